"""Objectives in order, and softened constraints, against enumeration."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import nrl
from nrl.models.ir.solver import INTERRUPTED, TIMED_OUT
from nrl.models.solve.solution import Solution
from nrl.pipeline import pipeline as pipeline_module
from nrl.pipeline.loading import load_text
from nrl.pipeline.options import SolveOptions
from nrl.pipeline.pipeline import SolveJob
from nrl.pipeline.variants import make_variant
from tests.effort import EFFORT
from tests.support import error_of, run

VENDORS = '''
grid Bids[vendor, item](price) = """
  vendor  1   2   3
  a       10  13  30
  b       12  11  30
  c       13  14  28
"""
var win[Bids] binary
constraint one[i in 1..3]: sum(win[v, i] for (v, i) in Bids) == 1
minimize bill: sum(price[b] * win[b] for b in Bids)
minimize vendors after bill within 5% * bill:
  sum(any(win[v, i] for i in 1..3) for v in {"a", "b", "c"})
minimize again after vendors: sum(price[b] * win[b] for b in Bids)
'''


class Tender:
    """Three vendors with all-units prices share a demand. Money is in whole cents, so exact."""

    def __init__(self, seed):
        draw = random.Random(seed)
        size = draw.choice([100, 10**5, 10**7, 10**8])  # cents a unit; bids differ by a few cents
        spread = draw.choice([3, 3, size // 10])
        self.need, self.most = draw.randint(6, 11), draw.randint(4, 7)
        self.prices = [size + draw.randint(0, spread) for _ in range(3)]
        self.bulk = [price - draw.randint(0, spread) for price in self.prices]
        self.breaks = [draw.randint(2, 5) for _ in range(3)]
        self.scores = [draw.randint(-3, 5) for _ in range(3)]
        self.order = draw.sample(["bill", "vendors", "score"], 3)
        if draw.random() < 0.6:
            self.order.sort(key=lambda name: name != "bill")
        self.within = [draw.choice([None, None, 1, Fraction(1, 50)]) for _ in range(2)]
        self.budget = self.need * size - draw.randint(0, size)

    def values(self, plan):
        rates = zip(plan, self.prices, self.bulk, self.breaks, strict=True)
        cents = sum(x * (low if x >= start else high) for x, high, low, start in rates)
        score = sum(x * each for x, each in zip(plan, self.scores, strict=True))
        return {"bill": Fraction(cents, 100), "vendors": sum(map(bool, plan)), "score": score}

    def plans(self):
        return list(itertools.product(range(self.most + 1), repeat=3))

    def text(self, rules=""):
        lines = [f"var x[1..3] integer >= 0, <= {self.most}"]
        for v, (high, low, start) in enumerate(
            zip(self.prices, self.bulk, self.breaks, strict=True), 1
        ):
            lines.append(f"cost f{v} = all_units({high / 100} from 0, {low / 100} from {start})")
        lines += ["let paid = f1(x[1]) + f2(x[2]) + f3(x[3])", rules]
        lines.append(f"constraint need: x[1] + x[2] + x[3] == {self.need}")
        bodies = {
            "bill": "paid",
            "vendors": "sum(x[v] > 0 for v in 1..3)",
            "score": " + ".join(f"{each} * x[{v}]" for v, each in enumerate(self.scores, 1)),
        }
        for at, name in enumerate(self.order):
            before, within = self.order[at - 1], self.within[at - 1]
            amount = {None: "", 1: " within 1"}.get(within, f" within 2% * {before}")
            after = f" after {before}{amount}" if at else ""
            lines.append(f"{'maximize' if name == 'score' else 'minimize'} {name}{after}:")
            lines.append(bodies[name])
        return "\n".join(lines)

    def stages(self, plans=None):
        """Each objective's best value, and the plans that are left in the end."""
        plans, bests = plans or [plan for plan in self.plans() if sum(plan) == self.need], []
        for name, within in zip(self.order, [*self.within, None], strict=True):
            sign = sign_of(name)
            best = min(sign * self.values(plan)[name] for plan in plans)
            allowed = within * abs(best) if isinstance(within, Fraction) else within or 0
            plans = [plan for plan in plans if sign * self.values(plan)[name] <= best + allowed]
            bests.append(sign * best)
        return bests, plans


