"""One module for each format that a result or an instance is written in."""
