"""Random costs of every kind, each with its definition worked in plain Python by brute force."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

OUTSIDE = math.inf


@dataclass
class Tariff:
    text: str  # what follows `cost f(x) =`
    value: Callable
    corners: list  # amounts where something may happen
    lower: float = 0
    upper: float = 30
    error: float = 0  # by how much the cost may differ from `value`

    def amounts(self, random, count=8):
        """Both ends, some corners, the places just beside them, and some others."""
        corners = [x for x in self.corners if self.lower <= x <= self.upper]
        corners = random.sample(corners, min(len(corners), count // 2))
        beside = [x + random.choice([-0.01, 0.01]) for x in corners[:2]]
        others = [round(random.uniform(self.lower, self.upper), 2) for _ in range(2)]
        found = {self.lower, self.upper, *corners, *beside, *others}
        return sorted(float(x) for x in found if self.lower <= x <= self.upper)


def exactly(number):
    return Fraction(number).limit_denominator(10**7)


def bundles(random, exact=False):
    offers = []
    for _ in range(random.randint(1, 4)):
        size = random.choice([1, 2, 3, 5, 7, 12, 2.5, 4.2, 20])
        price = round(size * random.uniform(0.5, 2), random.choice([0, 2]))
        least = random.choice([0, 0, 0, 0, 1])
        most = random.choice([None, None, least + random.randint(0, 3)])
        offers.append((size, price, random.random() < 0.25, least, most))
    upper = random.choice([12, 17.5, 26])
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


def exact_bundles(random):
    while True:
        tariff = bundles(random, exact=True)
        if any(tariff.value(x / 10) < OUTSIDE for x in range(int(10 * tariff.upper))):
            return tariff


def fixed_charge(random):
    charge, rate = random.choice([0, 5, 100]), random.choice([0, 1, 2.5])
    return Tariff(f"fixed_charge({charge}, {rate})", lambda x: charge + rate * x if x else 0, [0])


def _tiers(random, kind, value):
    starts = [0, *sorted(random.sample(range(1, 32), random.randint(0, 4)))]
    tiers = [
        (random.choice([0, 1, 2.5, 4, 5, 7]), a, b)
        for a, b in itertools.pairwise([*starts, math.inf])
    ]
    text = ", ".join(f"{rate} from {start}" for rate, start, _ in tiers)
    return Tariff(f"{kind}({text})", lambda x: value(tiers, x), starts)


def incremental(random):
    return _tiers(
        random, "incremental", lambda tiers, x: sum(r * max(0, min(x, b) - a) for r, a, b in tiers)
    )


def all_units(random):
    return _tiers(
        random, "all_units", lambda tiers, x: min(r * x for r, a, b in tiers if a <= x <= b)
    )


def points(random):
    xs = sorted(random.choices(range(-10, 12, 2), k=random.randint(1, 12)))
    listed = [(x, random.randint(-9, 9)) for x in xs]

    def value(x):
        between = (
            y + (v - y) * (x - a) / (b - a)
            for (a, y), (b, v) in itertools.pairwise(listed)
            if a < x < b
        )
        return min([*between, *(y for a, y in listed if a == x)], default=OUTSIDE)

    return Tariff(f"points({', '.join(map(str, listed))})", value, xs, xs[0], xs[-1])


def blocking(random):
    load = random.choice([0, 0.5, 3, 12.5])

    def erlang(n):
        return load**n / math.factorial(n) / sum(load**k / math.factorial(k) for k in range(n + 1))

    def value(x):
        return erlang(int(x)) + (x - int(x)) * (erlang(int(x) + 1) - erlang(int(x)))

    return Tariff(f"blocking({load})", value, list(range(12)), upper=random.choice([4.5, 12]))


def curve(random):
    text, value, lower = random.choice(
        [
            ("8 * sqrt(x)", lambda x: 8 * math.sqrt(x), 0),
            ("x ^ 2 / 4", lambda x: x * x / 4, -5),
            ("x ^ 3 / 20 - x", lambda x: x**3 / 20 - x, -6),
            ("3 * log(x)", lambda x: 3 * math.log(x), 0.5),
            ("abs(x - 3) + min(x, 5)", lambda x: abs(x - 3) + min(x, 5), 0),
        ]
    )
    error = random.choice([0.1, 0.5])
    return Tariff(
        f"curve({text}) from {lower} up to 9 within {error}", value, [0, 3, 5], lower, 9, error
    )


def mimm(random):
    """Two integers and a continuous part that together meet x, exactly or at least."""
    sizes, prices = random.sample(range(2, 9), 2), [random.randint(1, 9) for _ in range(2)]
    room, rate, own = random.choice([0, 1, 2.5]), random.choice([-1, 1, 3]), random.choice([0, 1])
    symbol = random.choice(["==", ">="])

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


KINDS = [
    bundles,
    exact_bundles,
    fixed_charge,
    incremental,
    all_units,
    points,
    blocking,
    curve,
    mimm,
]
