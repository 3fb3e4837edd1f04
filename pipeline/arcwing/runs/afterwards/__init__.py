"""What is done with a run once it is flown: sorting its photos, and recording it."""
