"""Primal heuristics, and the linearised LP that some of them share."""
