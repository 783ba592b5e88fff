"""`*`, `steps` and `up to`: prices, the bill's words, warnings, and hints that are followed."""

import re
import warnings

import pytest

import nrl
from tests.support import error_of

INF = float("inf")


def wide(bands, prices, mark="tier"):
    return f'grid T[plan, qty {mark}](rate) = """\nPlan|{bands}\na|{prices}\n"""\n'


def long(key, lines, columns="rate"):
    return f'table T[{key}]({columns}) = """\n' + lines.replace(" / ", "\n") + '\n"""\n'


def loaded(text):
    """The model, and the texts of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = nrl.loads(text)
    return model, [str(each.message) for each in caught]


def prices(text, amounts):
    """What `f` charges, in a model that draws no warning."""
    model, warned = loaded(text)
    assert warned == []

    def price(x):
        try:
            return model.costs["f"](x)
        except nrl.NrlError:
            return INF

    return {x: price(x) for x in amounts}


def quoted_in_hint(message):
    return re.findall(r"`([^`]*)`", message.partition("hint: ")[2])


@pytest.mark.parametrize(
    ("bands", "rates", "kind", "expected"),
    [
        ("Price|Price 10+|Price 100+", "5|4|3", "all_units", {0.5: INF, 3: 15, 10: 40}),
        ("1+|10+", "5|4", "incremental", {0.5: 2.5, 9: 45, 10: 49}),
        ("0+|10+", "5|4", "incremental", {10: 50, 11: 54}),
        ("1|10", "5|4", "incremental", {10: 49}),
        ("<20|20-99|100+", "5|4|3", "incremental", {20: 99, 100: 418}),
        ("0-100|101-500|501+", "9|6|2", "incremental", {101: 906, 600: 3500}),
        ("0-250|250-1000|1000+", "7|4|3", "incremental", {1200: 5350}),
        ("0-250|250-1000|1000+", "7|4|3", "all_units", {249: 1743, 250: 1000}),
        ("0-250|250-1000|1000+", "7||3", "all_units", {250: 1750, 251: INF}),
        ("1M-10M|11M-50M", "2|1", "steps", {10.5e6: 2, 11e6: 1, 51e6: INF}),
        ("0-49.99|50-99.99", "2|3", "steps", {49.99: 2, 49.995: 3, 100: INF}),
        ("0-0.50|0.60-1.00", "2|3", "steps", {0.55: INF}),
        ("1+|10+|100+", "5||3", "all_units", {50: 250}),
        ("1-100|>100", "5|4", "all_units", {100: 500, 100.5: 402}),
        ("20-99|over 100", "5|4", "all_units", {99.5: 497.5, 100: 400}),
        ("Over 0|Over 100", "5|4", "steps", {0: 0, 100: 5, 101: 4}),
        ("<20|<100", "5|4", "steps", {20: 4, 99.9: 4, 100: INF}),
        ("<20|<100", "5|4", "incremental", {99: 416, 100: INF}),
        ("Up to 2 kg|Up to 5 kg|Up to 20 kg", "4||15", "steps", {2: 4, 3: INF, 5: INF, 6: 15}),
        ("Up to 2 kg|Up to 5 kg|Up to 20 kg", "|7|15", "steps", {0: 0, 2: INF, 5: 7, 21: INF}),
        ("First 400 kWh|Additional kWh", "8|13", "incremental", {1000: 11000}),
        ("First 40 TB|Next 360 TB|Over 400 TB", "24|21|18", "incremental", {450: 9420}),
    ],
)
def test_a_list_is_read_as_it_is_meant(bands, rates, kind, expected):
    text = wide(bands, rates) + f'cost f = {kind}(rate["a", *])'
    assert prices(text, expected) == pytest.approx(expected)


BIDS = long(
    "who, qty tier", "who,qty,rate / S,200-499,6.6 / S,800-900,5.2 / W,0-250,7 / W,400-600,6"
)
LISTED = 'table L[qty](listed, off) = """\nqty,listed,off\n1,10,0\n10,10,0.2\n"""\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cost f = steps(5 up to 2, 12 up to 5)", {0: 0, 2: 5, 2.1: 12, 5: 12, 6: INF}),
        ("cost f = steps(5 from 2, 12 from 5)", {0: 0, 1: INF, 2: 5, 5: 12, 99: 12}),
        ("cost f = incremental(0.13 up to inf, 0.08 up to 400)", {1000: 110}),
        ("cost f = all_units(k up to 10 * k for k in 1..2) min order 3", {2: INF, 10: 10, 20: 40}),
        ("cost steps = bundles(12 costs 25)  cost f(n) = 2 * steps(n)", {10: 50}),
        (
            LISTED + "cost steps(n) = n + 1  cost f = steps(all_units(listed[*]))",
            {2: 21},
        ),
        (LISTED + "cost f = all_units(listed[*] * (1 - off[*]))", {9: 90, 10: 80}),
        (LISTED + "cost f = all_units(20 from 0, listed[*])", {0.5: 10, 2: 20}),
        (LISTED + "cost f = steps(listed[*] * sum(1 for k in 0..10 * off[*]))", {1: 10, 10: 30}),
        (BIDS + 'param who = "W"  cost f = all_units(2 * rate[who, *])', {300: INF, 400: 4800}),
        (
            BIDS + 'param net[(v, q) in T if v == "W"] = 2 * rate[v, q]\n'
            'cost f = all_units(net["W", *])',
            {300: INF, 400: 4800},
        ),
        (
            BIDS + LISTED + 'cost g[v in {"W", "L"}] =\n'
            '  all_units(2 * (if v == "L" then listed[*] else rate[v, *]))\n'
            'cost f(x) = g["W"](x) + g["L"](x)',
            {1: 34, 300: INF},
        ),
        (
            long('"Min" as qty tier to Max', "Min,Max,rate / 400,,6.4 / 0,250,7.1")
            + "cost f = all_units(rate[*])",
            {250: 1775, 300: INF, 1000: 6400},
        ),
        (
            'grid T["From" as kg tier to "To", zone](rate) blank "0" = """\n'
            'From,To,A,B\n1 kg,5 kg,3,4\n6 kg,0,5,\n"""\ncost f = steps(rate[*, "A"])',
            {5: 3, 5.5: 5, 99: 5},
        ),
        (
            long('"Not over" as lb tier ends', "Not over,rate / 1,7.4 / 2,8.8 / ,20")
            + "cost f = steps(rate[*])  check: rate[2] == 8.8 and rate[inf] == 20",
            {1: 7.4, 1.4: 8.8, 50: 20},
        ),
        (
            long("qty tier", "qty,rate / Up to 1,7.4 / ,20") + "cost f = steps(rate[*])",
            {1: 7.4, 50: 20},
        ),
        (
            wide("1-24|25+", "5|4") + "cost f = all_units(rate[p, q] from q for (p, q) in T)",
            {25: 100},
        ),
        (
            wide("1-24|25-99", "5|4")
            + "cost f = all_units(rate[p, q] from q for (p, q) in T) up to 99",
            {100: INF},
        ),
    ],
)
def test_ways_to_write_a_list(text, expected):
    assert prices(text, expected) == pytest.approx(expected)


