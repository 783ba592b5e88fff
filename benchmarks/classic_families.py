"""What preparation gains on six classic families, and what `auto` rests on for pieces."""

from __future__ import annotations

from pathlib import Path
from statistics import geometric_mean

from benchmarks import family_instances
from benchmarks.measuring import Contender, Plan, measure, print_table
from benchmarks.solving import Times, print_times

_TIME_LIMIT = 10.0
# For each family: a tiny size, and the sizes that are timed.
SIZES = {
    "piecewise_transport": (3, (5, 7)),
    "fixed_charge_transport": (3, (9, 11)),
    "network_design": (5, (8, 9)),
    "fixed_charge_network": (5, (7, 8)),
    "facility_location": (4, (25, 40)),
    "lot_sizing": (2, (6, 12)),
}
_BY_PIECES = ("incremental", "multiple_choice", "log", "zigzag")


def families(plan: Plan) -> None:
    times: Times = {}
    rows = []
    for family, (tiny, sizes) in SIZES.items():
        contenders = {"NRL": Contender("contenders.with_nrl:solve")} | {
            name: Contender(
                "contenders.families_by_hand:solve", {"family": family, "solver": name.lower()}
            )
            for name in ("HiGHS", "SCIP")
        }
        generate = getattr(family_instances, family)
        warm_up = generate(plan.folder, tiny, seed=1)
        found = {
            f"{family}-{size}": measure(
                contenders, generate(plan.folder, size), plan.repeat, warm_up, _TIME_LIMIT
            )
            for size in ((tiny,) if plan.quick else sizes)
        }
        times |= found
        ratios = (
            geometric_mean(each[peer].seconds / each["NRL"].seconds for each in found.values())
            for peer in ("HiGHS", "SCIP")
        )
        rows.append([family, *ratios])
    print_times("Seconds to the optimum, beside Pyomo by hand", times)
    print_table("NRL is faster by", ["Family", "Than HiGHS", "Than SCIP"], rows)


def points(plan: Plan) -> None:
    """Named formulations, which are not prepared, on costs with few and with many pieces."""
    times: Times = {}

    def run(title: str, folder: Path, data: dict[str, float]) -> None:
        contenders = {
            name: Contender("contenders.with_nrl:solve", {"formulation": name, "data": data})
            for name in _BY_PIECES
        }
        times[title] = measure(contenders, folder, plan.repeat, None, _TIME_LIMIT)

    for shape, generate, size in (
        ("concave", family_instances.piecewise_transport, 4),
        ("uneven", family_instances.uneven_transport, 3),
    ):
        for pieces in (4,) if plan.quick else (4, 8, 16, 32, 64):
            run(f"{shape}, {pieces} pieces", generate(plan.folder, size, pieces=pieces), {})
    curve = family_instances.curve_transport(plan.folder, 5)
    for error in (20,) if plan.quick else (20, 2, 0.2):
        run(f"square root, within {error}", curve, {"error": error})
    print_times("Seconds by formulation, for `points` and `curve`", times)
