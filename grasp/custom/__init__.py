"""A user's own problem, as a model for the engine."""
