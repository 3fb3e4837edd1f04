"""Valid inequalities for the routing models, and their separation."""
