"""What an aircraft does: terrain, wind, its height profile and its time."""
