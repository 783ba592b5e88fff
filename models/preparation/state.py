"""What the steps of preparation share, and the interfaces of reformulations and heuristics."""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from nrl.models.arrays import Floats, Mask
from nrl.models.formulations import AUTO
from nrl.models.ir.cost import Cost
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import TIMED_OUT
from nrl.models.ir.warm_lp import LpSolution, OpenLp, WarmLp
from nrl.models.lowering.lowered import Lowered
from nrl.models.solve.deadline import StoppedError
from nrl.models.solve.search import Search


class Preparation:
    """A lowered problem while it is prepared.

    Steps bound their work by counts, such as of simplex iterations, and draw only from `random`,
    so that the same input and seed give the same answer. They call `check` often.
    """

    def __init__(self, search: Search, open_lp: OpenLp, always: bool = False) -> None:
        self.search, self._open_lp, lowered = search, open_lp, search.relaxation
        self.original = lowered  # as its formulations wrote it
        self.lowered = lowered  # as the steps so far have left it
        self.always = always  # whether to take each step even where it cannot pay
        self.random = np.random.default_rng(search.settings.seed or 0)
        self.automatic = automatic_applications(lowered)  # (applications,)
        # Whether `lowered` has lost solutions that its problem has. A step that reasons from the
        # problem could then shut out the last optimum. A box around open ranges is such a loss.
        restriction = lowered.problem.restriction
        self.is_restricted = restriction is not None and restriction.ranges is not None
        self.root: LpSolution | None = None  # the optimum of `lowered`'s relaxation, with its cuts
        self.root_lp: WarmLp | None = None  # that relaxation, still loaded, for one step to use up
        # What that took, in simplex iterations times rows and columns. A dear root foretells a long
        # search, and so earns the heuristics more work.
        self.root_work = 0
        self.sequels: list[Sequel] = []  # of the heuristics
        self.notes: list[str] = []  # what was done, for the user
        self.ended = threading.Event()  # set once no further solution is of use

    @property
    def bound(self) -> float:
        """The root bound, as a value of the search."""
        return -np.inf if self.root is None else self.root.value

    def check(self) -> None:
        """Show progress, and raise `StoppedError` if the time is up."""
        self.search.report(bound=self.bound)
        if self.search.deadline.left() == 0 or self.ended.is_set():
            raise StoppedError(TIMED_OUT, self.search.deadline)

    def open_lp(self, milp: Milp) -> WarmLp:
        """A warm LP whose solves call `check`."""
        return self._open_lp(milp, self.check)

    def offer(self, variables: Floats) -> bool:
        """Verify (variables,) values. True if they are feasible and now the incumbent."""
        return self.search.offer(self.search.verified(variables))


def takes_solves(cost: Cost) -> bool:
    """Whether each value and each piece of it is found by a solver, as for `mimm`."""
    return cost.takes_solves


def automatic_applications(lowered: Lowered) -> Mask:
    """(applications,): those whose formulation was left to `auto`. No step may touch another."""
    applications, request = lowered.problem.applications, lowered.request
    asked = [request.by_cost.get(cost.name, request.default) for cost in applications.costs]
    return np.array([name == AUTO for name in asked], dtype=bool)[applications.cost]


# Gives another MILP of the same problem that keeps an optimum, or None if its premises fail. The
# user's variables and constraints stay first.
Reformulation = Callable[[Preparation], Lowered | None]

# Looks briefly for solutions, and hands each to `Preparation.offer`. It may give its *sequel*, a
# function that looks further, until `check` raises.
Sequel = Callable[[], None]
Heuristic = Callable[[Preparation], Sequel | None]
