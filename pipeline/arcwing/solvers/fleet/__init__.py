"""Methods for drones that work from depots."""
