"""The base of the drivers. A driver does one solve with one family of solvers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo

from nrl.backends.columns import rounded_bounds
from nrl.backends.garbage import collection_paused
from nrl.backends.magnitudes import INFINITE
from nrl.backends.pyomo.builder import Builder
from nrl.backends.pyomo.options import OptionNames
from nrl.backends.watching import CUT_OFF, Watch, finite
from nrl.models.arrays import Floats
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Capabilities, Outcome, Settings, Status

_QUICKLY_BUILT = 10_000  # columns and nonzeros: Pyomo takes about a tenth of a second


class Driver(ABC):
    """One solve of a MILP that minimises, has a column, and has no row that is plainly false."""

    OPTIONS: ClassVar[OptionNames] = OptionNames()
    CAPABILITIES: ClassVar[Capabilities] = Capabilities()
    INSTALL: ClassVar[str] = ""  # the hint for a user who does not have the solver

    def __init__(self, name: str, names: OptionNames, milp: Milp, settings: Settings) -> None:
        self.name, self.names, self.settings = name, names, settings
        # A row with no terms is freed, and so left out: interfaces differ on what to do with one.
        empty = milp.matrix.counts == 0
        self.milp = replace(
            milp,
            row_lower=np.where(empty, -np.inf, milp.row_lower),
            row_upper=np.where(empty, np.inf, milp.row_upper),
        )
        self.users_options = names.users(settings)
        self.start = None if milp.is_linear else settings.start
        self.wants_duals = settings.duals and milp.is_linear and self.CAPABILITIES.duals
        self.wants_figures = settings.keeps_best or settings.progress is not None
        self.model = pyo.ConcreteModel()
        self.columns: list[Any] = []  # the Pyomo variable of each column
        self.watch = Watch(settings)

    @classmethod
    @abstractmethod
    def can_run(cls, name: str) -> bool:
        """Whether what this driver needs for the interface of this name is installed."""

    @classmethod
    def capabilities(cls, name: str) -> Capabilities:
        return cls.CAPABILITIES

    def hand_over(self) -> None:
        """Build the Pyomo model. A subclass may go on to load it into the solver."""
        with collection_paused(), self.within_time():
            self.build()

    def build(self) -> None:
        self.model.milp = pyo.Block()  # apart from the suffixes, whose names are fixed
        builder = Builder(self.model.milp, self.milp)
        builder.add_columns()
        builder.add_rows()
        builder.add_objective()
        self.columns = builder.columns.tolist()

    def within_time(self) -> AbstractContextManager[None]:
        """Around Pyomo's work on the model, which raises `Overdue` if it takes all the time."""
        is_large = len(self.milp.lower) + len(self.milp.matrix.data) > _QUICKLY_BUILT
        has_limit = self.settings.time_limit is not None
        return self.watch.cutting_short() if is_large and has_limit else nullcontext()

    def time_option(self, seconds: float) -> dict[str, object]:
        """The option that gives the solver so long, unless the user's own does."""
        name = self.names.time_limit
        chosen = self.names.chosen(replace(self.settings, time_limit=seconds))
        return {name: chosen[name]} if name in chosen and name not in self.users_options else {}

    @abstractmethod
    def solve(self) -> Outcome:
        """Run the solver, and read its claim."""

    def close(self) -> None:  # noqa: B027
        """Free what the solver holds, such as a licence."""

    def options(self) -> dict[str, object]:
        return self.names.chosen(self.settings) | self.users_options

    def constraints(self) -> list[Any]:
        """The Pyomo constraint of each row that has a limit, in the order of the rows."""
        return list(self.model.component_data_objects(pyo.Constraint))

    def optimal(self, point: Floats, bound: float | None, nodes: int = 0) -> Outcome:
        """A proof. An LP's bound is its objective, and so is a bound that the solver withholds."""
        if bound is None or self.milp.is_linear:
            bound = self.milp.value(point)
        return Outcome("optimal", point, bound, nodes)

    def stopped(self, point: Floats | None, bound: float | None, nodes: int, why: str) -> Outcome:
        """An end without a proof. An unfinished LP has no bound."""
        status: Status = "stopped" if point is None else "feasible"
        bound = None if self.milp.is_linear else bound
        return Outcome(status, point, bound, nodes, reason=self.watch.reason(why))

    def with_duals(self, outcome: Outcome, duals: list[float]) -> Outcome:
        """`duals` has one for each of `constraints()`. The reduced costs follow from them."""
        milp, matrix = self.milp, self.milp.matrix
        row_duals = np.zeros(len(matrix))
        row_duals[(milp.row_lower > -INFINITE) | (milp.row_upper < INFINITE)] = duals
        weighted = matrix.data * row_duals[matrix.owner]
        charged = np.bincount(matrix.indices, weighted, minlength=len(milp.lower))
        reduced_costs = milp.objective_coefficients - charged
        return replace(outcome, row_duals=row_duals, column_duals=reduced_costs)

    def under_users_options(self, outcome: Outcome) -> Outcome:
        """The outcome, with the gaps that the user's own options set and the effect of a cutoff."""
        names, given = self.names, self.users_options
        has_cutoff = any(finite(given.get(name)) is not None for name in names.cutoffs)
        if has_cutoff and outcome.status == "infeasible":
            return Outcome("stopped", nodes=outcome.nodes, reason=CUT_OFF)
        gap = finite(given.get(names.gap))
        if gap and names.gap_is_of_larger and outcome.point is not None and outcome.bound:
            objective = abs(self.milp.value(outcome.point))
            gap *= max(1.0, abs(outcome.bound) / objective) if objective else 1.0
        return replace(outcome, gap=gap, absolute_gap=finite(given.get(names.absolute_gap)))

    def loaded_point(self, results: Any) -> Floats | None:
        """The solution in Pyomo's results. A variable that the solver never saw is nearest 0."""
        if not len(results.solution):
            return None
        status, results.solver.status = results.solver.status, pyo.SolverStatus.ok
        self.model.solutions.load_from(results)  # it refuses the status of an early stop
        results.solver.status = status
        point = np.array([variable.value for variable in self.columns], dtype=float)
        return np.where(np.isnan(point), np.clip(0, *rounded_bounds(self.milp)), point)
