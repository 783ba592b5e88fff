"""The programs that are timed against each other: NRL, and the same models in other tools."""
