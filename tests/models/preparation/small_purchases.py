"""Small purchases from several vendors, in many spellings. Each item is a block."""

import random
from dataclasses import dataclass

from tests import searches


@dataclass(frozen=True)
class Purchase:
    seed: int = 0
    items: int = 8
    vendors: int = 3
    unit: float = 1  # amounts are some tens of these
    pack: int = 0  # whole packs of so many units, or 0 for any amount
    spare: bool = False  # whether one may buy far more than is needed
    least: bool = False  # whether some price lists have a minimum order
    most_vendors: int = 0
    own_binaries: bool = False
    named: bool = False  # whether equations name the totals
    room: float = 0  # a vendor's capacity, as a share of all that is needed
    rebate: bool = False
    free_from: float = 0  # the threshold of free shipping, as a share of the usual bill
    inline: bool = False
    budget: float = 0  # as a share of the usual bill
    maximised: bool = False
    runaway: bool = False

    @staticmethod
    def drawn(seed):
        draw = random.Random(seed)

        def maybe(chance, *values):
            return draw.choice(values or [True]) if draw.random() < chance else 0

        return Purchase(
            seed,
            items=draw.randint(4, 5),
            vendors=draw.randint(2, 3),
            unit=draw.choice([1, 10, 1000, 100_000]),
            pack=maybe(0.3, 1, 5),
            spare=maybe(0.4),
            least=maybe(0.25),
            most_vendors=maybe(0.4, 1, 2, 2),
            own_binaries=maybe(0.3),
            named=maybe(0.25),
            room=maybe(0.4, 0.4, 0.6, 0.8),
            rebate=maybe(0.3),
            free_from=maybe(0.35, 0.2, 0.45),
            inline=maybe(0.5),
            budget=maybe(0.15, 0.7, 0.95, 1.2),
            maximised=maybe(0.2),
            runaway=maybe(0.04),
        )

    def lowered(self):
        return searches.lowered_of(self.text)

    @property
    def text(self):
        draw, unit = random.Random(self.seed), self.unit
        needs = [draw.randint(2, 12) * 5 * unit for _ in range(self.items)]
        usual = [draw.uniform(1, 9) for _ in needs]
        bill, lines = sum(map(float.__mul__, usual, needs)), []
        amounts, spends = ([[] for _ in range(self.vendors)] for _ in range(2))
        for i, need in enumerate(needs):
            bought = []
            for v in range(self.vendors):
                top, step = need * (6 if self.spare else 1), self.pack * unit or 1
                lines.append(f"cost f{v}_{i} = {self._price_list(draw, need, usual[i])}")
                lines.append(f"var x{v}_{i}{' integer' * bool(self.pack)} >= 0, <= {top / step}")
                bought.append(f"{step} * x{v}_{i}")
                amounts[v].append(bought[-1])
                spends[v].append(f"f{v}_{i}({bought[-1]})")
            lines.append(f"constraint need{i}: {' + '.join(bought)} >= {need}")
        terms, in_use = [], []
        for v in range(self.vendors):
            lines += self._total(f"load{v}", amounts[v]) + self._total(f"spend{v}", spends[v])
            terms += [f"spend{v}", *self._on_spend(v, bill, lines)]
            room = (self.room or 6) * sum(needs)
            if self.most_vendors and self.own_binaries:
                lines.append(f"var used{v} binary constraint r{v}: load{v} <= {room} * used{v}")
            elif self.room:
                lines.append(f"constraint r{v}: load{v} <= {room}")
            in_use.append(f"used{v}" if self.own_binaries else f"(load{v} > 0)")
        if self.most_vendors:
            lines.append(f"constraint few: {' + '.join(in_use)} <= {self.most_vendors}")
        if self.budget:
            lines.append(f"constraint afford: {' + '.join(terms)} <= {self.budget * bill:.2f}")
        if self.runaway:
            lines.append("var gift integer >= 0")
            terms.append("-gift")
        total = " + ".join(terms)
        goal = (
            f"maximize saved: {bill:.0f} - ({total})" if self.maximised else f"minimize z: {total}"
        )
        return "\n".join([*lines, goal])

    def _price_list(self, draw, need, usual):
        price, tiers = usual * draw.uniform(0.9, 1.1), []
        first = need // 5 if self.least and draw.random() < 0.4 else 0
        for start in [first, *(need * k // 5 for k in sorted(draw.sample(range(2, 12), 2)))]:
            tiers.append(f"{price:.3f} from {start}")
            price *= draw.uniform(0.7 if self.spare else 0.95, 0.99)
        kind = "all_units" if first or draw.random() < 0.8 else "incremental"
        return f"{kind}({', '.join(tiers)})"

    def _total(self, name, terms):
        if self.named:
            return [f"var {name} >= 0", f"constraint is_{name}: {name} == {' + '.join(terms)}"]
        return [f"let {name} = {' + '.join(terms)}"]

    def _on_spend(self, v, bill, lines):
        if self.rebate:
            lines.append(f"cost rebate{v} = all_units(0 from 0, 4% from {0.4 * bill:.0f})")
            yield f"-rebate{v}(spend{v})"
        if self.free_from:
            threshold, price = round(self.free_from * bill), round(0.04 * bill)
            fee = f"if {{0}} > 0 and {{0}} < {threshold} then {price} else 0"
            if not self.inline:
                lines.append(f"cost fee{v}(value) = {fee.format('value')}")
            yield f"({fee.format(f'spend{v}')})" if self.inline else f"fee{v}(spend{v})"
