"""Compiled kernels: numbers in, numbers out. Private to grasp."""