def sign_of(name):
    return -1 if name == "score" else 1


def solved(text, soften=None, **options):
    pipeline = load_text(text).varied(make_variant(soften=soften))
    return pipeline.solve(pipeline.request(None), SolveOptions(**options))


def plan_of(answer):
    return tuple(round(x) for x in answer.variables["x"].values())


def test_fewest_vendors_and_then_the_bill_again():
    result = nrl.loads(VENDORS).solve()
    assert (result.status, result.objective, result.bound) == ("optimal", 51, 51)
    assert (result["bill"], result["vendors"], result["again"]) == (51, 2, 51)
    assert result.to_dict()["objectives"] == [
        {"name": "bill", "value": 51, "bound": 49},
        {"name": "vendors", "value": 2, "bound": 2},
        {"name": "again", "value": 51, "bound": 51},
    ]


@pytest.mark.parametrize("seed", range(20 * EFFORT))
def test_every_stage_equals_enumeration(seed):
    tender = Tender(seed)
    bests, plans = tender.stages()
    answer = solved(tender.text(), gap=0 if tender.order[-1] == "bill" else None)
    assert answer.status == "optimal" and plan_of(answer) in plans, answer.notes
    for each, best in zip(answer.objectives, bests, strict=True):
        assert each.bound == pytest.approx(best, rel=2e-9, abs=1e-6)
        assert each.value == pytest.approx(tender.values(plan_of(answer))[each.name], rel=1e-14)


@pytest.mark.parametrize("seed", range(10 * EFFORT))
def test_a_stage_that_is_cut_short_claims_nothing_false(seed, monkeypatch):
    """One stage ends with some plan of its own and its true bound, as at a time limit."""
    tender, honest, calls = Tender(seed), SolveJob.solve, itertools.count()
    cut, candidates = seed % 3, [plan for plan in tender.plans() if sum(plan) == tender.need]
    random.Random(seed).shuffle(candidates)

    def solve(job, start=None):
        solution = honest(job, start)
        if next(calls) != cut:
            return solution
        plans = (job.search.verified(np.array(plan, float)) for plan in candidates)
        poor = next(plan for plan in plans if plan.feasible)
        return replace(solution, status="feasible", notes=(TIMED_OUT,)).at(poor)

    monkeypatch.setattr(SolveJob, "solve", solve)
    answer, (bests, _) = solved(tender.text()), tender.stages()
    assert sum(plan_of(answer)) == tender.need and answer.objectives[0].bound is not None
    for (name, _, bound), best in zip(answer.objectives, bests, strict=True):
        assert bound is None or sign_of(name) * (bound - best) <= 2e-9 * abs(best) + 1e-6
    if answer.solution.is_settled:
        assert sign_of(tender.order[-1]) * (answer.objective - bests[-1]) >= -1e-6
    if answer.status == "optimal":
        assert answer.objective == pytest.approx(bests[-1], rel=2e-6)


def test_the_stages_share_the_time_limit(monkeypatch):
    honest, limits = SolveJob.solve, []

    def solve(job, start=None):
        limits.append(job.options.time_limit)
        return honest(job, start)

    monkeypatch.setattr(SolveJob, "solve", solve)
    nrl.loads(VENDORS).solve(time_limit=6000)
    assert limits == pytest.approx([2000, 3000, 6000], rel=0.02)


@pytest.mark.parametrize("note", [TIMED_OUT, INTERRUPTED])
def test_a_first_stage_that_stops_still_gives_a_whole_answer(note, monkeypatch):
    honest, calls = SolveJob.solve, itertools.count()

    def solve(job, start=None):
        if next(calls):
            return honest(job, start)
        if note == TIMED_OUT:
            return Solution("stopped", bound=40.0, notes=(note,))
        return replace(honest(job, start), status="feasible", bound=40.0, notes=(note,))

    monkeypatch.setattr(SolveJob, "solve", solve)
    result = nrl.loads(VENDORS).solve(time_limit=60)
    assert result.status == "feasible" and result["again"] == result["bill"] >= 49
    assert {TIMED_OUT, INTERRUPTED} & set(result.notes) == {note}
    assert any("`bill` is not proven best" in each for each in result.notes)


