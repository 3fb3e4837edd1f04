"""The search for drones that work from depots. docs/search.md explains it."""
