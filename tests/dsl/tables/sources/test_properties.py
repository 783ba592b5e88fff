"""The quick reader against the tolerant one, and any damage against the promise of an NrlError."""

import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.dsl.tables.request import TableFile
from nrl.dsl.tables.sources import delimited, fast_csv
from nrl.models.errors import NrlError
from nrl.models.limits import Limits
from tests.dsl.tables.sources.test_sources import SHEET, rewritten, workbook
from tests.dsl.tables.support import inline, request, rows
from tests.effort import examples

pytestmark = pytest.mark.filterwarnings("ignore::nrl.models.errors.NrlWarning")

MODELS = Path(__file__).parents[3] / "compatibility" / "version_1" / "models"
FILES = [path.read_bytes() for path in sorted(MODELS.rglob("*.csv"))]
DECLARATIONS = ["table [a, b](x, y default)", "table [a, b](y label default)", "grid [a, b, c](v)"]
ODD_CELLS = [
    *("", " ", "7.0", "007", "-0", "1e5", "1e999", "inf", "nan", "1_0", "1.234", ".", "-", "1-2"),
    *('"a,b"', '"1,5"', '""', '"', 'a"b', '"a""b"', ' "a"', "é", "p1", "Total", "x" * 70, "\xa0"),
    *("\n", "\n\n", ",", ";", "\t", "# a", "---", "\0", "\r", "$5", "(5)", "Source: a"),
]


def outcome(declaration, source):
    try:
        return repr(rows(declaration, source))
    except NrlError as error:
        return str(error)


def regular_cells():
    """A header and 70 rows, with numbers of every length."""
    return [["a", "b", "x", "y"]] + [
        [f"P{n // 7}", f"long label {n % 7}", f"{n**3 / 7 % 1008 - 9:.{n % 18}f}", str(n)]
        for n in range(70)
    ]


@st.composite
def large_files(draw):
    """Regular but for a few odd cells, which are often in the last row."""
    cells = regular_cells()
    for _ in range(draw(st.integers(0, 2))):
        row = cells[draw(st.just(-1) | st.integers(0, 70))]
        row[draw(st.integers(0, 3))] = draw(st.sampled_from(ODD_CELLS))
    if blanked := draw(st.sampled_from([None, None, None, None, None, 30, -1])):
        cells[blanked][draw(st.integers(0, 1)) :] = ["", "", ""]
    title, separator = draw(st.sampled_from(["", "Title\n\n"])), draw(st.sampled_from(",;\t"))
    return title + "".join(separator.join(row) + "\n" for row in cells)


def test_the_quick_reader_agrees_with_the_tolerant_one(monkeypatch):
    monkeypatch.setattr(fast_csv, "CHUNK_BYTES", 700)
    read_quickly = []

    @examples(300)
    @given(st.sampled_from(DECLARATIONS), large_files())
    def agree(declaration, content):
        first = outcome(declaration, content)
        if first.startswith("["):
            body = delimited.FORMAT.open(
                request(declaration), TableFile(Path(), content.encode()), Limits()
            )
            read_quickly.append(isinstance(body, fast_csv.FastCsvBody))
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "fast_csv_body", lambda *_: None)
            assert outcome(declaration, content) == first

    agree()
    assert sum(read_quickly) > 60


@examples(10)
@given(st.floats(-1, 1).filter(bool))
def test_the_quick_reader_rounds_as_python_does(scale):
    """With up to 16 digits before the point and 18 after it."""
    texts = [f"{scale * math.sin(n) * 10 ** (n % 17):.{n % 19}f}" for n in range(2000)]
    content = "k,x\n" + "".join(f"{n},{text}\n" for n, text in enumerate(texts))
    assert rows("table [k](x)", content) == list(enumerate(map(float, texts)))


def test_the_quick_reader_tells_many_labels_apart():
    labels = [f"customer number {n}" for n in range(30_000)]
    assert rows("table [k]", "\n".join(["k", *labels])) == [(label,) for label in labels]


# Each splice is (place, bytes removed, bytes put in). Half of the places are in the header.
SPLICES = st.lists(
    st.tuples(
        st.integers(0, 40) | st.integers(0, 9999),
        st.sampled_from([0, 1, 20]),
        st.binary(max_size=1) | st.sampled_from(ODD_CELLS).map(str.encode),
    ),
    min_size=1,
    max_size=5,
)


def spliced(content, splices):
    content = bytearray(content)
    for place, removed, new in splices:
        place %= len(content) + 1
        content[place : place + removed] = new
    return bytes(content)


def test_a_damaged_text_gives_a_table_or_an_nrl_error():
    outcomes = []

    @examples(300)
    @given(
        st.sampled_from(FILES), st.none() | st.sampled_from(DECLARATIONS), SPLICES, st.booleans()
    )
    def read(content, declaration, splices, spaced):
        headers = content.split(b"\n")[0].decode().strip().split(",")
        key = ", ".join(f'"{header}" as key{n}' for n, header in enumerate(headers))
        declaration = declaration or f"table [{key}]"
        content = spliced(content, splices)
        text = content.decode(errors="replace").replace(",", " " if spaced else ",")
        outcomes.extend([outcome(declaration, content), outcome(declaration, inline(text))])

    read()
    assert 40 < sum(text.startswith("[") for text in outcomes) < len(outcomes) - 40


def test_a_damaged_workbook_gives_a_table_or_an_nrl_error():
    book, declaration, outcomes = workbook({"S": SHEET}), "table [site](price default)", []

    @examples(60)
    @given(SPLICES)
    def read(splices):
        outcomes.append(outcome(declaration, rewritten(book, lambda xml: spliced(xml, splices))))

    read()
    assert outcome(declaration, book).startswith("[")
    assert not all(text.startswith("[") for text in outcomes)
