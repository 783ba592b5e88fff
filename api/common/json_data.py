"""Data that strict JSON can hold."""

from __future__ import annotations

import math
from typing import Any


def strict(data: Any) -> Any:
    """The same data with lists for tuples, and None for NaN and infinity."""
    if isinstance(data, dict):
        return {name: strict(value) for name, value in data.items()}
    if isinstance(data, list | tuple):
        return [strict(value) for value in data]
    if isinstance(data, float):
        return float(data) if math.isfinite(data) else None
    return data
