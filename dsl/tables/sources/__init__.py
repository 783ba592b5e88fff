"""The formats that a table can come in."""
