"""The models and heuristics of the papers on drones that work from depots."""
