"""The network, the work and the zones, made of OpenStreetMap data and the user's files."""
