"""Rasters: their files, their cells, and the heights and winds that they hold."""
