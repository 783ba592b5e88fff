"""Random contracts at the sizes that money has, each with its optimum enumerated in fractions.

A contract buys or sells two amounts, `x` and `y`, each under a tariff whose breaks lie between a
hundred and a thousand million. A tariff is a list of straight pieces. On each pair of pieces the
contract is a linear program in two variables, which is solved by listing its vertices.

Nothing here calls the product.
"""

import itertools
import math
import random
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

MARGIN = Fraction(1, 10_000)
ROLES = ("minimised", "maximised", "equation", "rebate", "lower limit", "budget")


def show(number):
    """As a decimal, which every number drawn here is."""
    return f"{float(number):.15g}".replace("e+", "e")


class Piece(NamedTuple):
    """`intercept + slope * x` from `left` to `right`. An open end has a margin above 0."""

    left: Fraction
    right: Fraction
    intercept: Fraction
    slope: Fraction
    left_margin: Fraction = 0
    right_margin: Fraction = 0

    def holds(self, x):
        above = x > self.left if self.left_margin else x >= self.left
        return above and (x < self.right if self.right_margin else x <= self.right)

    def closed(self, whole, margins=True):
        """The least and the greatest amount on it."""
        if whole:
            least = math.floor(self.left) + 1 if self.left_margin else math.ceil(self.left)
            most = math.ceil(self.right) - 1 if self.right_margin else math.floor(self.right)
            return Fraction(least), Fraction(most)
        return self.left + margins * self.left_margin, self.right - margins * self.right_margin


@dataclass
class Tariff:
    declaration: str  # what follows `cost f`, or nothing if the tariff is written inline
    pieces: list
    use: str = "{f}({x})"
    error: Fraction = 0  # by how much its price may be off

    def value(self, x):
        """The lowest piece that holds, or None outside the domain."""
        return min((p.intercept + p.slope * x for p in self.pieces if p.holds(x)), default=None)


def margin_at(threshold):
    """The manual's margin, which is larger at a threshold in the millions."""
    return max(MARGIN, abs(threshold) * Fraction(41, 10**12))


def chain(starts, lines, end, holds_start=True, margin=margin_at):
    """Pieces from each start to the next, on these (intercept, slope) lines."""
    pieces = []
    for number, (left, right) in enumerate(itertools.pairwise([*starts, end])):
        opens_left = number > 0 and not holds_start
        opens_right = holds_start and number < len(starts) - 1
        margins = opens_left * margin(left), opens_right * margin(right)
        pieces.append(Piece(left, right, *lines[number], *margins))
    return pieces


