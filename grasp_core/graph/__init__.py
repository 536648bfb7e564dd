"""The graph, and what can be learnt from it before any search."""
