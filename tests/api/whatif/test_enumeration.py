"""Every row of `whatif` on small random models, against enumeration."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import nrl
from nrl.models.solve.solution import Solution
from nrl.models.solve.verification import verify
from nrl.pipeline.pipeline import SolveJob
from tests.effort import EFFORT

LOT = 1000  # units
PLANS = list(itertools.product(range(4), repeat=3))  # in lots
SEEDS = range(6 * EFFORT)


class Purchase:
    """Three suppliers with all-units discounts, a need, a limit on suppliers and one on a mix."""

    def __init__(self, seed, is_ordered=False):
        draw = random.Random(seed)
        self.rates = [(rate := draw.randint(20, 40), rate - draw.randint(0, 12)) for _ in range(3)]
        self.weights = [draw.randint(1, 5) for _ in range(3)]
        self.need, self.most = draw.randint(2, 6), draw.randint(1, 3)
        self.cap, self.wanted = draw.randint(5, 22), draw.randrange(3)
        self.sign, self.is_ordered = draw.choice([1, -1]), is_ordered
        self.needs = sorted({self.need, *draw.sample(range(1, 9), 2)})
        self.condition = f"x[{self.wanted}] >= 2"

    def ask(self, **options):
        goal = "minimize bill: spend" if self.sign > 0 else "maximize bill: -spend"
        later = "minimize load after bill within 10% * bill: weight" * self.is_ordered
        text = f"""
            param need = {self.need}
            table S[s](list, bulk, w)
            cost f[s in S] = all_units(list[s] from 0, bulk[s] from {2 * LOT})
            var x[S] integer >= 0, <= 3
            let spend = sum(f[s]({LOT} * x[s]) for s in S)
            let weight = sum(w[s] * x[s] for s in S)
            constraint meet: sum(x[s] for s in S) == need
            constraint few: sum(x[s] > 0 for s in S) <= {self.most}
            constraint light: weight <= {self.cap}
            {goal}
            {later}
            report code = sum(4 ^ s * x[s] for s in S)
        """
        rows = [(s, *self.rates[s], self.weights[s]) for s in range(3)]
        return nrl.loads(text, {"S": rows}).whatif(
            sweep={"need": self.needs},
            rules="meet,few,light",
            require=self.condition,
            soften=["meet", "light"],
            **options,
        )

    def spend(self, plan):
        return sum(LOT * x * rates[x >= 2] for x, rates in zip(plan, self.rates, strict=True))

    def weight(self, plan):
        return int(np.dot(self.weights, plan))

    def objective(self, plan):
        return self.weight(plan) if self.is_ordered else self.sign * self.spend(plan)

    def misses(self, plan, row):
        need = int(row.name.split()[-1]) if row.kind == "sweep" else self.need
        return {
            "meet": abs(sum(plan) - need),
            "few": max(np.count_nonzero(plan) - self.most, 0),
            "light": max(self.weight(plan) - self.cap, 0),
            "required": row.kind == "require" and plan[self.wanted] < 2,
        }

    def allows(self, row, plan):
        return not any(by for name, by in self.misses(plan, row).items() if name != row.name)

    def best(self, row):
        plans = [plan for plan in PLANS if self.allows(row, plan)]
        if plans and row.kind == "soften":
            least = min(self.misses(plan, row)[row.name] for plan in plans)
            plans = [plan for plan in plans if self.misses(plan, row)[row.name] == least]
        if plans and self.is_ordered:
            least = min(map(self.spend, plans))
            return min((p for p in plans if self.spend(p) <= 1.1 * least), key=self.weight)
        return min(plans, key=self.spend, default=None)

    def check_plan(self, row, base):
        """That the row's figures are those of one plan, which it allows."""
        plan = plan_of(row)
        assert self.allows(row, plan) and row.objective == pytest.approx(self.objective(plan))
        if row.kind == "soften":
            total = sum(miss["by"] for miss in row.missed)
            assert total == pytest.approx(self.misses(plan, row)[row.name])
        before = plan if base.objective is None else plan_of(base)
        moved = {(move["key"][0], move["from"], move["to"]) for move in row.moved}
        assert moved == {(s, before[s], plan[s]) for s in range(3) if before[s] != plan[s]}


def plan_of(row):
    return tuple(round(row.reports["code"]) // 4**s % 4 for s in range(3))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_row_is_the_optimum(seed):
    case = Purchase(seed, is_ordered=seed % 4 == 3)
    rows = case.ask()
    assert len(rows) == 7 + len(case.needs)
    base = case.best(rows[0])
    for row in rows:
        best = case.best(row)
        assert row.status == ("infeasible" if best is None else "optimal")
        if best is not None:
            case.check_plan(row, rows[0])
            assert row.objective == pytest.approx(case.objective(best))
        if best is None or base is None:
            assert row.change is None
        else:
            assert row.change == pytest.approx([case.objective(best) - case.objective(base)] * 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_cut_short_each_change_lies_in_its_interval(seed, monkeypatch):
    """Each solve forgets its start, and ends with any plan or none, and a weak bound or none."""
    case, draw, honest = (
        Purchase(seed, is_ordered=seed % 4 == 3),
        random.Random(seed),
        SolveJob.solve,
    )

    def cut_short(job, start=None):
        solution, problem = honest(job), job.lowered.problem
        if solution.point is None or draw.random() < 0.2:
            return solution
        slack = draw.choice([0.01, 0.1]) * (abs(solution.objective) + 1)
        bound = draw.choice([solution.bound - problem.milp.objective.sign * slack] * 5 + [None])
        points = (np.array(plan, dtype=float) for plan in draw.sample(PLANS, len(PLANS)))
        found = next(e for e in (verify(problem, problem.domain, p) for p in points) if e.feasible)
        if draw.random() < 0.15:
            return Solution("stopped", bound=bound)
        return replace(solution, status="feasible", bound=bound).at(found)

    monkeypatch.setattr(SolveJob, "solve", cut_short)
    rows = case.ask()
    planned, base = [row for row in rows if row.objective is not None], case.best(rows[0])
    for row in planned:
        case.check_plan(row, rows[0])
        best = case.objective(case.best(row))
        assert row.status != "optimal" or row.objective == pytest.approx(best)
        if row.change is not None:
            least, most = row.change
            assert least - 1e-6 <= best - case.objective(base) <= most + 1e-6
            if not case.is_ordered and row.kind in ("rule", "require"):
                way = case.sign * (1 if row.kind == "require" else -1)
                assert min(way * least, way * most) >= 0
    for row in (row for row in rows if row.kind != "soften" and not case.is_ordered):
        allowed = [plan for plan in map(plan_of, planned) if case.allows(row, plan)]
        shown = math.inf if row.objective is None else case.sign * row.objective
        assert shown == pytest.approx(min(map(case.spend, allowed), default=math.inf))
