"""The default search on trees."""