def test_ctrl_c_between_two_stages_keeps_the_plan(monkeypatch):
    honest, calls = pipeline_module.lower_with_closed_ranges, itertools.count()

    def lower(*arguments):
        if next(calls) == 1:
            raise KeyboardInterrupt
        return honest(*arguments)

    monkeypatch.setattr(pipeline_module, "lower_with_closed_ranges", lower)
    result = nrl.loads(VENDORS).solve()
    assert (result.status, result["vendors"], result.objective) == ("feasible", 3, 49)
    assert INTERRUPTED in result.notes


def test_a_run_whose_first_stage_is_open_refutes_no_other(monkeypatch):
    """It settles for the dearest plan, and so one vendor is within its 5%."""
    honest, calls = SolveJob.solve, itertools.count()

    def solve(job, start=None):
        solution = honest(job, start)
        if next(calls):
            return solution
        dear = job.search.verified(np.array([0.0, 0, 0, 0, 0, 0, 1, 1, 1]))
        return replace(solution, status="feasible").at(dear)

    monkeypatch.setattr(SolveJob, "solve", solve)
    runs = nrl.loads(VENDORS.partition("minimize again")[0]).compare(["compact", "lambda"]).runs
    assert [(each.status, each.objective) for each in runs] == [("feasible", 1), ("optimal", 2)]


def test_a_cost_that_only_a_later_objective_pays_keeps_its_domain_and_needs_no_range():
    result = nrl.loads("""
        cost bulk = all_units(3 from 0, 1 from 50)
        cost rent = incremental(2 from 0) up to 7
        var x >= 30
        var y >= 0
        maximize served: y
        minimize bill after served within 1: bulk(x) + rent(y)
    """).solve()
    assert (result.status, result["served"], result["x"], result["bill"]) == ("optimal", 6, 50, 62)


def test_ties_among_continuous_amounts_of_money_spend_nothing():
    result = nrl.loads("""
        var x[1..3] >= 0, <= 700_000
        constraint need: x[1] + x[2] + x[3] == 1_000_000
        minimize bill: 1234.57 * x[1] + 1234.57 * x[2] + 1234.58 * x[3]
        maximize liked after bill: x[2] + 2 * x[3]
    """).solve()
    assert (result.status, list(result["x"].values())) == ("optimal", [300_000, 700_000, 0])


def test_stages_without_an_optimum():
    text = "var x >= 0  var y >= 0  minimize a: x  maximize b after a: y"
    result = nrl.loads(text).solve()
    assert (result.status, result.runaway.name) == ("unbounded", "y")
    result = nrl.loads(f"{text}  constraint c: x <= -1").solve()
    assert (result.status, result.conflict[0].name) == ("infeasible", "c")


def test_each_command_and_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.nrl").write_text(VENDORS)
    shown = run("solve", "m.nrl", "--output", "plan.html").out
    assert "optimal: again = 51" in shown and ["bill", "51", "49"] in map(
        str.split, shown.split("\n")
    )
    assert "Objectives, in order" in Path("plan.html").read_text()
    assert run("solve", "m.nrl", "--solver", "highs", "--duals", "--json").json["objective"] == 51
    assert run("solve", "m.nrl", "--relax", "--json").json["objective"] == 49
    (only,) = run("compare", "m.nrl", "--formulation", "auto", "--json").json["runs"]
    assert only["objective"] == 51
    assert "note: the exported program has only the first" in run("export", "m.nrl", "m.lp").err
    with pytest.warns(nrl.NrlWarning, match="only the first objective, `bill`"):
        solver = nrl.load("m.nrl").to_highs()
    solver.run()
    assert solver.getObjectiveValue() == 49
    assert run("check", "m.nrl").status == run("format", "m.nrl").status == 0
    assert "minimize vendors after bill within 5% * bill:\n" in Path("m.nrl").read_text()


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("b after a within 1%", "write `within 1% * a`"),
        ("b within 1", "`within` follows the name of the objective before"),
        ("b", "write `b after a:`"),
        ("b after x", "write `after a`"),
        ("b after a: x  minimize c after a", "write `after b`"),
        ("b after a within x", "`within`"),
        ("b after a within -1", "`within` cannot be -1"),
        ("b after a within a * p[3]", "there is no p[3]"),
    ],
)
def test_faults_in_the_order(head, message):
    assert message in error_of(f"param p[1..2] = 1  var x >= 1  minimize a: x  minimize {head}: x")


