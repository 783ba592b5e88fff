"""Models in which a few decisions are followed by many small linear ones."""

from dataclasses import dataclass

import numpy as np

from nrl.models.ir.milp import Milp, Objective
from nrl.models.sparse import CsrMatrix


def random_milp(seed):
    """Any signs and senses, amounts up to millions, and prices from hundredths to thousands."""
    random = np.random.default_rng(seed)
    amount, price = 10.0 ** random.integers(0, 6), 10.0 ** random.integers(-2, 4)
    linking, blocks = random.integers(1, 4), random.integers(20, 28)
    fault = random.choice(["", "", "", "", "tight", "ray", "endless"])
    columns, rows = [], []  # (lower, upper, integer, price), and (terms, lower, upper)

    def column(lower, upper, integer, rate):
        columns.append((lower, upper, integer, rate))
        return len(columns) - 1

    def figure(low, high):
        return round(random.uniform(low, high), 2)

    units = []
    for _ in range(linking):
        kind = random.choice(["amount", "signed", "count", "binary"])
        unit = {"count": amount * figure(0.5, 3), "binary": amount * 6}.get(kind, 1)
        upper = 1 if kind == "binary" else random.choice([np.inf, np.ceil(20 * amount / unit)])
        rate = blocks * price * unit * (-0.1 if fault == "endless" else figure(0.2, 1.2))
        column(-5 * amount * (kind == "signed"), upper, kind in ("count", "binary"), rate)
        units.append(unit)
    if random.random() < 0.3:  # a fee
        fee = column(0, 1, True, blocks * price * amount * figure(0, 2))
        rows.append(({0: units[0], fee: -30 * amount}, -np.inf, 0))
    costs, spot = [], random.choice([np.inf, np.inf, 4 * amount, amount])
    for block in range(blocks):
        buy, use = column(0, spot, False, 0), column(0, 3 * amount, False, 0)
        sell = column(0, np.inf if fault == "ray" and block == 7 else amount, False, 0)
        selling = 4 if fault == "ray" else figure(0, 0.5)
        costs.append({buy: price * figure(1, 3), use: price * figure(0, 1), sell: -price * selling})
        need = amount * figure(0, 40 if fault == "tight" and block == 3 else 10)
        terms = {at: units[at] * figure(0.4, 1.2) for at in range(linking)}
        ceiling = random.choice([np.inf, np.inf, np.inf, need + 20 * amount])
        rows.append(({**terms, buy: 1, use: 1, sell: -1}, need, ceiling))
        limit = {use: figure(0.5, 2), linking - 1: -units[-1] * figure(0.1, 0.6)}
        rows.append((limit, 0 if random.random() < 0.03 else -np.inf, 0))
        if block % 9 == 4:
            rows.append(({use: -0.5}, -amount * figure(0, 1), np.inf))
    rates, style = np.array([each[3] for each in columns], dtype=float), random.integers(4)
    named = []
    for half in (costs[::2], costs[1::2]) if blocks % 2 else (costs,):
        bill, chance = {at: rate for cost in half for at, rate in cost.items()}, figure(0.3, 1)
        most = len(half) * price * amount * figure(-0.5, 5)
        if style == 1:
            total = column(-np.inf, random.choice([np.inf, most]), False, chance)
            named.append(chance)
            rows.append(({**bill, total: -1}, 0, 0))
            continue
        rates[list(bill)] = chance * np.array(list(bill.values()))
        if style == 2:
            rows.append(({**bill, 0: rates[0] / 4}, -np.inf, 2 * most))
        if style == 3 and random.random() < 0.5:  # not a multiple of the blocks' costs
            rows.append((dict.fromkeys(bill, 1), -np.inf, len(half) * amount * figure(1, 6)))
    lower, upper, integer, _ = map(np.array, zip(*columns, strict=True))
    entries = [(at, *term) for at, (terms, _, _) in enumerate(rows) for term in terms.items()]
    row, place, value = map(np.array, zip(*entries, strict=True))
    maximize = bool(random.integers(2))
    return Milp(
        lower.astype(float),
        upper.astype(float),
        integer,
        CsrMatrix.of(len(rows), row, place, value.astype(float)),
        *np.array([each[1:] for each in rows], dtype=float).T,
        np.append(rates, named) * (-1 if maximize else 1),
        price * amount * figure(-50, 50),
        Objective("z", maximize=maximize),
    )


@dataclass(frozen=True)
class Fleet:
    """Vans and a drivers' contract for a year, and hired vans for each day's excess."""

    hired: str = "var hired[S, D, K] >= 0\nconstraint cover[s in S, d in D, k in K]: " + (
        "own[k] + shared[s, d, k] + hired[s, d, k] >= need[s, d, k]"
    )
    bill: str = "let bill[s in S] = BILL"
    goal: str = "minimize z: sum(s * bill[s] for s in S) / 3"
    more: str = ""

    def text(self):
        bill = "20 * (pool + sum(31 * k * own[k] for k in K)) + " + (
            "sum(52 * k * hired[s, d, k] for d in D, k in K)"
        )
        return f"""
            set S = 1..2
            set D = 1..20
            set K = 1..2
            param need[s in S, d in D, k in K] = 5.5 * s + (7 * d * d + 5 * k * d) mod 23
            var own[K] integer >= 0
            var pool >= 0
            var shared[S, D, K] >= 0
            {self.hired}
            constraint pooled[s in S, d in D]: sum(36 * k * shared[s, d, k] for k in K) <= pool
            {self.bill.replace("BILL", bill)}
            {self.more}
            {self.goal}
        """
