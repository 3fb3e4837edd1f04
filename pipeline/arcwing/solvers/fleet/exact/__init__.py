"""Methods that prove their plan optimal."""
