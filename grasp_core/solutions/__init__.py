"""Routes and trees: how they are held, compared and fused."""