def test_the_new_words_are_names_too():
    text = "var within >= 1  maximize after: -within  maximize b after after within after: within"
    assert nrl.loads(text).solve().objective == 2


@pytest.mark.parametrize("seed", range(12 * EFFORT))
def test_softening_equals_enumeration(seed):
    tender = Tender(seed)
    name, most = [("afford", None), ("share", 2), ("need", 3)][seed % 3]
    rules = f"constraint afford: paid <= {tender.budget / 100}"
    if most:
        rules = f"constraint share[v in 1..3]: v <= x[v] <= {most}"

    def misses(plan):
        found = {("need", ()): abs(sum(plan) - tender.need)}
        if name == "afford":
            found["afford", ()] = tender.values(plan)["bill"] - Fraction(tender.budget, 100)
        for v, x in enumerate(plan if most else (), 1):
            found["share", (v,)] = max(v - x, 0) + max(x - most, 0)
        return {member: by for member, by in found.items() if by > 0}

    allowed = [plan for plan in tender.plans() if {n for n, _ in misses(plan)} <= {name}]
    least = min(sum(misses(plan).values()) for plan in allowed)
    _, plans = tender.stages([p for p in allowed if sum(misses(p).values()) == least])
    answer = solved(tender.text(rules), name, gap=0)
    assert answer.status == "optimal" and plan_of(answer) in plans, answer.notes
    found = {(each.name, each.key): each.by for each in answer.solution.missed}
    assert found == pytest.approx(misses(plan_of(answer)), abs=1e-6)


SHORT = """
    cost goods = all_units(3 from 0, 2 from 50) min order 5
    var buy >= 0
    constraint need: buy >= 40
    constraint afford: goods(buy) <= 90
    constraint odd: buy == 0 or buy >= 1
    minimize bill: goods(buy)
"""


def test_the_note_on_an_infeasible_model_leads_to_a_plan(tmp_path):
    (note,) = nrl.loads(SHORT).solve().notes
    (path := tmp_path / "m.nrl").write_text(SHORT)
    rows = run(*note.split("`")[1].split()[1:], path, "--json").json["variants"]
    assert [row["objective"] for row in rows] == [None, 90, 100]
    for name, bill in (("need", 90), ("afford", 100)):
        answer = solved(SHORT, name, duals=True)
        assert (answer.status, answer.objective) == ("optimal", bill)
        assert answer.solution.missed == ((name, (), 10),)


def test_softening_what_does_not_help_or_is_not_needed():
    assert solved(f"{SHORT} constraint cap: buy <= 20", "afford").status == "infeasible"
    answer = solved(SHORT.replace("90", "900"), "need")
    assert (answer.objective, answer.solution.missed) == (100, ())
    answer = solved("var x >= 3  constraint low: x <= 1  constraint void: 1 <= 2", "low,void")
    assert answer.solution.missed == (("low", (), 2),)


@pytest.mark.parametrize(("name", "message"), [("odd", "no comparison"), ("ned", "mean `need`")])
def test_what_cannot_be_softened(name, message):
    with pytest.raises(nrl.NrlError, match=message):
        load_text(SHORT).varied(make_variant(soften=name))
