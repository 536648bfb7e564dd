"""Instances that need no file."""
