"""What is inspected as it stands: towers, spans, shots, side views, and what must be cleared."""
