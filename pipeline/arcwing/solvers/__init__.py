"""Methods that turn an instance into a plan."""
