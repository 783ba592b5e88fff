"""Gurobi, through gurobipy."""

from __future__ import annotations

from typing import Any

import numpy as np

from nrl.backends.option_values import bad_value, converted, unknown_option
from nrl.backends.pyomo.library import LibraryDriver
from nrl.backends.pyomo.options import OptionNames
from nrl.backends.watching import TIMED_OUT, finite
from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.ir.solver import Capabilities, Outcome


class GurobiDriver(LibraryDriver):
    PACKAGE, INTERFACE = "gurobipy", "gurobi_persistent"
    INSTALL = "Install it with `pip install gurobipy`"
    CAPABILITIES = Capabilities(sos2=True, mip_start=True, duals=True, threads=True)
    OPTIONS = OptionNames(
        spelling=lambda name: name.lower().replace("_", ""),
        time_limit="timelimit",
        gap="mipgap",
        absolute_gap="mipgapabs",
        seed="seed",
        threads="threads",
        strict=dict.fromkeys(("intfeastol", "feasibilitytol", "optimalitytol"), tolerances.STRICT),
        differences=("poolgapabs",),
        cutoffs=("cutoff",),
        targets=("bestobjstop", "bestbdstop"),
    )

    def silence(self) -> None:
        self.engine.setParam("OutputFlag", 0)

    def set_option(self, name: str, value: object) -> None:
        from gurobipy import GRB, GurobiError

        known = {each.lower(): each for each in dir(GRB.Param) if not each.startswith("_")}
        if name not in known:
            raise unknown_option("Gurobi", self.as_written(name), list(known.values()))
        _, kind, _, least, most, _ = self.engine.getParamInfo(known[name])
        try:
            typed = converted(value, kind)
            # Gurobi would move a number into range without a word. Infinity is its "no limit".
            if finite(typed) is not None and kind is not str and not least <= typed <= most:
                raise bad_value("Gurobi", known[name], value, f"give {least:g} to {most:g}")
            self.engine.setParam(known[name], typed)
        except (ValueError, GurobiError):
            raise bad_value("Gurobi", known[name], value) from None

    def set_start(self, point: Floats) -> None:
        self.engine.update()
        self.engine.setAttr("Start", self.variables, point.tolist())

    def optimize(self) -> None:
        from gurobipy import GRB, GurobiError

        try:
            self.engine.optimize(self._note_figures if self.wants_figures else None)
        except GurobiError as error:  # outside the main thread, it has a number but no message
            raise RuntimeError(error.message or _in_words(GRB.Error, error.errno)) from error

    def interrupt(self) -> None:
        self.engine.terminate()

    def outcome(self) -> Outcome:
        from gurobipy import GRB

        engine, status = self.engine, self.engine.Status
        nodes = int(engine.NodeCount) if engine.IsMIP else 0
        if status in (GRB.INFEASIBLE, GRB.CUTOFF):
            return Outcome("infeasible", nodes=nodes)
        if status in (GRB.INF_OR_UNBD, GRB.UNBOUNDED):  # the second only says that there is a ray
            return Outcome("undecided", nodes=nodes)
        point = np.array(engine.getAttr("X", self.variables)) if engine.SolCount else None
        bound = finite(getattr(engine, "ObjBound", None))
        if status == GRB.OPTIMAL and point is not None:
            return self.optimal(point, bound, nodes)
        stated = f"Gurobi stopped: {_in_words(GRB.Status, status)}"
        return self.stopped(point, bound, nodes, TIMED_OUT if status == GRB.TIME_LIMIT else stated)

    def duals(self, rows: list[Any]) -> list[float]:
        return self.engine.getAttr("Pi", rows)

    def close(self) -> None:
        if self.engine is not None:
            self.engine.dispose()

    def _note_figures(self, engine: Any, where: int) -> None:
        from gurobipy import GRB

        if where == GRB.Callback.MIP:
            self.watch.incumbent = finite(engine.cbGet(GRB.Callback.MIP_OBJBST))
            self.watch.bound = finite(engine.cbGet(GRB.Callback.MIP_OBJBND))


def _in_words(constants: Any, code: int) -> str:
    """A status or an error, from the name of its constant: 10010 is "size limit exceeded"."""
    names = {getattr(constants, name): name for name in dir(constants) if name.isupper()}
    return names.get(code, f"code {code}").lower().replace("_", " ")
