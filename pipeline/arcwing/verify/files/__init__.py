"""Readers of what a crew is handed: missions, parameter files and the schedule."""
