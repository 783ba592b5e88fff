"""Statements, which are run in order to declare names and to add rows and columns."""
