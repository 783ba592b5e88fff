"""Interior point: let that method race the simplex method on a large linear program.

Premises: there is a second core, and no solver's option says how to solve. Either method can be
several times the faster, and the matrix does not tell which.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from nrl.models.preparation.state import Preparation

_FEWEST_ROWS = 1_000  # the simplex method is done with fewer at once


@contextmanager
def around_search(preparation: Preparation) -> Iterator[None]:
    search, record = preparation.search, preparation.record

    def note(has_won: bool) -> None:
        record.effect = f"{'beat' if has_won else 'lost to'} the simplex method"

    is_large = len(preparation.lowered.milp.matrix) >= _FEWEST_ROWS
    if is_large and preparation.cores > 1 and search.settings.options.keys() <= {"threads"}:
        search.settings = replace(search.settings, race=note)
    yield
