"""How the user wants a model solved, and what the core takes for that."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

from nrl.backends import highs
from nrl.backends.cores import usable_cores
from nrl.backends.watching import finite
from nrl.models.errors import NrlError
from nrl.models.ir.solver import Progress, Settings, Solver, capabilities
from nrl.models.numerics.scaled_solver import ScaledSolver
from nrl.models.preparation.techniques import NAMES
from nrl.models.tolerances import DEFAULT_GAP, DEFAULT_MARGIN, SMALLEST_STEP

BACKENDS = ("highs", "pyomo")
_MOST_THREADS = 8  # for HiGHS, each of whose workers holds a copy of the program


def checked_margin(margin: float | None) -> float:
    """The caller's margin, or the default."""
    if margin is None:
        return DEFAULT_MARGIN
    if not (isinstance(margin, Real) and SMALLEST_STEP <= margin < math.inf):
        hint = f"give a number from {SMALLEST_STEP:g} on, such as 0.01 for a cent"
        raise NrlError(f"the margin cannot be {margin!r}", hint=hint)
    return float(margin)


def checked_skip(skip: str | Iterable[str] | None) -> frozenset[str]:
    """The techniques of preparation to leave out. A string may hold several, between commas."""
    given = [] if skip is None else skip
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = [name.strip() for text in texts for name in str(text).split(",")]
    if unknown := [name for name in names if name not in NAMES]:
        fault = f"preparation has no technique named `{unknown[0]}`"
        raise NrlError(fault, hint=f"choose among {', '.join(NAMES)}")
    return frozenset(names)


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """Every setting of a solve but the formulation. Checked when made, and fit to be pickled.

    A new setting is a field here, which `settings` passes to the core or `Pipeline` acts on.
    """

    backend: str | None = None
    solver: str | None = None
    time_limit: float | None = None
    gap: float | None = None
    seed: int | None = None
    solver_options: Mapping[str, object] | None = field(default=None, hash=False)
    margin: float | None = None  # how far an amount stays from a threshold that it may not reach
    relax: bool = False  # solve the linear relaxation
    duals: bool = False  # add shadow prices and reduced costs
    prepare: bool = True  # let `auto` reformulate, cut and find a first solution
    skip: frozenset[str] = frozenset()  # but without these techniques; see `checked_skip`
    cores: int | None = None  # this solve's share, where others run beside it

    def __post_init__(self) -> None:
        if self.backend not in (None, *BACKENDS):
            fault = f"there is no back end named `{self.backend}`"
            raise NrlError(fault, hint="use highs or pyomo")
        if not isinstance(self.solver, str | None):
            raise NrlError("the solver is given by its name", hint='write `solver="glpk"`')
        if self.backend == "highs" and self.solver not in (None, "highs"):
            fault = f"the highs back end cannot run the solver `{self.solver}`"
            raise NrlError(fault, hint="leave the back end out, and Pyomo runs that solver")
        for name, value, kind, hint in (
            ("time limit", self.time_limit, Real, "give seconds, zero or more"),
            ("gap", self.gap, Real, "give a share, zero or more, such as 0.01 for 1%"),
            ("seed", self.seed, Integral, "give a whole number, zero or more"),
        ):
            if value is not None and not (isinstance(value, kind) and value >= 0):
                raise NrlError(f"the {name} cannot be {value!r}", hint=hint)
        checked_margin(self.margin)
        if not isinstance(self.solver_options, Mapping | None):
            raise NrlError("the solver's options are a dict", hint='write `options={"threads": 1}`')

    @property
    def through_pyomo(self) -> bool:
        return self.backend == "pyomo" or (self.backend is None and self.solver is not None)

    @property
    def solver_name(self) -> str:
        return self.solver or "highs"

    def make_solver(self) -> Solver:
        if not self.through_pyomo:
            return highs.solve
        from nrl.backends.pyomo.solver import PyomoSolver

        return ScaledSolver(PyomoSolver(self.solver_name), referee=highs.solve)

    def takes_sos2(self) -> bool:
        return capabilities(self.make_solver()).sos2

    def heeds_seed(self) -> bool:
        return capabilities(self.make_solver()).heeds_seed(self.solver_options or {})

    def cutoffs(self, solver: Solver) -> list[float]:
        """The values of the solver's own cutoff options, which hold for NRL's own plans too."""
        is_cutoff, given = capabilities(solver).is_cutoff, self.solver_options or {}
        values = (finite(value) for name, value in given.items() if is_cutoff(name))
        return [value for value in values if value is not None]

    def _threads(self) -> int | None:
        """The user's own option wins. A solver other than HiGHS that runs alone picks its own."""
        asked = str((self.solver_options or {}).get("threads", ""))
        if asked.isdecimal() and int(asked):
            return int(asked)
        if self.solver not in (None, "highs"):
            return self.cores
        return min(self.cores or usable_cores(), _MOST_THREADS)

    def settings(self, progress: Callable[[Progress], None] | None = None) -> Settings:
        return Settings(
            time_limit=None if self.time_limit is None else float(self.time_limit),
            gap=DEFAULT_GAP if self.gap is None else float(self.gap),
            seed=None if self.seed is None else int(self.seed),
            threads=self._threads(),
            options=self.solver_options or {},
            progress=progress,
            keeps_best=True,
        )
