"""Small transport models in many spellings, and with near-misses of whole amounts' premises."""

from dataclasses import dataclass
from random import Random

from nrl.pipeline.loading import load_text
from tests import searches

# `p` and `q` are prices of each lane's own, and `u` is the unit that all amounts are multiples of.
COSTS = {
    "charge": "fixed_charge({p}, {q} / u)",
    "concave": "points((0, 0), (1.5 * u, {p}), (4.3 * u, {p} + {q}), (40 * u, {p} + 3 * {q}))",
    "tiers": "incremental({p} / u from 0, {q} / u / 9 from 2.7 * u)",
    "all units": "all_units({p} / u from 0, {q} / u from 3 * u)",
    "trucks": "bundles(3 * u costs {p}, 5 * u costs {p} + {q})",
}
COSTS_THAT_MISS = {
    "almost concave": "points((0, 0), (u, {p}), (2.37 * u, {p}), (2.9 * u, 2 * {p}),"
    " (40 * u, 3 * {p}))",
    "break between": "all_units({p} / u from 0, {q} / u / 2 from 2.31 * u)",
    "break at a half": "all_units({p} / u from 0, {q} / u / 2 from 2.5 * u)",
    "odd truck": "bundles(2.43 * u costs {p})",
    "hole": "fixed_charge({p}, {q} / u) min order 1.53 * u",
    "narrow lane": "fixed_charge({p}, {q} / u) up to 3.57 * u",
}
CHOICES = {
    "cost": list(COSTS),
    "rows": ["==", ">=", "negated", "scaled"],
    "amount": ["inline", "load", "at least", "share", "two costs"],
    "extra": ["", "slack capacity", "spare supply", "hub", "group", "own binary", "maximise"],
    "unit": [1, 10, 0.1],
}
NEAR_MISSES = [
    *COSTS_THAT_MISS,
    "side row",
    "odd cycle",
    "fractional",
    "two parts",
    "loss",
    "bound",
    "budget",
    "condition",
    "binary with a fraction",
    "cost of a sum",
    "reward",
]
SIDE_ROWS = {
    "side row": "constraint side: 2 * x[1, 1] + 3 * x[2, 2] + x[3, 1] == 7 * u",
    "odd cycle": "constraint side: x[1, 1] + x[2, 2] + x[3, 3] == 3 * u\n"
    "constraint other: x[1, 2] + x[2, 2] + x[3, 1] == 4 * u",
    "bound": "constraint side[s in S]: x[s, s] <= 1.41 * u",
    "budget": "constraint side: sum(lane[1, t](x[1, t]) for t in T) <= 45",
    "condition": "constraint side: max(x[1, 1], 2 * x[2, 2]) == 3 * u",
    "binary with a fraction": "constraint side[s in S]: x[s, s] <= 2.29 * u * wide",
    "slack capacity": "constraint room[s in S]: 3.3 * x[s, 1] + x[s, 2] <= 999.5 * u",
    "group": "constraint near[s in S]: x[s, 1] + x[s, 2] <= 5 * u",
    "own binary": "constraint gate[s in S]: x[s, 1] <= 2 * u + 3 * u * wide",
    "hub": "constraint pass: sum(into[s] for s in S) == sum(onward[t] for t in T)\n"
    "constraint room: sum(into[s] for s in S) <= 2 * u",
}


@dataclass(frozen=True)
class Transport:
    """Three sources and three sinks. `x` is what a lane carries, however that is spelt."""

    cost: str = "charge"
    rows: str = "=="
    amount: str = "inline"
    extra: str = ""
    unit: float = 1
    miss: str = ""
    seed: int = 0

    @staticmethod
    def drawn(seed, miss=""):
        random = Random(f"{seed} {miss}")
        chosen = {name: random.choice(values) for name, values in CHOICES.items()}
        return Transport(**chosen, miss=miss, seed=seed)

    def lowered(self, formulation=None):
        pipeline = load_text(self.text(), self.tables(), None)
        return pipeline.lower_for_solving(pipeline.request(formulation))

    def preparation(self, formulation=None):
        return searches.preparation_of(self.lowered(formulation))

    def tables(self):
        random, places = Random(self.seed), (1, 2, 3)
        plan = {(s, t): random.randint(1, 3) for s in places for t in places}
        if self.miss == "fractional":
            plan[1, 1] += 0.37
        if self.miss == "two parts":  # whole in all, but not lane by lane
            plan[1, 1] += 0.5
            plan[2, 2] += 0.5
        spare = 2 if self.extra == "spare supply" or self.miss == "loss" else 0
        return {
            "S": [{"s": s, "supply": spare + sum(plan[s, t] for t in places)} for s in places],
            "T": [{"t": t, "demand": sum(plan[s, t] for s in places)} for t in places],
            "Lanes": [
                {"s": s, "t": t, "p": random.randint(6, 20), "q": random.randint(1, 5)}
                for s, t in plan
            ],
        }

    def text(self):
        cost = COSTS_THAT_MISS.get(self.miss, COSTS[self.cost]).format(p="p[s, t]", q="q[s, t]")
        carried = "demand[t] * u * ship[s, t]" if self.amount == "share" else "ship[s, t]"
        kept = "(if s == 1 then 0.9 else 1) * " if self.miss == "loss" else ""
        sent, got = "sum(x[s, t] for t in T)", f"sum({kept}x[s, t] for s in S)"
        if self.extra == "hub":
            sent, got = f"{sent} + into[s]", f"{got} + onward[t]"
        is_spare = self.rows == ">=" or self.extra == "spare supply" or self.miss == "loss"
        lines = [
            f"param u = {self.unit}",
            "table S[s](supply)\ntable T[t](demand)\ntable Lanes[s, t](p, q)",
            f"cost lane[(s, t) in Lanes] = {cost}",
            "cost fee = fixed_charge(4)",
            "var ship[Lanes] >= 0\nvar wide binary\nvar into[S] >= 0\nvar onward[T] >= 0",
            f"let x[(s, t) in Lanes] = {carried}",
            f"constraint send[s in S]: {self._row(sent, '<=' if is_spare else '==', 'supply[s]')}",
            f"constraint get[t in T]: {self._row(got, '>=' if is_spare else '==', 'demand[t]')}",
            SIDE_ROWS.get(self.extra, ""),
            SIDE_ROWS.get(self.miss, "").replace("side", "missed"),
        ]
        amount = "x[k]"
        if self.amount in ("load", "at least"):
            sense, amount = "==" if self.amount == "load" else ">=", "load[k]"
            lines.append("var load[Lanes] >= 0, <= 12 * u")
            lines.append(f"constraint loaded[k in Lanes]: load[k] {sense} x[k]")
        total = f"sum(lane[k]({amount}) for k in Lanes) + 3 * wide"
        if self.amount == "two costs":
            total += " + sum(fee(x[k]) for k in Lanes)"
        if self.miss == "cost of a sum":
            lines.append("cost pooled = bundles(2 * u costs 9)")
            total += " + pooled(x[1, 1] + 2 * x[2, 2])"
        if self.miss == "reward":
            lines.append("cost sold = points((0, 0), (1.47 * u, 60), (40 * u, 61))")
            total += " - sold(x[1, 1]) - sold(x[1, 2])"
        goal = (
            f"maximize gain: -({total})" if self.extra == "maximise" else f"minimize all: {total}"
        )
        return "\n".join([*lines, goal])

    def _row(self, total, sense, limit):
        if self.rows == "negated":
            return f"0 {sense} u * {limit} - ({total})"
        factor = 0.7 if self.rows == "scaled" else 1
        return f"{factor} * ({total}) {sense} {factor} * u * {limit}"
