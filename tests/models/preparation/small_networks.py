"""Small network design models in many spellings, and with near-misses of the cuts' premises."""

import itertools
from dataclasses import dataclass
from functools import partial
from random import Random

from hypothesis import strategies as st

from nrl.pipeline.loading import load_text
from tests import searches

COSTS = {
    "modules": "bundles(10 costs price[a, b], 40 costs 2.5 * price[a, b])",
    "leased": "bundles(1 costs 0.2 * price[a, b] divisible, 7 costs price[a, b],"
    " 30 costs 3 * price[a, b])",
    "charge": "fixed_charge(price[a, b], 0.1) up to 90",
    "tiers": "all_units(price[a, b] from 0, 0.5 * price[a, b] from 12) up to 90",
    "points": "points((0, 0), (0, price[a, b]), (15, 2 * price[a, b]), (90, 4 * price[a, b]))",
}
CHOICES = {
    "cost": list(COSTS),
    "flows": ["source", "pair", "route"],
    "links": ["undirected", "directed", "each way"],
    "load": ["inline", "equal", "at least", "existing", "in tens", "by arc"],
    "balance": ["==", ">=", "negated", "doubled"],
}
NEAR_MISSES = [
    "side row",
    "fractional",
    "two parts",
    "gain",
    "free arc",
    "unmet",
    "least flow",
    "half load",
    "second cost",
    "paid flow",
]


