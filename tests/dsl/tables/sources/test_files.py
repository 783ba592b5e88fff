"""CSV and TSV files, as people and spreadsheets save them."""

import math
import subprocess
import sys

import pytest

from nrl.dsl.tables.reader import load_file
from nrl.models.errors import NrlError
from nrl.models.limits import LimitError, Limits
from tests.dsl.tables.support import NAME, refusal, rows

PRICES = "table [site](unit_price)"
CLEAN = "site,unit_price\nZürich,1234.5\nNew York,-7\n"
GRID = "grid [site, hour](load)"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(page) for page in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        CLEAN.replace("ü", "u\u0308"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.strip(),
        CLEAN + "Source: census\n",
        CLEAN.replace("price\n", "price\n,EUR\n"),
        f"```csv\n{CLEAN}```\n",
        f"Site\nPrices, as of May\n\n# by site\n{CLEAN},\n   \n# the end\n",
        "sep=:\n" + CLEAN.replace(",", ":"),
        "site,unit_price\nZürich,1234.5,\nNew York,-7\n",
        ',,\n,Unit Price ,note,,SITE\n,1234.5,"a,\nb",,Zürich\n,,\n,-7,,, New York\u200b\n',
        "site;unit_price\nZürich;1.234,5 €\nNew York;−7 €\n",
        "site;unit_price\nZürich;1\u202f234,50\nNew York;7-\n",
        "site;unit_price\nZürich;CHF 1’234.50\nNew York;CHF -7\n",
        'site,unit_price\nZürich,"$1,234.50"\nNew York,($7.00)\n',
        '"site", "unit_price"\n"Zürich", "1.2345E+03"\n"New York", $ (7)\n',
        "| site | unit_price |\n|---|---:|\n| Zürich | 1234.5 |\n| New York | -7 |\n",
    ],
)
def test_every_form_gives_the_clean_result(content):
    assert rows(PRICES, content) == [("Zürich", 1234.5), ("New York", -7)]


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("k,x\nA,1.234", 1.234),
        ("k\tx\nA\t1.234", 1.234),
        ('k,x\nA,"1,234"', 1234),
        ('k,x\nA,"12,34,567"', 1234567),
        ("k;x\nA;1,234", 1.234),
        ("k;x\nA;0.234", 0.234),
        ("k;x\nA;1.234\nB;2,5", 1234),
        ("k;x\nA;1.234\nB;2.5", 1.234),
        ("k;x\nA;1,234\nB;2.5", 1234),
        ("k;x\nA;1.234\nB;1.000.000", 1234),
        ("k;x;other\nA;1.234;0,5", 1234),
        ('k,x,other\nA,1.234,"1,2"', 1.234),
        ("k,x\nA,inf", math.inf),
        ("k,x\nA,1_000", 1000),
        ("k,x\nA,１２", 12),
        ("k,x\nA,TRUE", 1),
    ],
)
def test_numbers(content, value):
    assert rows("table [k](x)", content)[0] == ("A", value)


@pytest.mark.parametrize(
    "cell",
    ["NaN", "n/a", "-", "$5%", "5 kg", "#DIV/0!", "1e999", "1 2", "10²", "--1", "(-1)", "1.2.3"],
)
def test_what_is_no_number_is_not_served_by_a_default(cell):
    error = refusal("table [k](x default)", f"Title\n\nk,x\nA,1\n\nB,{cell}\n")
    (fault,) = error.diagnostics
    assert fault.message == f"data.csv, row 6, column `x`: `{cell}` is not a number"
    assert fault.span == NAME
    assert fault.hint


