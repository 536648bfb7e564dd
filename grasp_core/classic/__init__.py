"""Textbook GRASP: construction, local search and relinking. `grasp.pure` is its twin."""
