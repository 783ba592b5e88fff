"""Solving a MILP as a Pyomo model, with any solver that Pyomo can run."""

from __future__ import annotations

import io
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from nrl.backends.columns import rounded_bounds
from nrl.backends.magnitudes import require_solvable
from nrl.backends.pyomo import families
from nrl.backends.rows import split_wide_rows
from nrl.backends.watching import TIMED_OUT, Overdue
from nrl.models.errors import NrlError
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Outcome, Progress, Settings

_ONE_AT_A_TIME = threading.RLock()  # Pyomo's temporary files and streams belong to the process


class PyomoSolver:
    """A `Solver`. Making one fails if the named solver is not installed."""

    def __init__(self, name: str = "highs") -> None:
        self.name = name
        with _silence():
            self._driver, self._names = families.find(name)
            self.capabilities = self._driver.capabilities(name)
        self.capabilities = replace(self.capabilities, heeds_seed=self._names.heeds_seed)
        if self._names.cutoffs:
            self.capabilities = replace(self.capabilities, is_cutoff=self._names.is_cutoff)

    def __call__(self, milp: Milp, settings: Settings) -> Outcome:
        if milp.sos2_sets and not self.capabilities.sos2:
            hint = "choose another formulation, or a solver that has them, such as `--solver cbc`"
            fault = f"{self.name} has no special ordered sets, which `sos2` needs"
            raise NrlError(fault, hint=hint)
        require_solvable(milp)
        if _is_plainly_infeasible(milp):
            return Outcome("infeasible")
        if not len(milp.lower):
            row_duals, nothing = np.zeros(len(milp.matrix)), np.empty(0)
            return Outcome(
                "optimal", nothing, milp.offset, row_duals=row_duals, column_duals=nothing
            )
        if settings.time_limit == 0:
            return Outcome("stopped", reason=TIMED_OUT)
        if milp.objective.maximize:
            return self._maximise(milp, settings)
        return self._minimise(milp, settings)

    def _maximise(self, milp: Milp, settings: Settings) -> Outcome:
        """Minimise the negative: interfaces disagree on the sign of a maximisation's bound."""
        settings = replace(settings, options=self._names.negated(settings.options))
        if report := settings.progress:
            settings = replace(settings, progress=lambda progress: report(_negated(progress)))
        negative = milp.minimising(-milp.objective_coefficients, -milp.offset)
        outcome = self._minimise(negative, settings)
        if outcome.row_duals is not None and outcome.column_duals is not None:
            row_duals, column_duals = 0.0 - outcome.row_duals, 0.0 - outcome.column_duals
            outcome = replace(outcome, row_duals=row_duals, column_duals=column_duals)
        return replace(outcome, bound=_minus(outcome.bound))

    def _minimise(self, milp: Milp, settings: Settings) -> Outcome:
        """Some solvers hold a two-sided row as one limit and a width, which may lose the other."""
        split, wide = split_wide_rows(milp)
        outcome = self._drive(split, settings)
        if outcome.row_duals is None:
            return outcome
        row_duals, of_tops = np.split(outcome.row_duals, [len(milp.matrix)])
        row_duals[wide] += of_tops
        return replace(outcome, row_duals=row_duals)

    def _drive(self, milp: Milp, settings: Settings) -> Outcome:
        with _silence():
            driver = self._driver(self.name, self._names, milp, settings)
            watch, handed = driver.watch, None
            try:
                driver.hand_over()
                handed = watch.seconds
                outcome = watch.noting_ctrl_c(driver.under_users_options(driver.solve()))
            except Overdue:
                outcome = watch.so_far()
            except (NrlError, MemoryError):
                raise
            except Exception as error:  # each interface has exceptions of its own
                raise self._failure(error) from error
            finally:
                if not watch.is_running:  # an engine must not be freed under its thread
                    driver.close()
        handed = watch.seconds if handed is None else handed
        return replace(outcome, handover_seconds=handed, solve_seconds=watch.seconds - handed)

    def _failure(self, error: Exception) -> NrlError:
        hint = "check its options and its licence, or choose another solver"
        if self.name not in pyo.SolverFactory:  # Pyomo took a program for an AMPL solver
            hint = families.alternatives(self.name)
        fault = f"{self.name} failed: {' '.join(str(error).split()) or repr(error)}"
        return NrlError(fault, hint=hint)


def _is_plainly_infeasible(milp: Milp) -> bool:
    """Crossed limits or a false row with no terms, on which solvers fail instead of answering."""
    lower, upper = rounded_bounds(milp)
    false = (milp.matrix.counts == 0) & ((milp.row_lower > 0) | (milp.row_upper < 0))
    return bool((lower > upper).any() or (milp.row_lower > milp.row_upper).any() or false.any())


def _negated(progress: Progress) -> Progress:
    return replace(progress, best=_minus(progress.best), bound=_minus(progress.bound))


def _minus(figure: float | None) -> float | None:
    return None if figure is None else -figure


@contextmanager
def _silence() -> Iterator[None]:
    """Pyomo logs and prints to standard output, which is for results."""
    logger = logging.getLogger("pyomo")
    with _ONE_AT_A_TIME, redirect_stdout(io.StringIO()):
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            logger.setLevel(level)
