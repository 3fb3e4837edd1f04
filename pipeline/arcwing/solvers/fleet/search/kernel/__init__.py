"""The compiled part of the fleet search."""
