"""Geography: OpenStreetMap, the user's files, terrain, wind and zones."""
