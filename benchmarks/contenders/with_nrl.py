"""NRL's runs. Each starts from the model's text and its CSV files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import nrl
from benchmarks.contender import GAP, Clock


def to_highs(folder: Path, clock: Clock, formulation: str = "auto", include: Any = ()) -> Any:
    with clock.phase("compile"):
        model = nrl.load(folder / "model.nrl", include=include)
    with clock.phase("hand over"):
        return model.to_highs(formulation)


def dated_to_highs(folder: Path, clock: Clock, file: str) -> Any:
    with clock.phase("compile"):
        model = nrl.load(folder / "stock_by_date.nrl", {"Hours": folder / file})
    with clock.phase("hand over"):
        return model.to_highs()


def price_lists(folder: Path, clock: Clock, model: str, table: str) -> None:
    with clock.phase("compile"):
        nrl.load(folder / model, {"Prices": folder / table})


def to_pyomo(folder: Path, clock: Clock) -> Any:
    with clock.phase("compile"):
        model = nrl.load(folder / "model.nrl")
    with clock.phase("build"):
        return model.to_pyomo()


def solve(
    folder: Path, clock: Clock, formulation: Any = "auto", data: Any = None, file: str = "model.nrl"
) -> dict[str, Any]:
    with clock.phase("compile"):
        model = nrl.load(folder / file, data)
    with clock.phase("solve"):
        result = model.solve(formulation, gap=GAP, seed=clock.seed, time_limit=clock.time_limit)
    return {"objective": result.objective} if result.status == "optimal" else {"timed_out": True}


def job(folder: Path, clock: Clock, prepare: bool = True) -> dict[str, Any]:
    """The plan and its gap in per cent, which is 100 without a plan or a bound."""
    with clock.phase("compile"):
        model = nrl.load(folder / "model.nrl")
    with clock.phase("solve"):
        result = model.solve(seed=clock.seed, time_limit=clock.time_limit, prepare=prepare)
    found = {"plan": result.objective, "gap": 100.0 * (1 if result.gap is None else result.gap)}
    return found | ({"objective": result.objective} if result.status == "optimal" else {})


def solve_with_all_rows(folder: Path, clock: Clock) -> dict[str, Any]:
    highs = to_highs(folder, clock)
    with clock.phase("solve"):
        highs.setOptionValue("time_limit", clock.time_limit)
        highs.run()
    if highs.modelStatusToString(highs.getModelStatus()) != "Optimal":
        return {"timed_out": True}
    return {"objective": highs.getInfo().objective_function_value}
