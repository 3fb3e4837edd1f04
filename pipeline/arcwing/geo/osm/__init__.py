"""OpenStreetMap data: what to ask for, getting it, keeping it, and what its tags mean."""
