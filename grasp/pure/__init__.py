"""The classic kernels in plain Python. For the same seed they give what the compiled ones do."""
