"""A network and its designs as checked data. Nothing here searches."""
