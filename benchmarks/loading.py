"""From text and CSV files to a loaded model, and how that grows with ten times the size."""

from __future__ import annotations

from benchmarks import instances
from benchmarks.measuring import ROOT, Contender, Measured, Plan, measure, print_table

HEADER = ["Model", "Route", "Seconds", "Phases", "Peak MB"]


def rows_of(title: str, found: dict[str, Measured]) -> list[list[object]]:
    return [
        [title, name, each.seconds, each.phases, each.megabytes] for name, each in found.items()
    ]


def growth(plan: Plan, title: str, usual: Measured, tenfold: Measured) -> None:
    plan.at_most(f"{title}, ten times the size: time", 13, tenfold.seconds / usual.seconds)
    plan.at_most(
        f"{title}, ten times the size: memory", 13, tenfold.megabytes / max(usual.megabytes, 1)
    )


def models(plan: Plan) -> None:
    rows = []
    for title, make, sizes in (
        ("p-median", instances.p_median, (30, 40, 126) if plan.quick else (30, 500, 1581)),
        ("flow", instances.flow, (10, 12, 120) if plan.quick else (10, 1000, 10000)),
    ):
        arrays = {
            "NRL": Contender("contenders.with_nrl:to_highs"),
            "linopy": Contender(f"contenders.with_linopy:{make.__name__}"),
        }
        objects = {
            "Pyomo": Contender(f"contenders.with_pyomo:{make.__name__}"),
            "NRL `to_pyomo`": Contender("contenders.with_nrl:to_pyomo"),
        }
        small, usual, large = (make(plan.folder, size) for size in sizes)
        measure(arrays | objects, small, 1, solve=True)
        found = measure(arrays | objects, usual, plan.repeat, small)
        tenfold = measure(arrays, large, plan.repeat, small)
        rows += rows_of(title, found) + rows_of(f"{title} × 10", tenfold)
        ours = found["NRL"]
        plan.at_least(f"{title}: faster than linopy", 1, found["linopy"].seconds / ours.seconds)
        plan.at_least(f"{title}: faster than Pyomo", 30, found["Pyomo"].seconds / ours.seconds)
        rules = found["Pyomo"].phase("build") / found["NRL `to_pyomo`"].seconds
        plan.at_least(f"{title}: `to_pyomo` faster than rules", 1.3, rules)
        growth(plan, title, ours, tenfold["NRL"])
        share = max(
            each["NRL"].megabytes / max(each["linopy"].megabytes, 1) for each in (found, tenfold)
        )
        plan.at_most(f"{title}: memory against linopy, the worse of both sizes", 1, share)
    print_table("Loading a model", HEADER, rows)


def costs(plan: Plan) -> None:
    ours = {"NRL": Contender("contenders.with_nrl:to_highs", {"formulation": "lambda"})}
    both = ours | {"`Piecewise`": Contender("contenders.with_pyomo:many_costs")}
    count = 20 if plan.quick else 10_000
    small, usual, large = (
        instances.many_costs(plan.folder, size) for size in (6, count, 10 * count)
    )
    # Piecewise has a column for each cost, so the sizes differ and only the optima must agree.
    measure(both, small, 1, solve=True, same_size=False)
    found = measure(both, usual, plan.repeat, small, same_size=False)
    tenfold = measure(ours, large, plan.repeat, small)
    print_table(
        "Loading many costs",
        HEADER,
        rows_of(f"{count:,} costs", found) + rows_of(f"{10 * count:,} costs", tenfold),
    )
    plan.at_least(
        "costs: faster than `Piecewise`", 10, found["`Piecewise`"].seconds / found["NRL"].seconds
    )
    growth(plan, "costs", found["NRL"], tenfold["NRL"])


def own_formulation(plan: Plan) -> None:
    """The time of the one from the language includes the trial of its prices."""
    written = {
        "formulation": "own_lambda",
        "include": str(ROOT / "benchmarks/models/own_lambda.nrl"),
    }
    contenders = {
        "Built in": Contender("contenders.with_nrl:to_highs", {"formulation": "lambda"}),
        "In the language": Contender("contenders.with_nrl:to_highs", written),
    }
    count = 20 if plan.quick else 10_000
    small, usual = (instances.many_costs(plan.folder, size) for size in (6, count))
    measure(contenders, small, 1, solve=True)
    found = measure(contenders, usual, plan.repeat, small)
    print_table("Loading `lambda`", HEADER, rows_of(f"{count:,} costs", found))
    ratio = found["In the language"].seconds / found["Built in"].seconds
    plan.at_most("costs: a formulation in the language, time against the built-in", 3, ratio)


def price_lists(plan: Plan) -> None:
    count = 20 if plan.quick else 100_000
    small, usual = (instances.price_lists(plan.folder, size) for size in (6, count))
    forms, rows = {"`*`": "model.nrl", "`from q`": "by_from.nrl"}, []
    solving = {n: Contender("contenders.with_nrl:solve", {"file": f}) for n, f in forms.items()}
    measure(solving, small, 1)
    for style in ("starts", "ranges"):
        loading = {
            name: Contender(
                "contenders.with_nrl:price_lists", {"model": file, "table": f"{style}.csv"}
            )
            for name, file in forms.items()
        }
        found = measure(loading, usual, plan.repeat, small)
        rows += rows_of(f"{count:,} lists of {style}", found)
        ratio = found["`*`"].seconds / found["`from q`"].seconds
        plan.at_most(f"lists of {style}: `*`, time against `from q`", 1, ratio)
    print_table("Loading price lists", HEADER, rows)


def periods(plan: Plan) -> None:
    dated = {
        "`prev`, ISO dates": Contender("contenders.with_nrl:dated_to_highs", {"file": "dated.csv"}),
        "`prev`, day first": Contender(
            "contenders.with_nrl:dated_to_highs", {"file": "day_first.csv"}
        ),
    }
    contenders = {"`t - 1`": Contender("contenders.with_nrl:to_highs")} | dated
    hours = 100 if plan.quick else 87_600
    small, usual = (instances.stock(plan.folder, size) for size in (48, hours))
    measure(contenders, small, 1, solve=True)
    found = measure(contenders, usual, plan.repeat, small)
    print_table("Loading periods", HEADER, rows_of(f"{hours:,} hours", found))
    for name in dated:
        ratio = found[name].seconds / found["`t - 1`"].seconds
        plan.at_most(f"periods: {name}, time against `t - 1`", 2, ratio)
