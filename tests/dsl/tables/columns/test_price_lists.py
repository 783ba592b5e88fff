"""Headers under other names, units, price breaks, blanks and percentages."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from tests.dsl.tables.every_source import as_csv, as_pandas, as_xlsx, each_source
from tests.dsl.tables.sources.test_workbooks import written
from tests.dsl.tables.support import refusal, rows
from tests.effort import examples

WIDE = "grid [item, qty tier](price)"
LONG = "table [item, qty tier](price)"
MUG = [("mug", 1, 0.5), ("mug", 20, 0.42), ("mug", 100, 0.3)]


def across(breaks):
    return as_csv([["item", *breaks], ["mug", *range(len(breaks))]])


def down(breaks):
    return as_csv([["item", "qty", "price"], *(["mug", text, 1] for text in breaks)])


@each_source
def test_a_wide_list_as_a_vendor_sends_it(source):
    cells = [
        ["Description", "Part No.", "MOQ", "Line 2", "1-19", "20-99", "100-4,999", "5,000+"],
        ["Mug, white", "mug", 1, "glazed", 0.5, 0.42, 0.3, "poa"],
        ["Cap", "cap", 20, "", "–", 2.1, 1.9, 1.75],
    ]
    found = rows('grid ["Part No." as item, qty tier](price) blank "POA", "-"', source(cells))
    assert found == [*MUG, ("cap", 20, 2.1), ("cap", 100, 1.9), ("cap", 5000, 1.75)]


@each_source
def test_a_long_list_has_its_own_breaks_for_each_item(source):
    cells = [
        ["Item", "Qty [pcs]", "Price ($)", "Rebate"],
        ["mug", "50 or more", 2, "7%"],
        ["cap", "<100", 3, "0%"],
        ["mug", "1 to 49", 4, "12.5 %"],
        ["cap", 100, 5, 0.25],
    ]
    assert rows('table [item, qty tier](price, "Rebate" as off)', source(cells)) == [
        ("mug", 50, 2, 0.07),
        ("cap", 0, 3, 0),
        ("mug", 1, 4, 0.125),
        ("cap", 100, 5, 0.25),
    ]


@pytest.mark.parametrize("shape", [(WIDE, across), (LONG, down)], ids=["across", "down"])
@pytest.mark.parametrize(
    ("breaks", "starts"),
    [
        ("1+|20-99|100 or more|≥ 2,500|ab 5000 Stk.|price48000", [1, 20, 100, 2500, 5000, 48000]),
        ("<20|20+", [0, 20]),
        ("20 – 99|up to 19|100 & up", [20, 0, 100]),
        ("-45|+45|+100", [0, 45, 100]),
        ("1-100|>100", [1, 101]),
        ("20-99|over 100", [20, 100]),
        ("bis 19|20 bis 99|über 99", [0, 20, 100]),
        ("0-<0.5 kg|0.5 to <2 kg|2 kg+", [0, 0.5, 2]),
        ("Price 1+ ($)|Price 1,000+ ($)", [1, 1000]),
        ("ab 1 Stk.|ab 1.000 Stk.", [1, 1000]),
        ("0.500|1.250", [0.5, 1.25]),
        ("500-1k|2.5K+|10 000+", [500, 2500, 10000]),
        ("Tier 1 (1-19)|Tier 2 (20+)", [1, 20]),
        ("Retail 1-9|Trade 10+", [1, 10]),
        ("Break 1|Break 5|Break 10", [1, 5, 10]),
        ("$0-$499.99|$500+", [0, 500]),
        ("qty_1_19|qty_20_99", [1, 20]),
        ("1+ (10% off)|5+ (20% off)", [1, 5]),
        ("1-20|20-99", [1, 20]),
        ("1.0E-03|5E-1|1E+3", [0.001, 0.5, 1000]),
        ("<20|<100|100+", [0, 20, 100]),
        ("bis 100|bis 20", [20, 0]),
        ("≤0.5|>0.5", [0, 0.5]),
        ("0-1M|1M-2.3M|2.3 million to 1B|1bn+", [0, 10**6, 2_300_000, 10**9]),
        ("First 10 TB|Next 100 TB|Next 100 TB|Greater than 210 TB", [0, 10, 110, 210]),
        ("First 0.1|Next 0.2|Thereafter", [0, 0.1, 0.3]),
        ("First 400 kWh|All remaining kWh", [0, 400]),
        ("Up to 5|Up to 9|inf", [0, 5, 9]),
        ("Each|10+|100+", [1, 10, 100]),
        ("Unit Price ($)|Unit Price 10+ ($)", [1, 10]),
        ("price|price20|price100", [1, 20, 100]),
    ],
)
def test_where_a_break_starts(shape, breaks, starts):
    declaration, lay_out = shape
    assert [row[1] for row in rows(declaration, lay_out(breaks.split("|")))] == starts


@pytest.mark.parametrize("shape", [(WIDE, across), (LONG, down)], ids=["across", "down"])
@pytest.mark.parametrize(
    ("breaks", "cause"),
    [
        ("1-21|20-99", "`20-99` overlaps `1-21`"),
        ("50+|1-99", "overlaps `1-99`"),
        ("≤21|20+", "lies inside `20+`"),
        ("20+|from 20", "overlaps"),
        ("0-10|up to 10", "overlaps"),
        ("100|500|over 500", "qty tier ends]"),
        ("1+|up to 100", "names only its end"),
        ("Next 40|First 10", "does not follow a band"),
        ("First 10|Next 40|Over 40", "lies inside `Over 40`"),
        ("First 10|Next 40|Over 60", "add up to"),
        ("First 500 g|Each additional 500 g", "not written like"),
        ("-45|+100", "may be a negative number"),
        ("99-20", "ends before it starts"),
        ("1-5k|5k+", "may start at 1 or at 1000"),
        ("1 M+|2 M+", "each number in full"),
        ("1-10M|10M+", "may start at 1 or at 1000000"),
        ("1+|1.500+", "is ambiguous"),
        ("500 g|1 kg", "not written like"),
        ("1-9 pcs|10+ cases", "not written like"),
        ("1+|20+|Stock 500", "not written like"),
        ("1+|20+|Price 2025", "not written like"),
        ("Tier 1|Tier 2", "numbers a tier"),
        ("price1|price2|price3", "serial number"),
        ("Jan-19|20-99", "is a date"),
    ],
)
def test_a_doubtful_break_is_refused_with_its_cause(shape, breaks, cause):
    declaration, lay_out = shape
    assert cause in str(refusal(declaration, lay_out(breaks.split("|"))))


@examples(60)
@given(
    st.lists(st.integers(1, 40_000), min_size=2, max_size=5, unique=True).map(sorted),
    st.sampled_from(["{0}+", "{0:,}-{1:,}", "≥{0:,}", "Qty {0} to {1}", "from {0} pcs", "{0}"]),
    st.randoms(use_true_random=False),
)
def test_breaks_are_found_in_any_order(starts, form, chance):
    ends = [start - 1 for start in starts[1:]] + [99_999]
    tiers = chance.sample(list(zip(starts, ends, strict=True)), len(starts))
    found = rows(WIDE, across([form.format(*tier) for tier in tiers]))
    assert found == [("mug", start, place) for place, (start, _) in enumerate(tiers)]


def test_an_air_tariff_whose_headers_became_numbers():
    cells = [["item", "Min", -45, 45, 100], ["AMS", 60, 5, 4, 3]]
    assert rows(WIDE, as_xlsx(cells)) == [("AMS", 0, 5), ("AMS", 45, 4), ("AMS", 100, 3)]


def test_a_range_that_a_spreadsheet_made_into_a_date():
    cells = [["item", datetime.date(2025, 1, 19), "20+"], ["mug", 2, 1]]
    assert "retype that as text" in str(refusal(WIDE, as_xlsx(cells)))


def test_breaks_down_the_side_of_a_grid():
    found = rows("grid [kg tier, zone](rate)", "Weight,A,B\n<5 kg,9,8\n5 kg+,7,\n")
    assert found == [(0, "A", 9), (0, "B", 8), (5, "A", 7)]


@pytest.mark.parametrize(
    "content",
    [
        "ITEM,slug,price1,price20,price100\nmug,mug-1,0.50,0.42,0.30",
        "1+,20+,100+,Item\n0.50,0.42,0.30,mug",
        ",item,1+,20+,100+\n0,mug,0.50,0.42,0.30",
        "item,EAN13,Volume (m3),VAT 20%,1+,20+,100+\nmug,4006381333931,0.01,1,0.50,0.42,0.30",
        "Customer,Acme,Terms,30 days\nSKU,Text,1+,20+,100+\nmug,Mug,0.50,0.42,0.30",
        "Item,Text,Price,,\n,,1+,20+,100+\nmug,Mug,0.50,0.42,0.30",
        "Item;ab 1;ab 20;ab 100\nTableware\nmug;0,50 €;0,42 €;0,30 €",
        "item,text,1+,20+,100+\n,,$,$,$\n,12 oz mugs,,,\nmug,Mug,0.50,0.42,0.30",
        "item,1+,20+,100+\nmug,0.50,0.42,0.30\n\nPrices exclude VAT\nValid until 1 May 2026",
        written(
            [[], [None, None, "1+", "20+", "100+"], ["mug", "Mug", 0.5, 0.42, 0.3]],
            {"A1:A2": "Item", "B1:B2": "Text", "C1:E1": "Prices 2025"},
        ),
        as_pandas([["sku", "1+", "20+", "100+"], ["mug", 0.5, 0.42, 0.3]]).set_index("sku"),
    ],
    ids=range(11),
)
def test_layouts_of_a_wide_list(content):
    assert rows(WIDE, content) == MUG


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("100+,20+,SKU\n0.3,0.42,mug", "out of place"),
        ("item,small,large\nmug,1,2", "has no price break"),
        ("item,qty,price,note\nmug,1,2,x", "with `table`, not `grid`"),
        ("item,1+,#REF!\nmug,1,2", "spreadsheet error"),
        ("item,1+,20+\nmug,1,POA", "`POA` is not a number"),
    ],
)
def test_a_wide_list_that_would_be_misread(content, cause):
    assert cause in str(refusal(WIDE, content))


@pytest.mark.parametrize(
    "content",
    [
        "line,site,1,2\nL,A,5,6",
        "1,2,Line,Site\n5,6,L,A",
        "site,1,line,2\nA,5,L,6",
        "site,line,Notes,1,2\nA,L,ask Sales,5,6",
        "site,line,1,2,Manager\nA,L,5,6,Nights",
    ],
)
def test_any_grid_finds_its_keys_by_name_and_passes_over_remarks(content):
    assert rows("grid [site, line, hour](load)", content) == [("A", "L", 1, 5), ("A", "L", 2, 6)]


def test_a_column_of_missing_values_is_no_remark():
    assert "`n/a` is not a number" in str(refusal("grid [a, b](v)", "a,1,2,night\nA,5,6,n/a"))


def test_a_header_that_matches_outright_comes_first():
    assert rows("table [k](price)", "k,Price (old),price\nA,1,2") == [("A", 2)]
    assert rows("table [k](price)", "K (code),Price (net) [EUR]\nA,1") == [("A", 1)]
    assert "are both `price`" in str(refusal("table [k](price)", "k,Price ($),Price (€)\nA,1,2"))
    assert "no column `price`" in str(refusal("table [k](price)", "k,Price list ($)\nA,1"))


@each_source
def test_blanks_in_a_table(source):
    cells = [["k", "x", "zone"], ["-", "N/A", "-"], ["B", -1.0, "east"], ["C", 2, "west"]]
    declaration = 'table [k](x default, zone label default) blank "n/a", "-", "-1"'
    assert rows(declaration, source(cells)) == [
        ("-", None, None),
        ("B", None, "east"),
        ("C", 2, "west"),
    ]


@pytest.mark.parametrize(("cell", "value"), [("POA", None), ("0.00", None), ("$3", 3)])
def test_marks_in_a_long_file(cell, value):
    lines = [f"P{n},x,{n + 1},{cell if n == 70 else 0.5}" for n in range(80)]
    found = rows(f'{WIDE} blank "POA", "0"', "\n".join(["item,text,1+,20+", *lines]))
    assert [row[2] for row in found if row[0] == "P70"] == [71, *filter(None, [value])]
    assert found[-2:] == [("P79", 1, 80), ("P79", 20, 0.5)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [("16%", 0.16), ("7 %", 0.07), ("12,5%", 0.125), ("(5%)", -0.05), ("-.5%", -0.005)],
)
def test_percentages(cell, value):
    assert rows("table [k](x)", f"k;x\n{cell};{cell}") == [(cell, value)]


@pytest.mark.parametrize("cells", ["16%\nB,20", "16%\nB,$0.2", "$3\nB,16%"])
def test_percentages_among_other_numbers_are_refused(cells):
    assert "only some numbers" in str(refusal("table [k](x)", f"k,x\nA,{cells}"))


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ('grid P[item, "Qty" as qty](price)', "runs across the header"),
        ('grid P[item, qty]("Price" as price)', "fills the cells"),
        ('table P[" " as item]', "cannot be blank"),
        ('table P[day date "%d/%m"]', "no format of a date"),
        ('table P[k](due date "YYYY-DD-MM")', "no format of a date"),
    ],
)
def test_marks_are_checked_before_any_data_is_read(statement, message):
    with pytest.raises(nrl.NrlError, match=message):
        nrl.loads(statement)
