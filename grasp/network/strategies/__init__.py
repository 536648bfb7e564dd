"""How each shape of instance is searched."""
