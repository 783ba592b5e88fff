"""The solver protocol: what a solver can do, what it is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from nrl.models.arrays import Floats
from nrl.models.ir.milp import Milp
from nrl.models.tolerances import DEFAULT_GAP

INTERRUPTED = "stopped by Ctrl-C"
TIMED_OUT = "stopped at the time limit"
CUT_OFF = "the solver's cutoff option left no solution"

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "stopped"]


@dataclass(frozen=True)
class Progress:
    seconds: float
    best: float | None  # the incumbent's objective
    bound: float | None
    activity: Literal["preparing", "solving"] = "solving"
    stage: str = ""  # the technique of preparation that is running


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Which of a solver's own efforts are expected to pay. Each back end translates what it can."""

    restarts: bool
    feasibility_heuristics: bool  # those that seek any solution at all, such as feasibility jump
    rins: bool  # a sub-MIP around the incumbent
    rens: bool  # a sub-MIP around the relaxation's optimum
    large_cut_pool: bool
    cuts_at_nodes: bool  # below the root
    analytic_centre: bool
    reduced_cost_heuristic: bool = False  # a sub-MIP in which the dearest integers are fixed


# For small searches. On these, a solver's heavier tools take longer than its tree.
BRIEFLY = Hints(
    restarts=False,
    feasibility_heuristics=False,
    rins=False,
    rens=False,
    large_cut_pool=False,
    cuts_at_nodes=False,
    analytic_centre=False,
)


@dataclass(frozen=True, eq=False)
class Settings:
    """What a solver is asked, beside the MILP. It passes over what it has no capability for."""

    time_limit: float | None = None
    gap: float = DEFAULT_GAP  # relative
    absolute_gap: float | None = None  # in the units of the objective that the solver is given
    seed: int | None = None
    threads: int | None = None  # without it HiGHS searches on one, and other solvers choose
    options: Mapping[str, object] = field(default_factory=dict)  # the solver's own; these win
    # What the user's objective was multiplied by. Options in its units must be multiplied too.
    objective_scale: float = 1.0
    strict: bool = False  # use the tightest tolerances that the solver has
    # Whether to go another way than usual, for a second opinion: no presolve, and another scaling.
    differently: bool = False
    node_limit: int | None = None
    duals: bool = False
    start: Floats | None = None  # (columns,): a MIP start, which is a feasible point
    hints: Hints | None = None  # without them, the solver's defaults hold
    # With it, the interior-point method races the simplex method on an LP. It is told if that won.
    race: Callable[[bool], None] | None = None
    progress: Callable[[Progress], None] | None = None
    # Whether Ctrl-C ends the solve with its incumbent, or is raised as usual.
    keeps_best: bool = False

    def after(self, seconds: float) -> Settings:
        """With so much of the time limit used up."""
        if self.time_limit is None:
            return self
        return replace(self, time_limit=max(self.time_limit - seconds, 0.0))


EXACTLY = Settings(gap=0.0, strict=True)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solver's claim, not yet verified. `undecided` is infeasible or unbounded."""

    status: Status | Literal["undecided"]
    point: Floats | None = None  # (columns,)
    bound: float | None = None
    nodes: int = 0
    handover_seconds: float = 0.0
    solve_seconds: float = 0.0
    row_duals: Floats | None = None  # (rows,), for an LP: the objective's rate per unit of limit
    column_duals: Floats | None = None  # (columns,): reduced costs
    reason: str = ""  # why it stopped early
    # The gaps that the solver aimed for, where the user's own options overrode `Settings`.
    gap: float | None = None
    absolute_gap: float | None = None  # in the units of the objective that the solver was given


def _never(_: object) -> bool:
    """A result holds its solver's capabilities, and could not be pickled with a lambda."""
    return False


@dataclass(frozen=True)
class Capabilities:
    """What a solver can do beyond solving a MILP."""

    sos2: bool = False
    mip_start: bool = False
    duals: bool = False
    threads: bool = False
    # Whether `Settings.seed` reaches it, beside the user's own options by these names.
    heeds_seed: Callable[[Iterable[str]], bool] = field(default=_never, compare=False)
    # Whether one of its own options, by this name, shuts out the solutions worse than its value.
    is_cutoff: Callable[[str], bool] = field(default=_never, compare=False)


# A solver is a function. It declares what more it can do in an attribute `capabilities`.
Solver = Callable[[Milp, Settings], Outcome]


def capabilities(solver: Solver) -> Capabilities:
    """What the solver declares. One that declares nothing only solves."""
    return getattr(solver, "capabilities", Capabilities())


def declares(able: Capabilities) -> Callable[[Solver], Solver]:
    """A decorator that gives a plain function its capabilities."""

    def declare(solver: Solver) -> Solver:
        vars(solver)["capabilities"] = able
        return solver

    return declare
