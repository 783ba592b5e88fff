"""Hypothesis strategies for costs of every kind, each with its price worked in plain Python.

    @given(tariffs(), st.data())
    def test_something(tariff, data):
        for amount in data.draw(tariff.amounts()):
            assert nrl.cost(tariff.text)(amount) == approx(tariff.value(amount), abs=tariff.error)

Nothing here calls the product.
"""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from hypothesis import assume
from hypothesis import strategies as st

OUTSIDE = math.inf  # the price of an amount that cannot be bought


@dataclass
class Tariff:
    text: str  # what follows `cost f(x) =`
    value: Callable  # the price of one amount
    corners: list  # amounts where something may happen
    lower: float = 0  # `value` holds from `lower` to `upper`, so bound x by them
    upper: float = 30
    error: float = 0  # by how much the cost may differ from `value`

    def _repr_pretty_(self, printer, cycle):
        """How Hypothesis shows a failing example."""
        printer.text(f"<{self.text}, for x from {self.lower} to {self.upper}>")

    def landmarks(self):
        """Both ends, every corner, and the places just beside each."""
        near = (x + step for x in self.corners for step in (-0.01, 0, 0.01))
        found = {self.lower, self.upper, *near}
        return sorted(float(x) for x in found if self.lower <= x <= self.upper)

    def amounts(self):
        """A strategy for a sorted list: both ends, some landmarks and two other amounts."""
        landmarks = st.lists(st.sampled_from(self.landmarks()), min_size=6, max_size=6)
        others = st.lists(hundredths(self.lower, self.upper), min_size=2, max_size=2)
        ends = {float(self.lower), float(self.upper)}
        return st.builds(lambda some, more: sorted({*ends, *some, *more}), landmarks, others)

    def on_sale(self, amounts):
        return [x for x in amounts if self.value(x) < OUTSIDE]


def hundredths(lower, upper):
    return st.integers(math.ceil(100 * lower), math.floor(100 * upper)).map(lambda n: n / 100)


def one_of(*values):
    return st.sampled_from(values)


def exactly(number):
    return Fraction(number).limit_denominator(10**7)


@st.composite
def _offers(draw):
    size = draw(one_of(1, 2, 3, 5, 7, 12, 2.5, 4.2, 20))
    price = round(size * draw(hundredths(0.5, 2)), draw(one_of(0, 2)))
    divisible, least = draw(one_of(False, False, False, True)), draw(one_of(0, 0, 0, 0, 1))
    return size, price, divisible, least, draw(one_of(None, None, least + 1, least + 3, least))


@st.composite
def bundles(draw, exact=False):
    offers = draw(st.lists(_offers(), min_size=1, max_size=4))
    upper = draw(one_of(12, 17.5, 26))
    whole = [
        [
            (n * exactly(size), n * price)
            for n in range(least, 1 + (math.ceil(upper / size) + 1 if most is None else most))
        ]
        for size, price, divisible, least, most in offers
        if not divisible
    ]
    baskets = {}
    for basket in itertools.product(*whole):
        units, paid = sum(part[0] for part in basket), sum(part[1] for part in basket)
        baskets[units] = min(paid, baskets.get(units, OUTSIDE))
    loose = sorted((o for o in offers if o[2]), key=lambda offer: offer[1] / offer[0])

    def top_up(units):
        paid = sum(price * least for _, price, _, least, _ in loose)
        units -= sum(exactly(size) * least for size, _, _, least, _ in loose)
        if exact and units < 0:
            return OUTSIDE
        for size, price, _, least, most in loose:
            taken = max(0, units if most is None else min(units, (most - least) * exactly(size)))
            units, paid = units - taken, paid + float(taken) * price / size
        return paid if units <= 0 else OUTSIDE

    items = [
        f"{size} costs {price}{' divisible' * divisible} min {least}"
        + (f" max {most}" if most is not None else "")
        for size, price, divisible, least, most in offers
    ]
    return Tariff(
        f"{'exact_' * exact}bundles({', '.join(items)})",
        lambda x: min(paid + top_up(exactly(x) - units) for units, paid in baskets.items()),
        sorted(map(float, baskets)),
        upper=max(upper, float(min(baskets))) if not exact else upper,
    )


@st.composite
def exact_bundles(draw):
    tariff = draw(bundles(exact=True))
    assume(any(tariff.value(x / 10) < OUTSIDE for x in range(int(10 * tariff.upper))))
    return tariff


@st.composite
def fixed_charge(draw):
    charge, rate = draw(one_of(5, 0, 100)), draw(one_of(1, 0, 2.5))
    return Tariff(f"fixed_charge({charge}, {rate})", lambda x: charge + rate * x if x else 0, [0])


@st.composite
def _tiers(draw, kind, value, first, rates):
    """Listed in any order, and at times with a tier that is never reached."""
    start = draw(one_of(*first))
    starts = [start, *sorted(draw(st.sets(st.integers(start + 1, 31), max_size=4)))]
    tiers = [(draw(one_of(*rates)), a, b) for a, b in itertools.pairwise([*starts, math.inf])]
    listed = [f"{rate} from {a}" for rate, a, _ in tiers] + draw(one_of([], [], ["3 from inf"]))
    text = ", ".join(draw(st.permutations(listed)))
    return Tariff(f"{kind}({text})", lambda x: value(tiers, x), [0, *starts])


RATES = (1, 0, 2.5, 4, 5, 7)


def incremental(rates=RATES):
    def value(tiers, x):
        return sum(rate * max(0, min(x, b) - a) for rate, a, b in tiers)

    return _tiers("incremental", value, [0], rates)


