"""The public view of the findings."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, overload

from nrl.common.files import as_path
from nrl.compare.saving import Formats, save
from nrl.results.page.markup import document
from nrl.whatif import page
from nrl.whatif.findings import Findings, WhatIfRow
from nrl.whatif.tables import main_table, sheets, text_tables


class WhatIf(Sequence[WhatIfRow]):
    """The base, and then each variant. `print` shows their table."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.variants = [each.row() for each in findings.each]
        self.notes = findings.notes()

    def __len__(self) -> int:
        return len(self.variants)

    @overload
    def __getitem__(self, place: int) -> WhatIfRow: ...
    @overload
    def __getitem__(self, place: slice) -> list[WhatIfRow]: ...
    def __getitem__(self, place: int | slice) -> WhatIfRow | list[WhatIfRow]:
        return self.variants[place]

    def to_dict(self) -> dict[str, Any]:
        """What `nrl whatif --json` prints. A number that is not finite is None."""
        return {"variants": [row.to_dict() for row in self.variants]}

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as CSV, Markdown, LaTeX, xlsx, JSON or HTML, by the ending, whole or not at all."""
        findings = self._findings
        formats = Formats(
            self.to_dict,
            lambda: sheets(findings),
            lambda: main_table(findings),
            lambda: document(page.title(findings), page.fragment(findings)),
        )
        save(formats, as_path(path), findings.own_files)

    def __str__(self) -> str:
        return text_tables(self._findings)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return page.fragment(self._findings)
