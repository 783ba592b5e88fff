"""Dates and times: how people write them, and the ISO labels that stand for them."""
