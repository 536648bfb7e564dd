"""The formats of the public collections of instances."""