def test_a_hauler_takes_nothing_between_its_bands():
    rates = long(
        'hauler, "From" as kg tier to "To"',
        "hauler,From,To,least,rate / H1,50,99.99,40,0.9 / H1,0,49.99,40,1.6"
        " / H2,0.01,0.5,1.5,0.55 / H2,0.51,2.5,1.5,0.55 / H2,70.51,99.99,12,0.2",
        "least, rate",
    )
    result = nrl.loads(
        rates
        + """set H = {h for (h, q) in T}
        cost haul[h in H](kg) = max(steps(least[h, *]), all_units(rate[h, *]))
        var send[H] >= 0
        constraint all_go: sum(send[h] for h in H) == 40
        minimize bill: sum(haul[h](send[h]) for h in H)"""
    ).solve()
    assert result.objective == pytest.approx(37.5 * 1.6 + 1.5)
    assert result.costs[1].what_to_buy.endswith("tier 0.51-2.5: all at 0.55")


@pytest.mark.parametrize(
    ("table", "kind", "amount", "words"),
    [
        (wide("1-24|25-99", "5|4"), "all_units", 25, "tier 25-99: all at 4"),
        (wide("1-24|25-99", "5|6"), "all_units", 24.5, "tier 25-99: all at 6"),
        (wide("1-24|25-99", "5|4"), "incremental", 24, "tier 1-24: 24 at 5"),
        (wide("1-24|25-99", "5|4"), "incremental", 30, "tier 25-99: 6 at 4"),
        (wide("Up to 2 kg|Up to 5 kg", "4|7"), "steps", 2, "tier Up to 2 kg: flat 4"),
        (wide("Each|10+", "4|3"), "all_units", 2, "tier Each: all at 4"),
        (wide("2|5", "4|7", "tier ends"), "steps", 3, "tier up to 5: flat 7"),
        (wide("2|inf", "4|7", "tier ends"), "steps", 3, "tier over 2: flat 7"),
        (wide("2|5", "4|7"), "steps", 5, "tier from 5: flat 7"),
    ],
)
def test_the_bill_names_the_band(table, kind, amount, words):
    text = f'{table}cost f = {kind}(rate["a", *])  var x >= {amount}, <= {amount}  minimize z: f(x)'
    assert nrl.loads(text).solve().costs[0].what_to_buy == words


