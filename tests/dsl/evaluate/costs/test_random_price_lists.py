"""A random list, written in each style, shape and format, prices amounts as plain Python does."""

import csv
import io
import math
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from nrl.dsl.tables.request import TableFile
from tests.dsl.tables.every_source import SOURCES, as_records
from tests.effort import examples
from tests.support import FORMULATIONS

INF = math.inf
STYLES = ("starts", "ends", "plain ends", "apart", "shared", "holes", "two columns", "widths")


class Band(NamedTuple):
    cells: tuple  # its key, with the column of its end if there is one
    first: Fraction  # the least and the greatest amount that its words name
    last: Fraction
    price: float | None  # None for a blank cell


class PriceList(NamedTuple):
    style: str
    kind: str
    step: Fraction
    bands: list


@st.composite
def price_lists(draw):
    style = draw(st.sampled_from(STYLES))
    kind = draw(st.sampled_from(["all_units", "steps", "incremental"][: 2 + (style != "holes")]))
    step = Fraction(1, 1 if style == "starts" else draw(st.sampled_from([1, 100])))
    scale = draw(st.sampled_from([3, 10, 1000, 250_000]))
    multiples = draw(st.lists(st.integers(1, 40), min_size=2, max_size=5, unique=True))
    limits = [0, *sorted(step * scale * each for each in multiples)]
    is_open, from_one = draw(st.booleans()), draw(st.booleans())

    def show(number):
        return str(number) if step == 1 else f"{float(number):.2f}"

    bands = []
    for low, high in pairwise(limits):
        is_first, high = low == 0, INF if is_open and high == limits[-1] else high
        if style == "starts":
            low, high = low + (is_first and from_one), INF
        elif style in ("apart", "two columns") and (from_one or not is_first):
            low += step
        elif style == "holes":
            low += 2 * step
        if style == "widths" and high < INF:
            cells = (f"{'First' if is_first else 'Next'} {show(high - low)} kWh",)
        elif style in ("widths", "ends") and high == INF:
            cells = (draw(st.sampled_from([f"Over {show(low)} kWh", "Thereafter"])),)
        elif style == "ends":
            cells = (f"Up to {show(high)} kWh",)
        elif style == "plain ends":
            cells = ("inf" if high == INF else show(high),)
        elif style == "two columns":
            cells = (show(low), "" if high == INF else show(high))
        else:
            cells = (f"{show(low)}+" if high == INF else f"{show(low)}-{show(high)}",)
        bands.append(Band(cells, low, high, draw(st.sampled_from([0.5, 2, 3.25, 7, 11]))))
    if kind != "incremental" and draw(st.booleans()):
        blank = draw(st.integers(0, len(bands) - 1))
        bands[blank] = bands[blank]._replace(price=None)
    return PriceList(style, kind, step, bands)


def plain_price(listed, x):
    style, kind, step, bands = listed
    sold = [band for band in bands if band.price is not None]
    if x == 0:
        return 0
    if kind == "incremental":
        if style == "starts":
            breaks = [band.first - bands[0].first for band in bands] + [INF]
        else:
            breaks = [0, *(band.last for band in bands)]
        blocks = zip(bands, pairwise(breaks), strict=True)
        total = sum(band.price * max(0, min(x, b) - a) for band, (a, b) in blocks)
        return total if x <= breaks[-1] else INF
    if style in ("ends", "plain ends", "widths"):
        prices = [band.price for band in sold if band.first < x <= band.last]
    else:
        prices = [band.price for band in sold if band.first <= x <= band.last]
        between = (pair for pair in pairwise(sold) if pair[0].last < x < pair[1].first)
        prices += [max(a.price, b.price) for a, b in between if b.first - a.last == step]
    return prices[-1] * (x if kind == "all_units" else 1) if prices else INF


def landmarks(listed):
    limits = {limit for band in listed.bands for limit in (band.first, band.last) if limit < INF}
    near = (limit + listed.step * share / 2 for limit in limits for share in (-2, -1, 0, 1, 2))
    return sorted({x for x in near if x >= 0} | {2 * max(limits)})


def written(listed, is_wide, chance):
    """The statement and the rows. A second item has other bands, where its rows are its own."""
    mark = {"plain ends": "tier ends", "two columns": 'tier to "max"'}.get(listed.style, "tier")
    bands = listed.bands
    if listed.style != "widths":
        bands = chance.sample(bands, len(bands))
    prices = ["POA" if band.price is None else band.price for band in bands]
    if is_wide and listed.style != "two columns":
        rows = [["item", *(band.cells[0] for band in bands)], ["a", *prices]]
        return f'grid T[item, qty {mark}](price) blank "POA"', [*rows, ["b", *[1] * len(bands)]]
    header = ["item", "qty", "max"][: 1 + len(bands[0].cells)]
    rows = [["a", *band.cells, price] for band, price in zip(bands, prices, strict=True)]
    rows.insert(1, ["b", *listed.bands[0].cells, 1])
    statement = f'table T[item, qty {mark}](price default inf) blank "POA"'
    return statement, [[*header, "price"], *rows]


def as_semicolons(rows):
    commas = [[str(cell).replace(".", ",") for cell in row] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=";").writerows(commas)
    return text.getvalue()


@pytest.mark.parametrize("write", [*SOURCES, as_semicolons])
@examples(15)
@given(price_lists(), st.booleans(), st.randoms(use_true_random=False))
def test_every_amount_has_its_price(write, listed, is_wide, chance):
    has_own_headers = len({band.cells for band in listed.bands}) == len(listed.bands)
    statement, rows = written(listed, is_wide and has_own_headers, chance)
    if isinstance(source := write(rows), str | bytes):
        source = TableFile(Path("data"), source.encode() if isinstance(source, str) else source)
    model = nrl.loads(f'{statement}  cost f = {listed.kind}(price["a", *])', {"T": source})
    cost = model.costs["f"]
    for x in landmarks(listed):
        if (expected := plain_price(listed, x)) < INF:
            assert cost(float(x)) == pytest.approx(expected, rel=1e-12)
        else:
            with pytest.raises(nrl.NrlError, match="is not defined"):
                cost(float(x))


@pytest.mark.parametrize("formulation", FORMULATIONS)
@examples(8)
@given(price_lists(), st.booleans(), st.data())
def test_every_formulation_finds_the_best_amount(formulation, listed, is_income, data):
    """Whole steps are bought. The best lies at a limit of a band or of the range, or beside it."""
    statement, rows = written(listed, False, data.draw(st.randoms(use_true_random=False)))
    counts = [x / listed.step for x in landmarks(listed) if x % listed.step == 0]
    ends = st.lists(st.sampled_from(counts), min_size=2, max_size=2)
    least, most = sorted(data.draw(ends))
    prices = [plain_price(listed, n * listed.step) for n in counts if least <= n <= most]
    result = nrl.loads(
        f"""{statement}  cost f = {listed.kind}(price["a", *])
        var n integer >= {least}, <= {most}
        {"maximize" if is_income else "minimize"} z: f({float(listed.step)} * n)""",
        {"T": as_records(rows)},
    ).solve(formulation=formulation, gap=0)
    if best := [price for price in prices if price < INF]:
        assert result.objective == pytest.approx(max(best) if is_income else min(best), rel=1e-9)
    else:
        assert result.status == "infeasible"