def all_units(first=(0,), rates=RATES):
    def value(tiers, x):
        return next((rate * x for rate, a, b in tiers if a <= x < b), OUTSIDE if x else 0)

    return _tiers("all_units", value, first, rates)


@st.composite
def steps(draw):
    """By starts, of which the first may be a minimum order, or by ends."""
    if draw(st.booleans()):

        def value(tiers, x):
            return next((price for price, a, b in tiers if a <= x < b), OUTSIDE) if x else 0

        return draw(_tiers("steps", value, (0, 4), RATES))
    ends = sorted(draw(st.sets(st.integers(1, 29), max_size=4)) | {draw(one_of(30, math.inf))})
    tiers = [(draw(one_of(*RATES, -2)), end) for end in ends]
    text = ", ".join(draw(st.permutations([f"{price} up to {end}" for price, end in tiers])))
    return Tariff(
        f"steps({text})",
        lambda x: next((price for price, end in tiers if x <= end), OUTSIDE) if x else 0,
        [0, *ends[:-1]],
    )


@st.composite
def points(draw):
    each = st.tuples(st.integers(-5, 5).map(lambda n: 2 * n), st.integers(-9, 9))
    listed = sorted(draw(st.lists(each, min_size=1, max_size=12)), key=lambda point: point[0])
    xs = [x for x, _ in listed]

    def value(x):
        between = (
            y + (v - y) * (x - a) / (b - a)
            for (a, y), (b, v) in itertools.pairwise(listed)
            if a < x < b
        )
        return min([*between, *(y for a, y in listed if a == x)], default=OUTSIDE)

    return Tariff(f"points({', '.join(map(str, listed))})", value, xs, xs[0], xs[-1])


@st.composite
def blocking(draw):
    load = draw(one_of(3, 0, 0.5, 12.5))

    @functools.cache
    def erlang(n):
        return load**n / math.factorial(n) / sum(load**k / math.factorial(k) for k in range(n + 1))

    def value(x):
        return erlang(int(x)) + (x - int(x)) * (erlang(int(x) + 1) - erlang(int(x)))

    return Tariff(f"blocking({load})", value, list(range(12)), upper=draw(one_of(4.5, 12)))


@st.composite
def trunks_for(draw):
    share = draw(one_of(0.01, 0.2, 0.001))

    def value(x):
        trunks, blocked = 0, 1
        while x and blocked > share * (1 + 1e-12):
            trunks += 1
            blocked = x * blocked / (trunks + x * blocked)
        return trunks

    return Tariff(f"trunks_for({share})", value, [0, 0.25, 1, 3], upper=draw(one_of(2.5, 6)))


@st.composite
def curve(draw):
    text, value, lower = draw(
        one_of(
            ("8 * sqrt(x)", lambda x: 8 * math.sqrt(x), 0),
            ("x ^ 2 / 4", lambda x: x * x / 4, -5),
            ("x ^ 3 / 20 - x", lambda x: x**3 / 20 - x, -6),
            ("3 * log(x)", lambda x: 3 * math.log(x), 0.5),
            ("abs(x - 3) + min(x, 5)", lambda x: abs(x - 3) + min(x, 5), 0),
        )
    )
    error = draw(one_of(0.5, 0.1))
    return Tariff(
        f"curve({text}) from {lower} up to 9 within {error}", value, [0, 3, 5], lower, 9, error
    )


@st.composite
def mimm(draw):
    """Two integers and a continuous part that together meet x, exactly or at least."""
    sizes = draw(st.lists(st.integers(2, 8), min_size=2, max_size=2, unique=True))
    prices = draw(st.lists(st.integers(1, 9), min_size=2, max_size=2))
    room, rate, own = draw(one_of(0, 1, 2.5)), draw(one_of(1, -1, 3)), draw(one_of(0, 1))
    symbol = draw(one_of("==", ">="))

    def value(x):
        found = OUTSIDE
        for a, b in itertools.product(range(3), range(2)):
            rest = x - sizes[0] * a - sizes[1] * b
            for loose in (rest, 0, room):
                if 0 <= loose <= room and (loose == rest or (symbol == ">=" and loose > rest)):
                    found = min(found, prices[0] * a + prices[1] * b + rate * loose + own * x + 2)
        return found

    text = f"""mimm {{
        var a integer >= 0, <= 2  var b binary  var loose >= 0, <= {room}
        constraint cover: {sizes[0]} * a + {sizes[1]} * b + loose {symbol} x
        minimize price: {prices[0]} * a + {prices[1]} * b + {rate} * loose + {own} * x + 2 }}"""
    corners = [
        sizes[0] * a + sizes[1] * b + c for a in range(3) for b in range(2) for c in (0, room)
    ]
    return Tariff(text, value, corners, upper=15)


KINDS = {
    "fixed_charge": fixed_charge(),
    "incremental": incremental(),
    "all_units": all_units(),
    "steps": steps(),
    "bundles": bundles(),
    "exact_bundles": exact_bundles(),
    "points": points(),
    "blocking": blocking(),
    "trunks_for": trunks_for(),
    "curve": curve(),
    "mimm": mimm(),
}
# What a vendor quotes: priced exactly, from 0 on, and never below 0.
PRICE_LISTS = ("fixed_charge", "incremental", "all_units", "bundles", "exact_bundles")


def tariffs(*kinds):
    """A strategy for a cost of one of the named kinds, or of any kind."""
    return st.one_of([KINDS[kind] for kind in kinds or KINDS])
