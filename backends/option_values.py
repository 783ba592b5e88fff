"""The values of solvers' options, in the types and the ranges that the solvers take."""

from __future__ import annotations

import random
from contextlib import suppress
from typing import Any

from nrl.models.errors import NrlError, did_you_mean


def converted(value: object, kind: type) -> Any:
    """An option's value as an int, float, bool or str. Raises ValueError if that would alter it."""
    if kind is str:
        return str(value)
    if type(value) is kind and value == value:
        return value
    text = str(value).lower()
    if kind is int:
        with suppress(ValueError):
            return int(text)  # a float would round a long one
    number = float({"true": "1", "false": "0"}.get(text, text))
    if number != number or (kind is not float and not number.is_integer()):
        raise ValueError(value)
    if kind is bool and number not in (0, 1):
        raise ValueError(value)
    return kind(number)


def is_number(value: object) -> bool:
    try:
        converted(value, float)
    except ValueError:
        return False
    return True


def fits_32_bits(number: float) -> bool:
    return -(2**31) <= number < 2**31


def seed_below(limit: int, seed: int) -> int:
    """The seed, or one drawn from it if it is too large. Every digit of it counts."""
    return seed if seed < limit else int(random.Random(seed).random() * limit)


def unknown_option(solver: str, name: str, known: list[str], hint: str = "") -> NrlError:
    hint = did_you_mean(name, known) or hint or f"see the list of options in {solver}'s manual"
    return NrlError(f"{solver} has no option named `{name}`", hint=hint)


def bad_value(solver: str, name: str, value: object, hint: str = "") -> NrlError:
    hint = hint or f"see {solver}'s manual for its values"
    return NrlError(f"{solver}'s option `{name}` cannot be {value!r}", hint=hint)
