"""The public view of a study."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, overload

from nrl.common.files import as_path
from nrl.compare.run import Run
from nrl.compare.study import Study
from nrl.compare.table import tabulate, text_table
from nrl.results.values import html_table


class Comparison(Sequence[Run]):
    """Runs in the order of scenario, formulation and seed. `print` shows their table."""

    def __init__(self, study: Study) -> None:
        self._study, self.runs = study, study.runs

    def __len__(self) -> int:
        return len(self.runs)

    @overload
    def __getitem__(self, place: int) -> Run: ...
    @overload
    def __getitem__(self, place: slice) -> list[Run]: ...
    def __getitem__(self, place: int | slice) -> Run | list[Run]:
        return self.runs[place]

    @property
    def notes(self) -> list[str]:
        """Each choice, fallback and error once, and whether Ctrl-C left runs undone."""
        return self._study.notes()

    def to_dict(self) -> dict[str, Any]:
        """What `nrl compare --json` prints. A number that is not finite is None."""
        return {"runs": [run.to_dict() for run in self.runs]}

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Save one self-contained page, with the table, charts and the costs' curves."""
        from nrl.compare.html_page import write_page

        write_page(self._study, as_path(path))

    def __str__(self) -> str:
        return text_table(self.runs)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        headers, groups = tabulate(self.runs)
        return "".join(html_table(title, list(headers), rows) for title, rows in groups)
