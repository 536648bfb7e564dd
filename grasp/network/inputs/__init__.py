"""From a caller's lists, frames, matrices, graphs and coordinates to the model."""
