"""Lower bounds and exact solving."""
