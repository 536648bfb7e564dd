"""GRASP for any problem: the loop and the mechanisms that plug into it."""
