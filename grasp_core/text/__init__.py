"""Splitting text into cells."""
