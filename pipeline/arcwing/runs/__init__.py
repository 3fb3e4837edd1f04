"""The run folder, and what makes, continues and compares runs."""
