"""A view on some runs as a file. Users' text stays text in each format."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nrl.common.files import replacing, require_writable
from nrl.common.text_table import Layout
from nrl.models.errors import printable
from nrl.results.page.markup import PAGE_ENDINGS
from nrl.results.saving import escape_formula
from nrl.results.workbook import Sheet, write_workbook

_IN_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")  # `a_b` needs no escape
_IN_LATEX = str.maketrans(
    {
        **{mark: "\\" + mark for mark in "#$%&_{}"},
        # After the end of a row, LaTeX would take these for its arguments.
        **{mark: "{" + mark + "}" for mark in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
    }
)


@dataclass(frozen=True)
class Formats:
    """How to make the content for each kind of file."""

    data: Callable[[], dict[str, Any]]  # for JSON
    sheets: Callable[[], list[Sheet]]  # for a workbook; a CSV file has the first
    brief: Callable[[], Layout]  # for Markdown and LaTeX
    page: Callable[[], str]


def save(formats: Formats, path: Path, own_files: Iterable[Path]) -> None:
    write = WRITERS[require_writable(path, WRITERS, own_files)]
    with replacing(path) as temporary:
        write(formats, temporary)


def _write_csv(formats: Formats, path: Path) -> None:
    sheet = formats.sheets()[0]
    rows = [list(map(escape_formula, row)) for row in (sheet.headers, *sheet.rows)]
    # Excel needs a byte-order mark to read more than ASCII, and other programs are better without.
    is_plain = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    encoding = "utf-8" if is_plain else "utf-8-sig"
    with path.open("w", newline="", encoding=encoding, errors="backslashreplace") as file:
        csv.writer(file).writerows(rows)


def _markdown(table: Layout) -> str:
    def line(cells: Sequence[str]) -> str:
        texts = (_IN_MARKDOWN.sub(r"\\\g<0>", printable(cell)) for cell in cells)
        return f"| {' | '.join(texts)} |\n"

    rule = "".join("|:--" if at in table.left else "|--:" for at in range(len(table.headers)))
    return line(table.headers) + rule + "|\n" + "".join(map(line, table.rows))


def _latex(table: Layout) -> str:
    """A `tabular` that needs no package."""

    def line(cells: Sequence[str]) -> str:
        texts = (re.sub("-(?=-)", "-{}", printable(cell).translate(_IN_LATEX)) for cell in cells)
        return " & ".join(texts) + r" \\"

    columns = "".join("l" if at in table.left else "r" for at in range(len(table.headers)))
    body = [r"\hline", line(table.headers), r"\hline", *map(line, table.rows), r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *body, r"\end{tabular}", ""])


def _as_text(make: Callable[[Formats], str]) -> Callable[[Formats, Path], object]:
    return lambda formats, path: path.write_text(make(formats), encoding="utf-8")


WRITERS: dict[str, Callable[[Formats, Path], object]] = {
    ".csv": _write_csv,
    ".md": _as_text(lambda formats: _markdown(formats.brief())),
    ".tex": _as_text(lambda formats: _latex(formats.brief())),
    ".xlsx": lambda formats, path: write_workbook(path, formats.sheets()),
    ".json": _as_text(lambda formats: json.dumps(formats.data(), allow_nan=False) + "\n"),
    **dict.fromkeys(PAGE_ENDINGS, _as_text(lambda formats: formats.page())),
}
