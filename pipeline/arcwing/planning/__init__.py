"""Steps that need geography, solvers and output limits together."""
