"""What the photos of a run show: the asset of each, and the work that they cover."""
