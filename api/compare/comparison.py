"""The public view of a study."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any, overload

from nrl.common.files import as_path, require_writable
from nrl.common.json_data import strict
from nrl.compare.html_page import comparison_page
from nrl.compare.run import Run
from nrl.compare.saving import Formats, save
from nrl.compare.study import Study
from nrl.compare.summary import has_summary, summarise
from nrl.compare.table import sheets, summary_table, tabulate, text_table
from nrl.models.errors import Diagnostic, NrlError
from nrl.results.page.markup import PAGE_ENDINGS
from nrl.results.values import html_table


class Comparison(Sequence[Run]):
    """Runs in the order of scenario, formulation, solver and seed. `print` shows their table."""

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
        """Each choice, fallback and error once, and whether a signal left runs undone."""
        return self._study.notes()

    @property
    def summary(self) -> list[dict[str, Any]]:
        """A record for each formulation with each solver, over all scenarios and seeds."""
        return [strict(asdict(each)) for each in summarise(self.runs)]

    def to_dict(self) -> dict[str, Any]:
        """What `nrl compare --json` prints. A number that is not finite is None."""
        summary = {"summary": self.summary} if has_summary(self.runs) else {}
        return {"runs": [run.to_dict() for run in self.runs], **summary}

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save by the ending: the runs as CSV, the summary as `.md` or `.tex`, or both together.

        Both are in `.xlsx`, `.json` and `.html`. The file appears whole or not at all.
        """
        formats = Formats(
            self.to_dict,
            lambda: sheets(self.runs),
            lambda: summary_table(self.runs),
            lambda: comparison_page(self._study),
        )
        save(formats, as_path(path), self._study.own_files)

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Save one self-contained page, with the table, charts and the costs' curves."""
        require_writable(as_path(path), PAGE_ENDINGS)
        self.write(path)

    def __str__(self) -> str:
        return text_table(self.runs)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        headers, groups = tabulate(self.runs)
        tables = [html_table(title, list(headers), rows) for title, rows in groups]
        if has_summary(self.runs):
            names, standings, _ = summary_table(self.runs)
            tables.append(html_table("summary", list(names), list(map(tuple, standings))))
        return "".join(tables)


class ComparisonError(NrlError):
    """A fault that showed once some runs had ended. `comparison` keeps them."""

    def __init__(self, diagnostics: Iterable[Diagnostic], comparison: Comparison) -> None:
        self.diagnostics, self.comparison = list(diagnostics), comparison
        self.args = (self.diagnostics[0].message,)


class DisagreementError(ComparisonError):
    """Two runs of one scenario cannot both be right."""


def checked(study: Study) -> Comparison:
    """Its view, if its runs agree."""
    if faults := study.disagreements():
        raise DisagreementError(faults, Comparison(study))
    return Comparison(study)
