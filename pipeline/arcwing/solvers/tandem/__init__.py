"""Methods for drones that ride on trucks."""