def test_labels_neither_collide_nor_change():
    texts = [
        "007",
        "1e5",
        "1E6",
        "nan",
        "inf",
        "1_0",
        "+7",
        "9007199254740993",
        "0.10000000000000001",
    ]
    numbers = {"7.0": 7, "-3": -3, "2.50": 2.5, "1e+05": 100000, "9007199254740992": 2**53}
    found = [label for (label,) in rows("table [k]", "\n".join(["k", *texts, *numbers]))]
    assert list(map(repr, found)) == list(map(repr, [*texts, *numbers.values()]))


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("k;x\n1,5;1\n2;2", [1.5, 2]),
        ('k,x\n"1,000",1\n30,2', [1000, 30]),
        ("k;x\n1.000;1,5\n30;2", [1000, 30]),
        ('k,x\n"1,2",1\n"1,3",2', ["1,2", "1,3"]),
        ("k;x\n192.168.100.200;1", ["192.168.100.200"]),
        ("k,x\n# 1,1\n#2,2", ["# 1", "#2"]),
        ("k,x\nShell,5\nBP,7\nTotal,6", ["Shell", "BP", "Total"]),
    ],
)
def test_keys(content, labels):
    assert [row[0] for row in rows("table [k](x)", content)] == labels


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("k;x\nA;1.234", "`1.234` is ambiguous"),
        ("k\tx\nA\t1,234", "write `1234` or `1,2340`"),
        ("k;x\nA;1,5\nB;2.5", "row 3, column `x`: `2.5` does not have the decimal mark `,`"),
        ("k,x\nA,$1\nB,€2", "not in the currency $"),
        ("k,x\nA,1\n,2", "row 3, column `k`: the key is blank"),
        ("k,x\n7,1\n8,1\n7.0,2", "row 4: the key 7 is also in row 2"),
        ("k,x\n1.1,1\n1.10,2", "`1.10` is the same number as `1.1`"),
        ("k,x\nNew York,1\nnewyork,2", 'only in case or blanks from "New York" in row 2'),
        ("k,x\n#N/A,1", "is a spreadsheet error"),
        ("k,x\nA,1,234\nB,2", "row 2: the row has 3 cells, but the header has 2"),
        ("k,x,\nA,1,234\nB,2,", "row 2: the row has 3 cells"),
        ("k,x,note\nA,1,234,\nB,2,", "row 2: the row has 4 cells"),
        ('k,x\n"A,1\nB,2', "row 2: a quote is not closed"),
        ('k,x\n"A,1\n"B",2\nC,3', "row 2: a quote is not closed"),
        ('k,x\nA,1\nB,"2', "row 3: a quote is not closed"),
        ("k,x\nA,1\nB,2\nGrand Total,3", "row 4: this row is a total"),
        ("k,x\nA,1\nB,2\nSubtotal,3\nC,9", "row 4: this row is a total"),
        ("k,x,n\nA,1,5\nB,2,5\nTOTAL,,10", "row 4: this row is a total"),
        ("k,x\nA,1\nSource: census", "row 3: `Source: census` looks like a footer"),
        ("k,x\nA,1\n\nAll in euros,", "row 4: `All in euros` looks like a footer"),
        ("k,x,X\nA,1,2", "columns 2 and 3 of data.csv are both `x`"),
        ("\n\n", "data.csv is empty"),
        (b"\x00\x01\x02\x03\x00\x00\x00\x01", "not a text file"),
    ],
)
def test_what_would_be_misread_is_refused(content, message):
    assert message in str(refusal("table [k](x default)", content))


def test_a_missing_column_lists_the_headers():
    (fault,) = refusal(PRICES, "Title\nsite;unit prise;note\nA;1;x").diagnostics
    assert fault.message.endswith("`unit_price`; its headers are `site`, `unit prise`, `note`")
    assert fault.hint == (
        'did you mean `unit prise`? Then write `table T[site]("unit prise" as unit_price)`'
    )


def test_blanks_need_a_default():
    content = "k,x,region\nA,,\nB,2,north\nC"
    expected = [("A", None, None), ("B", 2, "north"), ("C", None, None)]
    assert rows("table [k](x default, region label default)", content) == expected
    assert len(refusal("table [k](x, region label)", content).diagnostics) == 4


def test_many_faults_are_counted():
    error = refusal("table [k](x)", "k,x\n" + "".join(f"{n},bad\n" for n in range(100)))
    assert error.diagnostics[-1].message.endswith(
        "row 11, column `x`: `bad` is not a number (and 90 more below)"
    )


@pytest.mark.parametrize("declaration", [PRICES, GRID])
def test_a_header_alone_is_an_empty_table(declaration):
    assert rows(declaration, "site,unit_price\n") == []


@pytest.mark.parametrize("above", ["", "Load\n", "Load, in kW\n\n", "# a, b\n", "Site:,X,\n,,\n"])
@pytest.mark.parametrize("corner", ["site", "place", ""])
def test_a_grid_finds_its_header(above, corner):
    content = f"{above}{corner},1,2.0,night\nA,5,,6\nB,,7,\n"
    assert rows(GRID, content) == [("A", 1, 5), ("A", "night", 6), ("B", 2, 7)]


def test_other_grids():
    assert rows(GRID, ";;;\n;;1;;2\n;A;1,5;;2,5") == [("A", 1, 1.5), ("A", 2, 2.5)]
    assert rows("grid [a, b]", "a,x,y\nA,yes,\nB,,0") == [("A", "x"), ("B", "y")]
    assert rows("grid [a, b](c label)", "a,x,y\nA,,red") == [("A", "y", "red")]
    assert rows("grid [hour](load)", "1,2\n5,6") == [(1, 5), (2, 6)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("site,1,1.0\nA,1,2", "column 3: 1 is also the label of column 2"),
        ("site,1,2\nA,1,\nA,,2", 'row 3: the key "A" is also in row 2'),
        ("site,1,,3\nA,1,2,3", "`2` has no label above it"),
        ("place,1\nA,1,2\nB,3,4", "the row has 3 cells"),
        ("site,1,2,Total\nA,1,2,3\nB,3,4,7", "column 4: this is a total of other columns"),
        ("id,site,1,2\n5,A,6,7", "the key column `site` of data.csv is out of place"),
        ("site,hour,load\nA,1,5", "with `table`, not `grid`"),
    ],
)
def test_a_grid_that_would_be_misread_is_refused(content, message):
    assert message in str(refusal(GRID, content))


def test_loading_a_file(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(CLEAN, encoding="utf-8")
    assert len(rows(PRICES, load_file(path, None, NAME, Limits()))) == 2
    with pytest.raises(LimitError, match="table_bytes"):
        load_file(path, None, NAME, Limits(table_bytes=10))
    with pytest.raises(NrlError, match=r"did you mean `prices\.csv`"):
        load_file(tmp_path / "price.csv", None, NAME, Limits())


def test_importing_is_light():
    heavy = {"pandas", "polars", "python_calamine", "charset_normalizer"}
    code = f"import sys, nrl.dsl.tables; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