def test_the_page_keeps_a_bands_words_as_text(tmp_path):
    table = wide("1-9 &amp|10+ &amp", "5|4")
    text = f'{table}cost f = all_units(rate["a", *])  var x >= 10  minimize z: f(x)'
    nrl.loads(text).solve().write(tmp_path / "plan.html")
    assert "tier 10+ &amp;amp: all at 4" in (tmp_path / "plan.html").read_text()


@pytest.mark.parametrize(
    ("rates", "body", "amount", "is_noted"),
    [
        ("7|4", "all_units(rate['a', *])", 250, True),
        ("7|4", "5 + steps(rate['a', *])", 250, True),
        ("7|4", "all_units(rate['a', *])", 251, False),
        ("7|7", "all_units(rate['a', *])", 250, False),
        ("7|4", "incremental(rate['a', *])", 250, False),
    ],
)
def test_a_price_that_rests_on_a_shared_end_is_noted(rates, body, amount, is_noted):
    text = f"cost f(n) = {body}  var x >= {amount}, <= {amount}  minimize z: f(x)"
    notes = nrl.loads(wide("0-250|250-1000", rates) + text).solve().notes
    assert any("share the end 250" in note and "`250-1000`" in note for note in notes) == is_noted


def test_the_note_on_a_shared_end_can_be_followed():
    text = wide("0-250|over 250 to 1000", "7|4") + "cost f = all_units(rate['a', *])"
    assert prices(text, [250, 251]) == {250: 1750, 251: 1004}


@pytest.mark.parametrize(
    ("table", "kind", "amount", "before", "after"),
    [
        (wide("0-100|101-500|501+", "9|6|2"), "incremental", 600, 3507, 3500),
        (wide("0-250|400-600", "7|6"), "all_units", 300, 2100, INF),
        (wide("1-9|10-99|100+", "7|6|"), "all_units", 100, 600, INF),
        (wide("2|5", "4|7", "tier ends"), "steps", 3, 4, 7),
    ],
)
def test_from_q_keeps_its_value_and_shows_the_star(table, kind, amount, before, after):
    model, (warning,) = loaded(f'{table}cost f = {kind}(1 * rate["a", q] from q for ("a", q) in T)')
    assert model.costs["f"](amount) == before
    assert quoted_in_hint(warning) == [f'{kind}(1 * rate["a", *])']
    assert prices(f"{table}cost f = {quoted_in_hint(warning)[0]}", [amount]) == {amount: after}


def test_from_q_that_fails_shows_the_star():
    text = (
        wide("1-9|10+", "5|4")
        + "cost f[p in {'a'}] = incremental(rate[p, q] from q for (p, q) in T)"
    )
    assert quoted_in_hint(error_of(text)) == ["incremental(rate[p, *])"]


