"""The mechanisms that plug into the loop, one in each module."""
