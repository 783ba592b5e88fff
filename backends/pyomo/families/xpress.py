"""FICO Xpress, through its Python package. Its options are called controls."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np

from nrl.backends.option_values import bad_value, converted, fits_32_bits, unknown_option
from nrl.backends.pyomo.library import LibraryDriver
from nrl.backends.pyomo.options import OptionNames
from nrl.backends.watching import TIMED_OUT, finite
from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.ir.solver import Capabilities, Outcome


def _spelling(name: str) -> str:
    control = name.lower().removeprefix("xprs_")
    return "miprelstop" if control == "mipgap" else control  # Pyomo's own short name


class XpressDriver(LibraryDriver):
    PACKAGE, INTERFACE = "xpress", "xpress_persistent"
    INSTALL = "Install it with `pip install xpress`"
    CAPABILITIES = Capabilities(sos2=True, mip_start=True, duals=True, threads=True)
    OPTIONS = OptionNames(
        spelling=_spelling,
        time_limit="timelimit",
        gap="miprelstop",
        absolute_gap="mipabsstop",
        seed="randomseed",
        threads="threads",
        # By default Xpress passes over solutions that are less than 0.01% better, whatever the gap,
        # and drops coefficients below 1e-9.
        always={"mipaddcutoff": 0.0, "miprelcutoff": 0.0, "matrixtol": tolerances.ROUNDED_ZERO},
        strict=dict.fromkeys(("miptol", "feastol", "optimalitytol"), tolerances.STRICT),
        gap_is_of_larger=True,
        cutoffs=("mipabscutoff",),
        targets=("mipaddcutoff",),  # a difference, but its sign follows the objective's sense
    )

    @classmethod
    def can_run(cls, name: str) -> bool:
        """Older packages spell the methods differently, and are left to Pyomo."""
        return super().can_run(name) and hasattr(import_module("xpress").problem, "addMipSol")

    def silence(self) -> None:
        self.engine.setOutputEnabled(False)

    def set_option(self, name: str, value: object) -> None:
        import xpress

        try:
            _, kind = self.engine.getControlInfo(name)
        except (xpress.ModelError, xpress.SolverError):
            known = list(self.engine.getControl())
            raise unknown_option("Xpress", self.as_written(name), known) from None
        kinds = {xpress.ParameterType.DOUBLE: float, xpress.ParameterType.STRING: str}
        try:
            self.engine.setControl(name, typed := converted(value, kinds.get(kind, int)))
            if kind == xpress.ParameterType.INT and not fits_32_bits(typed):
                raise OverflowError  # Xpress has wrapped it round
        except (ValueError, OverflowError, xpress.ModelError, xpress.SolverError):
            raise bad_value("Xpress", self.as_written(name), value) from None

    def set_start(self, point: Floats) -> None:
        self.engine.addMipSol(point.tolist(), self.variables)

    def optimize(self) -> None:
        if self.wants_figures and not self.milp.is_linear:
            self.engine.addIntsolCallback(self._note_figures)
            self.engine.addMiplogCallback(self._note_figures)
        self.engine.optimize()

    def interrupt(self) -> None:
        self.engine.interrupt()

    def outcome(self) -> Outcome:
        from xpress import SolStatus, StopType

        found = self.engine.attributes
        status, nodes = found.solstatus, 0 if self.milp.is_linear else max(found.nodes, 0)
        if status == SolStatus.INFEASIBLE:
            return Outcome("infeasible", nodes=nodes)
        if status == SolStatus.UNBOUNDED:
            return Outcome("undecided", nodes=nodes)
        has_point = status in (SolStatus.OPTIMAL, SolStatus.FEASIBLE)
        point = np.array(self.engine.getSolution(self.variables)) if has_point else None
        bound, stop = finite(found.bestbound), StopType(found.stopstatus)
        if point is not None and (status == SolStatus.OPTIMAL or stop == StopType.MIPGAP):
            return self.optimal(point, bound, nodes)
        stated = TIMED_OUT if stop == StopType.TIMELIMIT else f"Xpress stopped: {stop.name.lower()}"
        return self.stopped(point, bound, nodes, stated)

    def duals(self, rows: list[Any]) -> list[float]:
        return self.engine.getDuals(rows)

    def close(self) -> None:
        if self.engine is not None:
            self.engine.reset()

    def _note_figures(self, engine: Any, *_: Any) -> None:
        self.watch.incumbent = finite(engine.attributes.mipbestobjval)
        self.watch.bound = finite(engine.attributes.bestbound)
