"""Cheapest paths at present prices."""
