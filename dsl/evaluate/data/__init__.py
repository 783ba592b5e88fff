"""Data from outside the text of a model: its tables, and values given from Python."""
