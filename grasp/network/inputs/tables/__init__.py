"""The one way to understand a table, be it a file, a sheet, a frame or a graph's attributes."""
