"""Learning from flight logs what power an aircraft draws."""
