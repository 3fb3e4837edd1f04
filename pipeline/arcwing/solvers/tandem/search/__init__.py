"""The search for drones that ride on trucks. docs/trucks.md explains it."""