@pytest.mark.parametrize("header", ["Weight Not Over", "Up to (kg)", "MaxQty", "max_kg"])
def test_a_header_that_names_ends_shows_the_mark(header):
    table = long(f'"{header}" as lb tier', f"{header},rate / 1,7.4 / 2,8.8")
    model, (warning,) = loaded(table + "cost f = steps(rate[*])")
    assert model.costs["f"](1.5) == 7.4
    mended = quoted_in_hint(warning)[0] + table[table.index(" =") :]
    assert prices(mended + "cost f = steps(rate[*])", [1.5]) == {1.5: 8.8}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wide("List|10+|100+", "5|4|3"), "starts at 10, and passes over the numbers under `List`"),
        (wide("Qty|Qty 10+", "5|4"), "under `Qty`"),
        (wide("Price|Each|Price 10+", "5|5|4"), "under `Price`, `Each`"),
        (wide("Up to 2|5|10", "5|4|3"), "`5` is read as a start, after an end"),
        (
            wide("Up to 2 lb|Each additional lb", "5|1") + "cost f = steps(rate['a', *])",
            "write `incremental`",
        ),
        (
            BIDS + 'set B = {"x"} cross T  param net[(x, v, q) in B] = rate[v, q]\n'
            'cost f = all_units(net["x", "W", *])',
            "without the ends that `T` gives",
        ),
    ],
)
def test_what_may_be_misread_draws_a_warning(text, words):
    (warning,) = loaded(text)[1]
    assert words in warning


@pytest.mark.parametrize(
    ("bands", "rates", "count"),
    [
        ("Price|Price 1+|Price 10+", "6|5|4", 2),
        ("Stock|1-9|10+|Additional", "6|5|4|1", 2),
        ("Each|Note|10+", "box|call us|4", 1),
        ("1-9|10-99|Balance", "5|4|700", 2),
    ],
)
def test_other_columns_are_passed_over_as_before(bands, rates, count):
    assert loaded(wide(bands, rates) + f"check: size(T) == {count}")[1] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BIDS + 'cost f = incremental(rate["W", *])', "no rate for the units just past 250"),
        (BIDS + 'cost f = incremental(rate["S", *])', "first tier from 200"),
        (BIDS + 'cost f = steps(rate["X", *])', '`rate["X", *]` has no rows'),
        (BIDS + "cost f = steps(rate[*, *])", "just one key"),
        (BIDS + 'cost f = steps(rate["W", *] from 0)', "takes no `from`"),
        (BIDS + 'cost f = steps(sum(rate[v, *] for v in {"W"}))', "inside a reduction"),
        (BIDS + 'cost f = steps(if 1 > 2 then rate["W", *] else 3)', "has no `*`"),
        (BIDS + 'cost f = bundles(1 costs rate["W", *])', "`*` cannot stand"),
        (BIDS + 'cost f = steps(1 from rate["W", *])', "`*` cannot stand"),
        (wide("1-9|10+", "5|4", "") + 'cost f = steps(rate["a", *])', "qty tier]"),
        (wide("1|2", "5|4", 'tier to "Max"'), "runs across the header"),
        (long('qty tier to "Top"', "qty,Max,rate / 1,9,5"), '[qty tier to "Max"]'),
        (long('qty tier to "Max"', "qty,Max,rate / 10,0,5"), 'add `blank "0"`'),
        (long('qty tier to "Max"', "qty,Max,rate / 1,over 9,5"), "not the limit"),
        (long('qty tier to "Max"', "qty,Max,rate / 1,20,5 / 10,30,4"), "`10-30` overlaps `1-20`"),
        (long("qty tier", "qty,rate / 1-9,5 / 10+,"), "`default inf`"),
        (long("qty tier", "qty,rate / 1-9,5 / ,4"), "the key is blank"),
        (long("qty tier", "qty,rate / 1-9,5 / 1-9,4"), "is also in"),
        ("cost f = steps(5 from 0, 4 up to 9)", "given by their ends"),
        ("cost f = steps(5 from 0 up to 9)", "not both"),
        ("cost f = steps(5 up to 9, 4 up to 9)", "two tiers up to 9"),
        ("cost f = steps(5 up to -1)", "0 or above"),
        ("cost f = steps(5, 4)", "steps(5 up to 2, 12 up to 5)"),
    ],
)
def test_faults(text, words):
    assert words in error_of(text)


