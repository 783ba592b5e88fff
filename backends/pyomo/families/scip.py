"""SCIP, through PySCIPOpt. It gives no duals, for its presolve turns rows into bounds."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends.columns import rounded_bounds
from nrl.backends.option_values import bad_value, converted, unknown_option
from nrl.backends.pyomo import internals
from nrl.backends.pyomo.library import LibraryDriver
from nrl.backends.pyomo.options import OptionNames
from nrl.backends.watching import TIMED_OUT, finite
from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.ir.solver import Capabilities, Outcome


class ScipDriver(LibraryDriver):
    PACKAGE, INTERFACE = "pyscipopt", "scip_persistent"
    PROGRAM = "scip"
    INSTALL = "Install it with `pip install pyscipopt`"
    CAPABILITIES = Capabilities(sos2=True, mip_start=True)
    OPTIONS = OptionNames(
        time_limit="limits/time",
        gap="limits/gap",
        absolute_gap="limits/absgap",
        seed="randomization/randomseedshift",
        strict={"numerics/feastol": tolerances.STRICT},
        targets=("limits/primal", "limits/dual"),
    )

    def silence(self) -> None:
        self.engine.hideOutput()
        self.engine.setParam("misc/catchctrlc", False)  # it would print, and hide Ctrl-C from us

    def set_option(self, name: str, value: object) -> None:
        try:
            kind = type(self.engine.getParam(name))
        except KeyError:
            raise unknown_option("SCIP", name, list(self.engine.getParams())) from None
        try:
            self.engine.setParam(name, converted(value, kind))
        except (ValueError, OverflowError, TypeError):
            raise bad_value("SCIP", name, value) from None

    def load(self) -> None:
        """The objective is set here. Pyomo would make it a row, where tolerances are looser."""
        from pyscipopt import quicksum

        milp, engine = self.milp, self.engine
        self.interface.add_constraints(self.constraints())
        sets = self.model.component_data_objects(pyo.SOSConstraint)
        self.interface.add_sos_constraints(list(sets))
        self.variables = internals.engine_variables(self.interface, self.columns)
        lower, upper = rounded_bounds(milp)
        for column, variable in enumerate(self.variables):
            if variable is None:  # it is in no row
                kind = "I" if milp.integer[column] else "C"
                self.variables[column] = engine.addVar("", kind, lower[column], upper[column])
        terms = zip(milp.objective_coefficients.tolist(), self.variables, strict=True)
        engine.setObjective(quicksum(factor * x for factor, x in terms if factor) + milp.offset)

    def set_start(self, point: Floats) -> None:
        solution = self.engine.createSol()
        for variable, value in zip(self.variables, point.tolist(), strict=True):
            self.engine.setSolVal(solution, variable, value)
        self.engine.addSol(solution)

    def optimize(self) -> None:
        from pyscipopt import SCIP_EVENTTYPE

        if self.wants_figures:
            events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPSOLVED]
            self.engine.attachEventHandlerCallback(self._note_figures, events)
        self.engine.optimizeNogil()

    def interrupt(self) -> None:
        self.engine.interruptSolve()

    def outcome(self) -> Outcome:
        engine, status = self.engine, self.engine.getStatus()
        nodes = 0 if self.milp.is_linear else engine.getNTotalNodes()
        if status == "infeasible":
            return Outcome("infeasible", nodes=nodes)
        if status in ("unbounded", "inforunbd"):
            return Outcome("undecided", nodes=nodes)
        point, bound = None, finite(engine.getDualbound())
        if engine.getNSols():
            best = engine.getBestSol()
            point = np.array([best[variable] for variable in self.variables])
        if point is not None and status in ("optimal", "gaplimit"):
            return self.optimal(point, bound, nodes)
        stated = TIMED_OUT if status == "timelimit" else f"SCIP stopped: {status}"
        return self.stopped(point, bound, nodes, stated)

    def _note_figures(self, engine: Any, _: Any) -> None:
        if engine.getNSols():
            self.watch.incumbent = finite(engine.getSolObjVal(engine.getBestSol()))
        self.watch.bound = finite(engine.getDualbound())
