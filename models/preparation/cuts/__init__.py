"""Separators, which find cuts at the root, and the rounding and partitioning that they share."""
