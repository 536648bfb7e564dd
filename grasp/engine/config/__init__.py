"""A configuration: its options, their kinds, and its file."""