@dataclass(frozen=True)
class Spelling:
    cost: str = "modules"
    flows: str = "source"
    links: str = "undirected"
    load: str = "inline"
    balance: str = "=="
    miss: str = ""
    nodes: int = 5
    seed: int = 0

    def pipeline(self):
        return load_text(self.text(), self.tables(), None)

    def lowered(self, formulation=None):
        pipeline = self.pipeline()
        return pipeline.lower_for_solving(pipeline.request(formulation))

    def preparation(self, formulation=None):
        return searches.preparation_of(self.lowered(formulation))

    def tables(self):
        random, nodes = Random(self.seed), range(self.nodes)
        links = sorted({tuple(sorted((n, (n + 1) % self.nodes))) for n in nodes} | {(0, 2), (1, 3)})
        arcs = [*links, *((b, a) for a, b in links)]
        pairs = random.sample(list(itertools.permutations(nodes, 2)), 5)
        if self.miss == "two parts":
            pairs = [(0, 1), (2, 3)]
        share = 0.37 if self.miss == "fractional" else 1
        tables = {
            "Links": [
                {"a": a, "b": b, "price": random.randint(5, 20)}
                for a, b in (arcs if self.links == "directed" else links)
            ],
            "Demands": [
                {"o": o, "d": d, "demand": share * random.randint(1, 16)} for o, d in pairs
            ],
        }
        if self.flows == "route":
            tables["Hops"] = [
                {"o": o, "d": d, "r": r, "a": a, "b": b}
                for o, d in pairs
                for r, path in enumerate(sorted(_paths(arcs, [o], d), key=len)[:3])
                for a, b in itertools.pairwise(path)
            ]
            if self.miss == "free arc":  # which breaks the routes over it
                tables["Hops"] = [h for h in tables["Hops"] if (h["a"], h["b"]) != (0, 1)]
        return tables

    def text(self):
        lines = [
            "table Links[a, b](price)",
            "table Demands[o, d](demand default 0)",
            "set Arcs = Links union {(b, a) for (a, b) in Links}",
            "set Nodes = {a for (a, b) in Arcs}",
            f"cost rent[(a, b) in Links] = {COSTS[self.cost]}",
            "var short[Nodes] >= 0, <= 4",
            *(self._by_route() if self.flows == "route" else self._by_arc()),
        ]
        loads = {
            "undirected": ["on[a, b] + on[b, a]"],
            "directed": ["on[a, b]"],
            "each way": ["on[a, b]", "on[b, a]"],
        }[self.links]
        if self.load == "by arc":
            lines += ["var sent[Arcs] >= 0", "constraint add[k in Arcs]: 2 * sent[k] == 2 * on[k]"]
            loads = [load.replace("on[", "sent[") for load in loads]
        amount = loads[0]
        if self.load not in ("inline", "by arc") or len(loads) > 1:
            amount = "carried[a, b]"
            side = {"existing": "carried[a, b] + 3", "in tens": "10 * carried[a, b]"}
            sense = "==" if self.load == "equal" and len(loads) == 1 else ">="
            lines.append("var carried[Links] >= 0")
            lines += [
                f"constraint c{k}[(a, b) in Links]: {side.get(self.load, amount)} {sense} {load}"
                for k, load in enumerate(loads)
            ]
        objective = f"sum(rent[a, b]({amount}) for (a, b) in Links)"
        if self.miss == "side row":
            lines.append("constraint side: on[0, 1] + on[1, 2] <= 9 + on[0, 2]")
        if self.miss == "least flow":
            lines.append("constraint side: on[0, 1] >= 20")
        if self.miss == "paid flow":
            lines.append("constraint side: on[0, 1] <= 40")
            objective += " - 3 * on[0, 1]"
        if self.miss == "second cost":
            lines.append("cost setup = fixed_charge(6) up to 90")
            objective += f" + sum(setup({amount}) for (a, b) in Links)"
        return "\n".join([*lines, f"minimize total: {objective} + sum(short[n] for n in Nodes)"])

    def _weight(self):
        odd = {"half load": 0.5, "free arc": 0}.get(self.miss, 1)
        return f"(if a == 0 and b == 1 then {odd} else 1)"

    def _balance(self, inflow, demand, node):
        if self.miss == "unmet":
            inflow += f" + short[{node}]"
        return {
            "==": f"{inflow} == {demand}",
            ">=": f"{inflow} >= {demand}",
            "negated": f"{demand} - ({inflow}) == 0",
            "doubled": f"2 * ({inflow}) == 2 * {demand}",
        }[self.balance]

    def _by_arc(self):
        if self.flows == "source":
            key, keys, wanted, nodes = "o", "o in Origins", "demand[o, n]", "n in Nodes if n != o"
        else:
            key, keys, nodes = "o, d", "(o, d) in Demands", "n in Nodes"
            wanted = "demand[o, d] * ((n == d) - (n == o))"
        gain = "(if a == 0 then 1.5 else 1) * " if self.miss == "gain" else ""
        inflow = (
            f"sum({gain}flow[{key}, a, n] for (a, n) in Arcs)"
            f" - sum(flow[{key}, n, b] for (n, b) in Arcs)"
        )
        return [
            "set Origins = {o for (o, d) in Demands}",
            f"var flow[{keys}, Arcs] >= 0",
            f"constraint balance[{keys}, {nodes}]: {self._balance(inflow, wanted, 'n')}",
            f"let on[(a, b) in Arcs] = {self._weight()} * sum(flow[{key}, a, b] for {keys})",
        ]

    def _by_route(self):
        gain = "(if r == 1 then 1.5 else 1) * " if self.miss == "gain" else ""
        inflow = f"sum({gain}flow[o, d, r] for (o, d, r) in Routes)"
        return [
            "table Hops[o, d, r, a, b]",
            "set Routes = {(o, d, r) for (o, d, r, a, b) in Hops}",
            "var flow[Routes] >= 0",
            f"constraint meet[(o, d) in Demands]: {self._balance(inflow, 'demand[o, d]', 'd')}",
            f"let on[(a, b) in Arcs] = {self._weight()}"
            " * sum(flow[o, d, r] for (o, d, r, a, b) in Hops)",
        ]


def _paths(arcs, path, end):
    if path[-1] == end:
        yield path
        return
    for a, b in arcs:
        if a == path[-1] and b not in path:
            yield from _paths(arcs, [*path, b], end)


def spellings():
    """Functions from a near-miss to a spelling with it. Each near-miss gets other spellings."""

    def spell(seed, miss):
        random = Random(f"{seed} {miss}")
        chosen = {name: random.choice(values) for name, values in CHOICES.items()}
        return Spelling(**chosen, miss=miss, nodes=random.randint(4, 5), seed=seed)

    return st.integers(0, 10**6).map(lambda seed: partial(spell, seed))
