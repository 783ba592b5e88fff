"""The format that may follow `date`. Only its order of day, month and year matters."""

from __future__ import annotations

import re

ORDERS = ("DMY", "MDY", "YMD", "MY", "YM")


def format_order(date_format: str) -> str | None:
    """The order in a format such as `DD/MM/YYYY`, or None if it is no such format.

    >>> format_order("MM/DD/YY hh:mm"), format_order("MMM-YY"), format_order("%d/%m")
    ('MDY', 'MY', None)
    """
    date = re.sub(r"[ ,T]*H.*|^D{3,4}\b", "", date_format.upper()).replace("MON", "M")
    if not re.fullmatch(r"[DMY/.,' -]+", date):
        return None
    order = "".join(run[1] for run in re.finditer(r"([DMY])\1*", date))
    return order if order in ORDERS else None
