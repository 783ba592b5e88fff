"""The base for solvers that are Python libraries: Gurobi, CPLEX, Xpress and SCIP.

Pyomo has up to seven interfaces to each, and they differ in which of the time limit, SOS2
constraints, the bound and Ctrl-C they pass on. So every name of a family leads to one persistent
interface, which only loads the model. The driver runs the *engine*, the solver's own model object.
"""

from __future__ import annotations

import shutil
from abc import abstractmethod
from importlib.util import find_spec
from typing import Any, ClassVar

import pyomo.environ as pyo

from nrl.backends.garbage import collection_paused
from nrl.backends.pyomo import internals
from nrl.backends.pyomo.driver import Driver
from nrl.backends.signals import keeping_ctrl_c
from nrl.backends.threads import Job
from nrl.models.arrays import Floats
from nrl.models.ir.solver import Outcome


class LibraryDriver(Driver):
    PACKAGE: ClassVar[str]  # what Python imports
    INTERFACE: ClassVar[str]  # Pyomo's name for the persistent interface

    PROGRAM: ClassVar[str] = ""  # the solver's name that means its program, where there is one
    engine: Any = None
    variables: list[Any]  # what the engine calls each column

    @classmethod
    def can_run(cls, name: str) -> bool:
        """A program comes first, for the package may have a smaller licence."""
        return bool(find_spec(cls.PACKAGE)) and not (name == cls.PROGRAM and shutil.which(name))

    def hand_over(self) -> None:
        """The options are set while the engine is empty, for some bear on how it loads."""
        self.interface = pyo.SolverFactory(self.INTERFACE)
        self.interface.set_instance(self.model)
        self.engine = internals.engine_of(self.interface)
        self.silence()
        for name, value in self.options().items():
            self.set_option(name, value)
        with collection_paused(), self.within_time():
            self.build()
            self.load()

    def load(self) -> None:
        """Pass the Pyomo model to the engine, and set `variables`."""
        self.interface.add_block(self.model)
        self.variables = internals.engine_variables(self.interface, self.columns)

    def solve(self) -> Outcome:
        if self.start is not None:
            self.set_start(self.start)
        for name, value in self.time_option(self.watch.time_left).items():
            self.set_option(name, value)
        with keeping_ctrl_c():
            if not self.watch.wait_for(Job(self.optimize, self.interrupt)):
                return self.watch.so_far()
        outcome = self.outcome()
        if not (self.wants_duals and outcome.status == "optimal"):
            return outcome
        rows = internals.engine_constraints(self.interface, self.constraints())
        return self.with_duals(outcome, self.duals(rows) if rows else [])

    def as_written(self, name: str) -> str:
        """An option's name as the user spelt it."""
        given = map(str, self.settings.options)
        return next((each for each in given if self.names.spelling(each) == name), name)

    @abstractmethod
    def silence(self) -> None:
        """Stop the engine from printing."""

    @abstractmethod
    def set_option(self, name: str, value: object) -> None:
        """Set one option, or raise an `NrlError` that says what is wrong with it."""

    @abstractmethod
    def set_start(self, point: Floats) -> None:
        """Offer a MIP start. point: (columns,)."""

    @abstractmethod
    def optimize(self) -> None:
        """Solve, in a thread of its own. If `wants_figures`, keep the watch up to date."""

    @abstractmethod
    def interrupt(self) -> None:
        """Ask `optimize`, from another thread, to return soon."""

    @abstractmethod
    def outcome(self) -> Outcome:
        """What the engine found."""

    def duals(self, rows: list[Any]) -> list[float]:
        """The duals of these rows of a solved LP. Only a driver that declares duals is asked."""
        raise NotImplementedError
