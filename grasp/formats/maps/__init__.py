"""Layers of streets and sites, from the files of geographic information systems."""
