"""Reformulations, and the tests of their premises."""
