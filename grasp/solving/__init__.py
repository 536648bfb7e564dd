"""`solve`: checks the caller's arguments, and joins a problem, the engine and the outside world."""
