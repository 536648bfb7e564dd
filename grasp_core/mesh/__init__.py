"""The default search on routes, for demands of any kind."""
