"""The planar problem, its plans, and the rules that join them."""