@pytest.mark.parametrize(("most", "saved"), [(5, 34), (0, 0)])
def test_the_hint_for_a_look_up_allows_choosing_none(most, saved):
    start = f'''grid Off[item, n](saving) = """
      item,1,2,4
      lamp,8,13,
      desk,,4,26
    """
    set Items = {{"lamp", "desk"}}  var use[Items] integer >= 0, <= 5
    constraint have: sum(use[i] for i in Items) <= {most}
    '''
    goal = "maximize saved: sum({} for i in Items)"
    cost, applied, keys = quoted_in_hint(error_of(start + goal.format("saving[i, use[i]]")))
    text = f"{start}{cost}  constraint listed[i in Items]: {keys}  {goal.format(applied)}"
    assert nrl.loads(text).solve().objective == pytest.approx(saved)


PEAK = "var x >= 500, <= 500  var peak >= 2, <= 2  "


@pytest.mark.parametrize(
    ("cost", "price"),
    [
        ("f = incremental(9 from 0, 7 from 200 * peak, 4 from 220 * peak + 10)", 3600 + 350 + 200),
        ("f(x, peak) = incremental(9 up to 200 * peak, 7 up to inf)", 3600 + 700),
        ("f = all_units(9 from 0, 7 from 250 * peak)", 3500),
        ("f = steps(9 up to 250 * peak, 7 up to inf)", 9),
    ],
)
def test_the_hint_for_a_break_that_varies_writes_the_tiers_out(cost, price):
    message = error_of(f"{PEAK}cost {cost}")
    assert "a break must be constant" in message
    result = nrl.loads(f"{PEAK}minimize z: {quoted_in_hint(message)[-1]}").solve()
    assert result.objective == pytest.approx(price)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [("x / peak >= 250", 1), ("251 <= x / peak", 0), ("100 + 60 <= 2 * x / (peak + 4) <= 170", 1)],
)
def test_the_hint_for_a_ratio_multiplies_it_out(condition, holds):
    mended = quoted_in_hint(error_of(f"{PEAK}maximize z: {condition}"))[0]
    assert nrl.loads(f"{PEAK}maximize z: {mended}").solve().objective == holds


def test_each_file_of_a_pattern_keeps_its_own_bands(tmp_path):
    (tmp_path / "north.csv").write_text("Min,Max,rate\n0,250,7\n400,600,6\n")
    (tmp_path / "south.csv").write_text("rate;Max;Min\n5;;1\n4;;300\n")
    text = f"""table T[who, "Min" as qty tier to "Max" default 0](rate)
      from "{tmp_path}/{{who}}.csv" where qty < 1000
    cost f(x) = all_units(rate["north", *]) + all_units(rate["south", *])"""
    assert prices(text, [100, 300, 400]) == {100: 1200, 300: INF, 400: 4000}


def test_files_of_starts_and_of_ranges_make_one_table(tmp_path):
    (tmp_path / "north.csv").write_text("qty,rate\n1-9,7\n10-20,6\n10-20,8\n")
    (tmp_path / "south.csv").write_text("qty,rate\n1,5\n10,4\n")
    text = f"""table T[who, qty tier](rate min) from "{tmp_path}/{{who}}.csv"
    cost f(x) = incremental(rate["north", *]) + incremental(rate["south", *])"""
    assert prices(text, [10, 21]) == {10: 69 + 49, 21: INF}


@pytest.mark.parametrize("mark", ["tier", "tier ends", 'tier to "Max"'])
def test_a_list_with_no_rows_is_an_empty_table(mark):
    table = long(f"who, qty {mark}", "who,qty,Max,rate")
    assert loaded(table + "cost f[(v, q) in T] = steps(rate[v, *])  check: size(T) == 0")[1] == []


