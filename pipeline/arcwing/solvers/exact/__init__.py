"""Methods that prove their plan optimal, and the back ends that solve their models."""
