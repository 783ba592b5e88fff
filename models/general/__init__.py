"""The general constraints that expressions give rise to, beside applied costs: one kind a file.

Everything else is said with these. `operators.py` rewrites the functions and `mod`. Besides,
`a == 0` is `[a >= 0] - [a > 0]`, and `if p then a else b` is `b + p * (a - b)`.
"""
