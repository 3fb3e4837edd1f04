"""When each stretch and point was last inspected. A day is the ordinal of its date."""