class Draw:
    """The numbers of one contract. `unit` is about the size of its first break."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.unit = Fraction(10 ** self.random.randint(2, 8))
        self.is_round = self.random.random() < 0.6
        self.end = 40 * self.unit  # past any amount

    def amount(self, least=1, most=10):
        if self.is_round:
            return self.random.randint(int(2 * least), int(2 * most)) * self.unit / 2
        return Fraction(self.random.randint(int(least * self.unit), int(most * self.unit)))

    def breaks(self, most=3):
        return sorted({self.amount() for _ in range(self.random.randint(1, most))})

    def rate(self):
        return Fraction(self.random.randint(40, 1200), self.random.choice([100, 100, 1000]))

    def rates(self, count):
        """Mostly a discount at each break."""
        rates = [self.rate()]
        while len(rates) < count:
            share = self.random.choice([70, 80, 90, 95, 98, 110, 130])
            rates.append(Fraction(round(rates[-1] * share * 10), 1000))
        return rates

    def fee(self):
        """At times a few coins, and mostly a real share of the bill."""
        if self.random.random() < 0.15:
            return Fraction(self.random.randint(5, 90))
        return self.random.randint(1, 300) * self.unit / 100


def _tiers(rates, starts):
    return ", ".join(f"{show(r)} from {show(s)}" for r, s in zip(rates, starts, strict=True))


def all_units(draw):
    starts = [0, *draw.breaks()]
    rates = draw.rates(len(starts))
    pieces = chain(starts, [(0, rate) for rate in rates], draw.end)
    return Tariff(f"= all_units({_tiers(rates, starts)})", pieces)


def minimum_order(draw):
    starts = draw.breaks()
    rates = draw.rates(len(starts))
    pieces = [Piece(0, 0, 0, 0), *chain(starts, [(0, rate) for rate in rates], draw.end)]
    return Tariff(f"= all_units({_tiers(rates, starts)})", pieces)


def incremental(draw):
    starts = [0, *draw.breaks()]
    rates, pieces, paid = draw.rates(len(starts)), [], 0
    for rate, (left, right) in zip(rates, itertools.pairwise([*starts, draw.end]), strict=True):
        pieces.append(Piece(left, right, paid - rate * left, rate))
        paid += rate * (right - left)
    return Tariff(f"= incremental({_tiers(rates, starts)})", pieces)


def _with_fee(pieces, fee):
    first, *rest = (piece._replace(intercept=piece.intercept + fee) for piece in pieces)
    return [Piece(0, 0, 0, 0), first._replace(left_margin=MARGIN), *rest]


def fixed_charge(draw):
    fee, rate = draw.fee(), draw.rate()
    pieces = _with_fee([Piece(0, draw.end, 0, rate)], fee)
    return Tariff(f"= fixed_charge({show(fee)}, {show(rate)})", pieces)


def fee_and_tiers(draw):
    fee, tiers = draw.fee(), draw.random.choice([all_units, incremental])(draw)
    return Tariff(f"{tiers.declaration} + fixed_charge({show(fee)})", _with_fee(tiers.pieces, fee))


def _baskets(draw):
    """Two offers as text, and the least price of each total size that they can make up."""
    sizes = sorted({draw.amount(3, 10), draw.amount(5, 10)})
    per_unit = draw.random.choice([1, 1, Fraction(100) / draw.unit])
    prices = [math.ceil(size * rate * per_unit) for size, rate in zip(sizes, draw.rates(2))]  # noqa: B905
    cheapest = {}
    for counts in itertools.product(*(range(int(draw.end / size) + 2) for size in sizes)):
        size, price = (sum(map(math.prod, zip(counts, each))) for each in (sizes, prices))  # noqa: B905
        cheapest[size] = min(price, cheapest.get(size, price))
    offers = (f"{show(size)} costs {price}" for size, price in zip(sizes, prices, strict=True))
    return ", ".join(offers), dict(sorted(cheapest.items()))


def bundles(draw):
    offers, cheapest = _baskets(draw)
    steps = [
        (s, p) for s, p in cheapest.items() if all(p < q for t, q in cheapest.items() if t > s)
    ]
    pieces = [Piece(0, 0, 0, 0)] + [
        Piece(left, right, price, 0, margin_at(left))
        for (left, _), (right, price) in itertools.pairwise(steps)
    ]
    return Tariff(f"= bundles({offers})", pieces)


def exact_bundles(draw):
    offers, cheapest = _baskets(draw)
    pieces = [Piece(size, size, price, 0) for size, price in cheapest.items()]
    return Tariff(f"= exact_bundles({offers})", pieces)


def points(draw):
    """With a step up at some of the breaks, where the lower value holds."""
    listed, pieces, height = [], [], 0
    for left, right in itertools.pairwise([0, *draw.breaks(), draw.end]):
        step, rate = draw.random.choice([0, draw.fee()]) if left else 0, draw.rate()
        height += step
        listed += [(left, height)] if step or not left else []
        pieces.append(Piece(left, right, height - rate * left, rate, bool(step) * margin_at(left)))
        height += rate * (right - left)
        listed.append((right, height))
    return Tariff(f"= points({', '.join(f'({show(x)}, {show(y)})' for x, y in listed)})", pieces)


def blocking(draw):
    """A penalty on the calls that are lost, with the trunks counted in large units."""
    size, penalty, lost = 4 * draw.unit, 30 * draw.unit, [Fraction(1)]
    for trunks in range(1, 11):
        lost.append(3 * lost[-1] / (trunks + 3 * lost[-1]))
    pieces = [
        Piece(n * size, (n + 1) * size, penalty * (a - n * (b - a)), penalty * (b - a) / size)
        for n, (a, b) in enumerate(itertools.pairwise(lost))
    ]
    return Tariff("= blocking(3)", pieces, f"{show(penalty)} * {{f}}({{x}} / {show(size)})")


def curve(draw):
    """A formula with one bend, fitted so closely that the lines are the formula."""
    at, rate, extra = draw.amount(), draw.rate(), draw.rate()
    formula = f"{show(rate)} * x + {show(extra)} * max(0, x - {show(at)})"
    pieces = [Piece(0, at, 0, rate), Piece(at, draw.end, -extra * at, rate + extra)]
    text = f"(x) = curve({formula}) up to {show(draw.end)} within {show(at / 10**9)}"
    return Tariff(text, pieces, error=at / 10**9)


def mimm(draw):
    """Whole vans, and what they leave over by post."""
    size, rate = draw.amount(6, 10), draw.rate()
    worth = math.floor(size * draw.random.randint(3, 8) / 10)  # what a van's price would post
    price, pieces = worth * rate, []
    for vans in range(int(draw.end / size) + 1):
        full = vans * size
        pieces.append(Piece(full, full + worth, vans * price - rate * full, rate))
        pieces.append(Piece(full + worth, full + size, (vans + 1) * price, 0))
    model = f"""(x) = mimm {{ var vans integer >= 0  var post >= 0
  constraint carry: {show(size)} * vans + post >= x
  minimize price: {show(price)} * vans + {show(rate)} * post }}"""
    return Tariff(model, pieces)


def _formula(draw, text, pieces):
    """Inline, or as a cost of its own. `text` holds `{x}`."""
    if draw.random.random() < 0.6:
        return Tariff("", pieces, f"({text})")
    return Tariff(f"(x) = {text.format(x='x')}", pieces)


def comparison(draw):
    at, (before, after), fee = draw.amount(), draw.rates(2), draw.fee()
    symbol = draw.random.choice([">", ">=", "<", "<="])
    after = draw.random.choice([before, after])
    sides = [f"{show(fee)} + {show(before)} * {{x}}", f"{show(after)} * {{x}}"]
    then, otherwise = reversed(sides) if symbol[0] == ">" else sides
    pieces = chain([0, at], [(fee, before), (0, after)], draw.end, symbol in (">=", "<"))
    return _formula(draw, f"if {{x}} {symbol} {show(at)} then {then} else {otherwise}", pieces)


def free_shipping(draw):
    at, rate, fee = draw.amount(), draw.rate(), draw.fee()
    pieces = [Piece(0, 0, 0, 0), Piece(0, at, fee, rate, MARGIN, margin_at(at))]
    condition = draw.random.choice(
        ["if {{x}} == 0 or {{x}} >= {at} then 0 else {fee}", "{fee} * (0 < {{x}} and {{x}} < {at})"]
    )
    text = f"{show(rate)} * {{x}} + ({condition.format(at=show(at), fee=show(fee))})"
    return _formula(draw, text, [*pieces, Piece(at, draw.end, 0, rate)])


def exact_amount(draw):
    at, rate, fee = draw.amount(), draw.rate(), draw.fee()
    pieces = [Piece(0, at, fee, rate, 0, margin_at(at)), Piece(at, at, 0, rate)]
    pieces.append(Piece(at, draw.end, fee, rate, margin_at(at)))
    return _formula(draw, f"{show(rate)} * {{x}} + {show(fee)} * ({{x}} != {show(at)})", pieces)


def minimum_charge(draw):
    at, rate = draw.amount(), draw.rate()
    pieces = [Piece(0, 0, 0, 0), Piece(0, at, rate * at, 0, MARGIN), Piece(at, draw.end, 0, rate)]
    text = f"if {{x}} == 0 then 0 else max({show(rate * at)}, {show(rate)} * {{x}})"
    return _formula(draw, text, pieces)


def bend(draw):
    at, rate, extra = draw.amount(), draw.rate(), draw.rate()
    text, before, after = draw.random.choice(
        [
            ("min({{x}}, {at})", (0, 1), (at, 0)),
            ("max({{x}}, {at})", (at, 0), (0, 1)),
            ("abs({{x}} - {at})", (at, -1), (-at, 1)),
        ]
    )
    pieces = [
        Piece(left, right, extra * intercept, rate + extra * slope)
        for left, right, (intercept, slope) in ((0, at, before), (at, draw.end, after))
    ]
    text = f"{show(rate)} * {{x}} + {show(extra)} * {text.format(at=show(at))}"
    return _formula(draw, text, pieces)


def rounding(draw):
    """The margin of these is in the units of what is rounded."""
    size, rate, fee = draw.amount(3, 10), draw.rate(), draw.fee()
    name = draw.random.choice(["floor", "ceil", "round", "mod"])
    counts = range(int(draw.end / size) + 1)
    starts, lines = [n * size for n in counts], [(n * fee, rate) for n in counts]
    text = f"{show(rate)} * {{x}} + {show(fee)} * {name}({{x}} / {show(size)})"
    if name == "mod":
        text = f"{show(rate)} * {{x}} + 0.5 * ({{x}} mod {show(size)})"
        lines = [(-n * size / 2, rate + Fraction(1, 2)) for n in counts]
    elif name == "round":
        starts = [max(0, start - size / 2) for start in starts]
    elif name == "ceil":
        starts = [0, *starts[:-1]]
    pieces = chain(starts, lines, draw.end + size, name != "ceil", lambda _: MARGIN * size)
    return _formula(draw, text, pieces)


KINDS = (
    *[all_units] * 4,
    *[bundles, comparison, rounding] * 2,
    minimum_order,
    incremental,
    fixed_charge,
    fee_and_tiers,
    exact_bundles,
    points,
    blocking,
    curve,
    mimm,
    free_shipping,
    exact_amount,
    minimum_charge,
    bend,
)


class Row(NamedTuple):
    """`constant + of_x * x + of_y * y`. As a constraint, it is at least 0."""

    constant: Fraction
    of_x: Fraction
    of_y: Fraction

    def at(self, x, y):
        return self.constant + self.of_x * x + self.of_y * y

    def times(self, factor, plus=0):
        return Row(factor * self.constant + plus, factor * self.of_x, factor * self.of_y)


def _vertices(rows, whole):
    """Where two of the rows meet, and all hold. Whole points come from beside each.

    Floating point only spares the fractions those corners that are far outside.
    """
    rough, corners = [Row(*map(float, row)) for row in rows], set()
    for (a, rough_a), (b, rough_b) in itertools.combinations(zip(rows, rough, strict=True), 2):
        near = _crossing(rough_a, rough_b)
        if near is None or any(_is_far_off(row, *near) for row in rough):
            continue
        if corner := _crossing(Row(*map(Fraction, a)), b):
            beside = itertools.product(*({math.floor(v), math.ceil(v)} for v in corner))
            corners.update(beside if whole else [corner])
    return [point for point in corners if all(row.at(*point) >= 0 for row in reversed(rows))]


def _crossing(a, b):
    if determinant := a.of_x * b.of_y - a.of_y * b.of_x:
        x = (a.of_y * b.constant - a.constant * b.of_y) / determinant
        return x, (a.constant * b.of_x - a.of_x * b.constant) / determinant
    return None


def _is_far_off(row, x, y):
    size = abs(row.constant) + (abs(row.of_x) + abs(row.of_y)) * (abs(x) + abs(y) + 1e7)
    return row.at(x, y) < -1e-6 * size


@dataclass
class Contract:
    """Optimise `f(x) + g(y)`, and `h(x)` if there is a third tariff, less a rebate, plus `linear`.

    With whole amounts, a limit or a rebate on the spend comes only with `x + y == need`. So the
    whole optimum always lies beside a vertex.
    """

    tariffs: list
    whole: bool
    most: list  # of `x` and of `y`
    is_open: bool  # whether the text leaves those out, as the optimum allows
    need: Fraction
    symbol: str
    role: str
    sign: int  # -1 to maximise
    linear: Row = field(default_factory=lambda: Row(0, 0, 0))
    limit: Fraction = None
    limited: tuple = (0, 1, 2)  # the tariffs whose spend it limits
    rebate: Tariff = None

    @property
    def text(self):
        lines, uses = [], []
        for x, most in zip("xy", self.most, strict=True):
            bound = "" if self.is_open else f", <= {show(most)}"
            lines.append(f"var {x}{' integer' * self.whole} >= 0{bound}")
        for tariff, f, x in zip(self.tariffs, "fgh", "xyx", strict=False):
            if tariff.declaration:
                lines.append(f"cost {f} {tariff.declaration}".replace(" (x) =", "(x) ="))
            uses.append(tariff.use.format(f=f, x=x))
        lines.append(f"constraint need: x + y {self.symbol} {show(self.need)}")
        if self.role == "equation":
            lines += ["var spend", f"constraint total: spend == {' + '.join(uses)}"]
        else:
            lines.append(f"let spend = {' + '.join(uses)}")
        objective = "spend"
        if self.rebate:
            lines.append(f"cost rebate {self.rebate.declaration}")
            objective += " - rebate(spend)"
        if self.limit is not None:
            spend = " + ".join(self.of_limit(uses))
            symbol = "<=" if self.role == "budget" else ">="
            lines.append(f"constraint limit: {spend} {symbol} {show(self.limit)}")
        objective += f" - {show(-self.linear.of_x)} * x" * bool(self.linear.of_x)
        return "\n".join([*lines, f"{'minimize' if self.sign > 0 else 'maximize'} z: {objective}"])

    @property
    def error(self):
        return sum(tariff.error for tariff in self.tariffs)

    def of_limit(self, by_tariff):
        return [each for number, each in enumerate(by_tariff) if number in self.limited]

    def _need_rows(self):
        total = Row(-self.need, 1, 1)
        return [total.times(s) for s, other in ((1, "<="), (-1, ">=")) if self.symbol != other]

    def _limit_rows(self, prices):
        """`prices` has a row for each tariff."""
        side = -1 if self.role == "budget" else 1
        if self.limit is None:
            return []
        return [_total(self.of_limit(prices)).times(side, -side * self.limit)]

    def _cells(self, margins):
        """For each choice of pieces that can meet the need: its rows, and its prices."""
        ranges = [
            [(piece, *piece.closed(self.whole, margins)) for piece in tariff.pieces]
            for tariff in self.tariffs
        ]
        of_x = (
            (pieces, max(leasts), min(self.most[0], *mosts))
            for chosen in itertools.product(*ranges[::2])
            for pieces, leasts, mosts in [zip(*chosen, strict=True)]
        )
        of_x = [each for each in of_x if each[1] <= each[2]]
        for (pieces, x_least, x_most), (g, y_least, y_most) in itertools.product(of_x, ranges[1]):
            y_most = min(y_most, self.most[1])
            is_short = self.symbol != "<=" and x_most + y_most < self.need
            is_over = self.symbol != ">=" and x_least + y_least > self.need
            if y_least <= y_most and not is_short and not is_over:
                rows = [Row(-x_least, 1, 0), Row(x_most, -1, 0)]
                rows += [Row(-y_least, 0, 1), Row(y_most, 0, -1)]
                f, *h = (Row(piece.intercept, piece.slope, 0) for piece in pieces)
                yield rows, [f, Row(g.intercept, 0, g.slope), *h]

    def corners(self, margins=True):
        """Each vertex that is feasible, with its objective and its prices.

        Every open end is a margin short, or else all of them are closed.
        """
        for rows, prices in self._cells(margins):
            spend, rows = _total(prices), rows + self._need_rows() + self._limit_rows(prices)
            for tier in self.rebate.pieces if self.rebate else [None]:
                inside, kept = [], 1
                if tier:
                    least, most = tier.closed(False, margins)
                    inside, kept = [spend.times(1, -least), spend.times(-1, most)], 1 - tier.slope
                for point in _vertices(rows + inside, self.whole):
                    objective = kept * spend.at(*point) + self.linear.at(*point)
                    yield objective, [price.at(*point) for price in prices]

    def optimum(self, margins=True):
        """None if the contract is infeasible."""
        best = min if self.sign > 0 else max
        return best((objective for objective, _ in self.corners(margins)), default=None)

    def sure_optimum(self):
        """The optimum of the plans that keep the limit, however a fitted curve is off."""
        if self.limit is None:
            return self.optimum()
        room = self.error if self.role == "budget" else -self.error
        return replace(self, limit=self.limit - room).optimum()

    def values_at(self, *plan):
        """What a plan in floating point may be worth: its last digit or two are rounding."""
        found = []
        readings = _readings(plan[0], self.tariffs[::2]), _readings(plan[1], self.tariffs[1:2])
        for x, y in itertools.product(*readings):
            prices = [tariff.value(v) for tariff, v in zip(self.tariffs, (x, y, x), strict=False)]
            if None in prices or (self.whole and (x % 1 or y % 1)):
                continue
            if not self.is_open and (x > self.most[0] or y > self.most[1]):
                continue
            if any(row.at(x, y) < -_slack(self.need) for row in self._need_rows()):
                continue
            limits = self._limit_rows([Row(price, 0, 0) for price in prices])
            if any(row.constant < -_slack(self.limit) - self.error for row in limits):
                continue
            spends = _readings(sum(prices), [self.rebate], self.error) if self.rebate else []
            for off in [self.rebate.value(each) for each in spends] or [0]:
                found.append(sum(prices) - off + self.linear.at(x, y))
        return found


def _total(rows):
    return Row(*map(sum, zip(*rows, strict=True)))


def _readings(amount, tariffs, error=0):
    """The amount, and each break of these tariffs that it stands on but for rounding."""
    amount = Fraction(amount)
    ends = {end for tariff in tariffs for piece in tariff.pieces for end in piece[:2]}
    return [amount, *(e for e in ends if 0 < abs(e - amount) <= error + 1e-9 + 2e-14 * abs(e))]


def _slack(size):
    """By how much a row may be missed. It is less than a margin, a unit or a cent."""
    return 2e-6 + 5e-14 * abs(size)


def contract(seed):
    draw = Draw(seed)
    choice, chance = draw.random.choice, draw.random.random
    tariffs = [choice(KINDS)(draw) for _ in range(choice([2, 2, 3]))]
    whole, role = chance() < 0.4, choice(ROLES)
    most = [draw.amount(8, 20), draw.amount(8, 20)]
    # Often the need is the sum of two breaks, where only a margin decides what is feasible.
    breaks = ([p.left for p in t.pieces if p.left <= 10 * draw.unit] for t in tariffs[:2])
    need = choice([draw.amount(2, 16), math.ceil(sum(map(choice, breaks))) or draw.unit])
    sign = {"maximised": -1, "budget": -1, "equation": choice([1, 1, -1])}.get(role, 1)
    is_coupled = role in ("rebate", "lower limit", "budget")
    symbol = "==" if whole and is_coupled else choice(["==", ">=" if sign > 0 else "<="])
    found = Contract(tariffs, whole, most, False, need, symbol, role, sign)
    if chance() < 0.3:
        found.linear = Row(0, -draw.rate() / 10, 0)
    if is_coupled:
        _add_limit_or_rebate(found, draw)
    # Left open, an amount is held by the need, or else by what more of it would cost.
    grows = not found.linear.of_x and not any("blocking" in t.declaration for t in tariffs)
    is_held = symbol != ">=" or (role == "minimised" and grows)
    if chance() < (0.7 if symbol == ">=" else 0.3) and is_held:
        return replace(found, most=[39 * draw.unit] * 2, is_open=True)
    return found


def _add_limit_or_rebate(found, draw):
    """At a spend between the least and the greatest that the contract allows."""
    if found.role != "rebate" and draw.random.random() < 0.5:
        found.limited = (draw.random.randrange(len(found.tariffs)),)
    possible = [sum(found.of_limit(prices)) for _, prices in found.corners()] or [0]
    least, greatest = min(possible), max(possible)
    digits = 2 - int(math.log10(greatest + 1)) if draw.is_round else 0
    shares = [Fraction(draw.random.randint(1, 9), 10) for _ in range(2)]
    spends = [round(least + (greatest - least) * share, digits) for share in shares]
    if found.role != "rebate":
        found.limit = spends[0]
        return
    starts = sorted({0, *spends})
    percents = 0, draw.random.choice([2, 5]), draw.random.choice([8, 15])
    rates = [Fraction(percent, 100) for percent in percents][: len(starts)]
    pieces = chain(starts, [(0, rate) for rate in rates], 1000 * draw.end)
    found.rebate = Tariff(f"= all_units({_tiers(rates, starts)})", pieces)


def judge(contract, result, gap=1e-6):
    """`right`, `unproven`, or what is wrong with the plan, the bound or the status."""
    best, sign = contract.sure_optimum(), contract.sign
    if result.status == "unbounded":
        return "wrong: unbounded"
    if result.status == "infeasible":
        return "right" if best is None else f"wrong: infeasible, for {show(best)}"
    rounding = 2e-6 + float(contract.error) + 1e-12 * float(contract.need + abs(best or 0))
    if result.objective is not None:
        values = contract.values_at(result["x"], result["y"])
        if not any(abs(value - Fraction(result.objective)) <= rounding for value in values):
            worth = show(values[0]) if values else "nothing"
            return (
                f"wrong: {result['x']!r}, {result['y']!r} is worth {worth}, not {result.objective}"
            )
    if best is None:  # a true plan inside a margin may still be found
        return "right" if result.status == "optimal" else "unproven"
    if result.bound is not None and sign * (result.bound - best) > rounding + gap * abs(best):
        return f"wrong: the bound {result.bound} passes the optimum {show(best)}"
    if result.status != "optimal":
        return "unproven"
    if sign * (result.objective - best) > rounding + 1.01 * gap * abs(best):
        return f"wrong: {result.objective} for {show(best)}"
    return "right"
