"""Short ways to ask for a table, and to see it as plain rows."""

import math
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from nrl.dsl.check.front_end import analyze
from nrl.dsl.evaluate.data.inputs import table_request
from nrl.dsl.tables.reader import read_table
from nrl.dsl.tables.request import InlineTable, LabelColumn, TableFile
from nrl.models.errors import NrlError, Source, Span
from nrl.models.limits import Limits

NAME = Span(Source("model.nrl", "table T"), 6, 7)
LIMITS = Limits()


@cache
def request(declaration):
    """From a statement with no name, such as `table [a, b](price, length default)`."""
    text = re.sub(r"default(?=[,)])", "default 0", declaration.replace("[", "T[", 1))
    (statement,) = analyze(Source("model.nrl", text), LIMITS).parsed.statements
    return replace(table_request(statement), span=NAME)


def inline(text):
    return InlineTable(Span(Source("model.nrl", f'"""{text}"""'), 3, 3 + len(text)))


def given(source):
    """Text and bytes stand for a file."""
    if isinstance(source, str | bytes):
        return TableFile(Path("data.csv"), source.encode() if isinstance(source, str) else source)
    return source


def rows(declaration, source, limits=LIMITS):
    """A blank cell comes back as None."""
    table = read_table(request(declaration), given(source), limits)
    return list(zip(*map(_plain, table.keys + table.columns), strict=True))


def refusal(declaration, source, limits=LIMITS):
    with pytest.raises(NrlError) as caught:
        rows(declaration, source, limits)
    return caught.value


def _plain(column):
    if isinstance(column, LabelColumn):
        assert len(set(column.labels)) == len(column.labels)
        return [column.labels[position] if position >= 0 else None for position in column.positions]
    return [None if math.isnan(value) else value for value in column.tolist()]
