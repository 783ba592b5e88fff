"""Headers of two rows, and headers below other prices."""

import pytest

import nrl
from tests.dsl.tables.every_source import as_csv, as_xlsx, data_of, hinted_statements
from tests.dsl.tables.support import given, refusal, rows

ABOVE = [["Parcel rates", "", "Final", "", "3/2/2026"], [], ["Envelope", 8.85], ["Box", 21.75]]
BELOW = [[1, 7, 7.3, "", ""], [2, 8.1, 8.7, "", ""]]
each_file = pytest.mark.parametrize("write", [as_csv, as_xlsx])


@each_file
@pytest.mark.parametrize("above", [[], ABOVE])
@pytest.mark.parametrize("labels", [["Zone 1", "Zone 2"], [1, 2], ["Near", "Far"]])
@pytest.mark.parametrize(
    "upper", [["Weight", "Zones", ""], ["Weight (lb)", "Home", "Home"], ["Weight"]]
)
def test_labels_in_the_second_row(write, above, labels, upper):
    found = rows("grid [weight, zone](price)", write([*above, upper, ["", *labels], *BELOW]))
    assert len(found) == 4 and found[-1] == (2, labels[1], 8.7)


def test_one_heading_for_each_label_and_a_row_of_units():
    text = "Weight\tHome\tIsles\n\tZone 2\tZone 9\n1\t$6.30\t$22\n"
    assert rows("grid [weight, zone](price)", text)[1] == (1, "Zone 9", 22)
    assert rows("grid [item, m](n)", "item,Jan,Feb\n,kg,t\nmug,1,2\n")[1] == ("mug", "Feb", 2)
    assert "the key is blank" in str(refusal("grid [item, m](n)", "item,Jan,Feb\n,3,4\nmug,1,2\n"))


@pytest.mark.parametrize("count", [1, 60])
def test_a_table_with_a_header_of_two_rows(count):
    text = "Offer\nItem,Price,,Stock\n,Net,Gross,\n" + "".join(f"{n},5,6,7\n" for n in range(count))
    assert rows("table [item](gross, stock)", text) == [(n, 6, 7) for n in range(count)]


@each_file
@pytest.mark.parametrize("mark", ["", " tier"])
@pytest.mark.parametrize("header", [[["Up to (lb)", "Zones"], ["", 1, 2]], [["Up to (lb)", 1, 2]]])
def test_the_hint_for_a_card_under_a_title(write, mark, header):
    data = {"T": given(write([*ABOVE, *header, *BELOW]))}
    (statement,) = hinted_statements(f"grid T[lb{mark}, zone](price)", **data)
    assert statement == f'grid T["Up to (lb)" as lb{mark and " tier ends"}, zone](price)'
    assert data_of(nrl.loads(statement, data), "price")[2, 2] == 8.7


def test_a_bad_cell_is_not_taken_for_a_header():
    text = "Name,Jan,Feb\nmug,1,2\njug,POA,n/a\ncup,3,4\npot,5,6\n"
    assert "`POA` is not a number" in str(refusal("grid [item, m](n)", text))


def test_a_key_that_does_not_lead_its_row():
    text = "Rates,Final,2026\nZones,,Weight\nZone 1,Zone 2,\n7,7.3,1\n"
    assert rows("grid [weight, zone](price)", text) == [(1, "Zone 1", 7), (1, "Zone 2", 7.3)]


def test_breaks_below_headings_that_have_numbers():
    text = "Item,Prices 2026,Prices 2026\n,1+,10+\nmug,5,4\n"
    assert rows("grid [item, qty tier](price)", text) == [("mug", 1, 5), ("mug", 10, 4)]
