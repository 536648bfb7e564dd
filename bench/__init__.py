"""Reproduces the figures in the docs. Run each module from the checkout: python -m bench.NAME."""