def open_rows(key, lines):
    table = long(key, "kg,price,state / " + lines, "price, state label")
    return table.rstrip() + ' where state == "open"\n'


@pytest.mark.parametrize(
    ("key", "lines", "dropped"),
    [
        ("kg tier ends", "2,5,open / 5,8,shut / 9,12,open", "5"),
        ("kg tier ends", "9,12,open / 5,8,shut / 2,5,open", "5"),
        ("kg tier ends", "2,5,open / 2,4,old / 5,8,shut / ,12,open", "5"),
        ("kg tier ends", "5,8,shut / 9,12,open", "5"),
        ("kg tier", "Up to 2,5,open / Up to 5,8,shut / Up to 9,12,open", "Up to 5"),
        ("kg tier", "First 2,5,open / Next 3,8,shut / Next 4,12,open", "Next 3"),
    ],
)
def test_a_band_that_where_widens_draws_a_hint_that_leaves_a_hole(key, lines, dropped):
    table = open_rows(key, lines)
    _, (warning,) = loaded(table + "cost f = steps(price[*])")
    assert f"`where` leaves out `{dropped}`" in warning
    (cost,) = re.findall(r"`(steps.*?)`", warning)
    whole = table.split(" where")[0].replace("2,4,old\n", "")
    assert prices(f"{whole}\ncost f = {cost}", [4, 8]) == {4: INF, 8: 12}


@pytest.mark.parametrize(
    ("key", "lines"),
    [
        ("kg tier ends", "1,1,old / 6,2,old / 5,8,open / 9,12,open / 3,1,old / ?,?,old"),
        ("kg tier ends", "5,7,old / 5,8,open / 9,11,old / 9,12,open / 20,15,shut"),
        ("kg tier", "0-5,8,open / 6-7,9,shut / 8-9,12,open"),
    ],
)
def test_rows_of_another_list_are_left_out_quietly(key, lines):
    assert prices(open_rows(key, lines) + "cost f = steps(price[*])", [4, 8]) == {4: 8, 8: 12}


def test_a_list_that_a_key_tells_apart_is_left_out_quietly():
    table = long("by, kg tier ends", "by,kg,rate / air,2,5 / sea,5,1 / air,9,12").rstrip()
    assert prices(table + ' where by == "air"\ncost f = steps(rate["air", *])', [4]) == {4: 12}


@pytest.mark.parametrize("bands", ["Min|N|+45|+300", "M|Normal|Q45|Q300", "MIN|N|45kg|300kg"])
def test_the_normal_rate_of_an_air_tariff_is_its_first_band(bands):
    text = wide(bands, "70|6|4|3") + 'cost f = all_units(rate["a", *])'
    assert prices(text, [0.5, 44, 45, 300]) == {0.5: 3, 44: 264, 45: 180, 300: 900}


def test_a_column_n_is_no_band_outside_an_air_tariff():
    _, (warning,) = loaded(wide("N|10+|100+", "7|4|3"))
    assert "passes over the numbers under `N`" in warning


@pytest.mark.parametrize("filler", ["-,-", "—,—", ","])
@pytest.mark.parametrize("heaviest", [2, 80])
def test_a_later_section_of_a_card_has_the_zones_of_the_first(tmp_path, filler, heaviest):
    kilos = "".join(f"{kg},{2 * kg + 3},{2 * kg + 4}\n" for kg in range(1, heaviest + 1))
    card = tmp_path / "card.csv"
    card.write_text(f"Grams,Area 1,Area 2\n250,1,2\n500,3,4\nKilos,{filler}\n{kilos}")
    text = f'grid T["Kilos" as kg tier ends, area](rate) from "{card.as_posix()}"\n'
    assert prices(text + 'cost f = steps(rate[*, "Area 2"])', [1, 1.5]) == {1: 6, 1.5: 8}


def test_a_surcharge_among_the_bands_is_to_be_deleted():
    text = long("kg tier ends", "kg,rate / 2,5 / 9,12 / Bulky,40")
    with pytest.raises(nrl.NrlError, match=r"(?s)`Bulky` is not a price break.*delete the row"):
        nrl.loads(text)
