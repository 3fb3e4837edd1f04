"""Search, time and repair, until every sortie fits its battery and its mission file."""
