"""Numbers and labels as the page prints them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.labels import Key, Label
from nrl.plots.style import shortened
from nrl.results.placement import At, show_at
from nrl.results.plain_text import show_plain

_LONGEST_LABEL = 60
_MOST_DECIMALS = 6
_DIGITS = 4  # that the largest number of a column keeps at least


def figures(numbers: Floats | Sequence[float], decimals: int | None = None) -> list[str]:
    """Numbers with grouped thousands and the same decimals, so that they line up. NaN is blank.

    >>> figures([1234.5, 2, 0]), figures([1 / 3, 0.5]), figures([5000.0, 0.0004])
    (['1,234.50', '2.00', '0'], ['0.3333', '0.5000'], ['5,000', '0.0004'])
    """
    values = np.asarray(numbers, dtype=float)
    if decimals is None:
        finite = values[np.isfinite(values)]
        decimals = decimals_of(finite, np.abs(finite).max(initial=0) or 1)
    return [_figure(value, decimals) for value in values.tolist()]


def decimals_of(finite: Floats, size: float) -> int:
    """The fewest that show these numbers, or else enough for a number of this size."""
    digits = int(np.floor(np.log10(size))) + 1
    most = min(max(_DIGITS - digits, 2), _MOST_DECIMALS)
    rounded = np.round(finite, most)
    decimals = next(d for d in range(most + 1) if (np.round(rounded, d) == rounded).all())
    return 2 if decimals == 1 and digits > 2 else decimals  # as money is written


def _figure(value: float, decimals: int) -> str:
    if value != value:
        return ""
    is_everyday = abs(value) >= 10.0**-decimals and abs(value) < 1e15
    return f"{value:,.{decimals}f}" if is_everyday else f"{value + 0.0:.2g}"


def quantities(numbers: Floats | Sequence[float], decimals: int | None = None) -> list[str]:
    """As `figures`, but none is rounded to a whole number, for that may be a break in a price.

    >>> quantities([99.9999, 12.344, 100])
    ['99.9999', '12.34', '100.00']
    """
    values, shown = np.asarray(numbers, dtype=float), figures(numbers, decimals)
    exact = np.round(values, _MOST_DECIMALS - 1)
    for at in np.flatnonzero(np.abs(exact) > 0.5):
        if float(shown[at].replace(",", "")).is_integer() and not exact[at].is_integer():
            shown[at] = f"{exact[at]:,.15g}"
    return shown


def percentages(shares: Floats | Sequence[float]) -> list[str]:
    """Shares in percent, of which none is rounded to 0.

    >>> percentages([0.2153, 1e-7, 0])
    ['21.53%', '< 0.01%', '0']
    """
    return [
        f"{each:.2%}" if each >= 0.01 / 100 else "< 0.01%" if each > 0 else "0" for each in shares
    ]


def figure(number: float) -> str:
    return figures([number])[0]


def label(value: Label, longest: int = _LONGEST_LABEL) -> str:
    return shortened(show_plain(value), longest)


def show_period(at: At) -> str:
    """Indices as `Jan` or `t = 3`: a number alone would not say what it counts."""
    shown = (each if isinstance(each, str) else show_at({name: each}) for name, each in at.items())
    return ", ".join(map(label, shown))


def labels(key: Key) -> str:
    return ", ".join(map(label, key))
