"""What the techniques of preparation share, and their interfaces."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from nrl.models.arrays import Floats, Mask
from nrl.models.formulations import AUTO
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import TIMED_OUT, Hints, Outcome, Settings
from nrl.models.ir.warm_lp import LpSolution, OpenLp, WarmLp
from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.structure.blocks import Blocks
from nrl.models.solve.deadline import StoppedError
from nrl.models.solve.search import Search
from nrl.models.solve.solution import relative_gap

T = TypeVar("T")
U = TypeVar("U")

_POLL_SECONDS = 0.1


@dataclass
class TechniqueRecord:
    """What one technique did, and how long it took."""

    effect: str = ""  # empty if it changed nothing
    seconds: float = 0.0

    @contextmanager
    def timing(self) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - started


class Preparation:
    """A lowered problem while it is prepared.

    Steps bound their work by counts, such as of simplex iterations, and draw only from `random`,
    so that the same input and seed give the same answer. They call `check` often.
    """

    def __init__(self, search: Search, open_lp: OpenLp, skip: Collection[str] = ()) -> None:
        self.search, self._open_lp, lowered = search, open_lp, search.relaxation
        self.original = lowered  # as its formulations wrote it
        self.lowered = lowered  # as the steps so far have left it
        self._skip = skip  # the names of the techniques that are switched off
        self.random = np.random.default_rng(search.settings.seed or 0)
        self.automatic = automatic_applications(lowered)  # (applications,)
        # Whether `lowered` has lost solutions that its problem has. A step that reasons from the
        # problem could then shut out the last optimum. A box around open ranges is such a loss.
        restriction = lowered.problem.restriction
        self.is_restricted = restriction is not None and restriction.ranges is not None
        self.root: LpSolution | None = None  # the optimum of `lowered`'s relaxation, with its cuts
        self.root_lp: WarmLp | None = (
            None  # that relaxation, still loaded; diving changes its bounds
        )
        self.root_work = 0  # what that took, in simplex iterations times rows and columns
        self.cut_families: list[str] = []  # the separators that have cuts in `lowered`
        self.hints: Hints | None = None  # for the solver
        # Whether the user named a solver or set its options. Any long search is then left to it.
        self.is_solver_chosen = False
        # Heuristics that could look further. Each function does so, until `check` raises.
        self.unfinished: list[Callable[[], None]] = []
        self.notes: list[str] = []  # what was done, for the user; the same on every run
        self.records: dict[str, TechniqueRecord] = {}  # by name, of those that have run
        self.record = TechniqueRecord()  # of the technique that is running
        self.ended = threading.Event()  # set once no further solution is of use
        self._thread = threading.get_ident()
        self._proposal: tuple[Floats | None, float] = None, np.inf  # variables, and their value
        self._shared: dict[object, Any] = {}

    def switched_on(self, techniques: Mapping[str, T]) -> dict[str, T]:
        return {name: each for name, each in techniques.items() if name not in self._skip}

    def running(self, name: str) -> AbstractContextManager[None]:
        """Inside, `record` is this technique's, and the time counts as its own."""
        self.record, self.search.stage = self.records.setdefault(name, TechniqueRecord()), name
        return self.record.timing()

    def shared(self, make: Callable[..., T], *arguments: object) -> T:
        """The one `make(self, *arguments)`, for techniques that work on the same object."""
        if (key := (make, *arguments)) not in self._shared:
            self._shared[key] = make(self, *arguments)
        found: T = self._shared[key]
        return found

    @property
    def cores(self) -> int:
        return self.search.settings.threads or 1

    @property
    def bound(self) -> float:
        """The root bound, as a value of the search."""
        return -np.inf if self.root is None else self.root.value

    @property
    def gap(self) -> float:
        """From the incumbent to the root bound; infinity if either is missing."""
        value = self.search.value
        gap = relative_gap(value, self.bound) if math.isfinite(value) else None
        return math.inf if gap is None else float(gap)

    @property
    def best_value(self) -> float:
        """That of the incumbent or of the proposal, whichever is less."""
        return min(self.search.value, self._proposal[1])

    def check(self) -> None:
        """Raise `StoppedError` if the time is up. In the first thread, show progress too."""
        if threading.get_ident() == self._thread:
            self.search.report(bound=self.bound)
        if self.search.deadline.left() == 0 or self.ended.is_set():
            raise StoppedError(TIMED_OUT, self.search.deadline)

    def open_lp(self, milp: Milp) -> WarmLp:
        """A warm LP whose solves call `check`."""
        return self._open_lp(milp, self.check)

    def solve(self, part: Milp, settings: Settings) -> Outcome:
        """By the helper, on one core. If the time runs out, it gives what it has by then."""
        self.check()
        limit = self.search.deadline.at_most(settings.time_limit)
        settings = replace(settings, time_limit=limit, progress=lambda _: self._check_ended())
        return self.search.unlimited_helper(part, settings)

    def _check_ended(self) -> None:
        if self.ended.is_set() or self.search.deadline.left() != 0:
            self.check()

    def on_all_cores(self, work: Callable[[T], U], parts: Iterable[T]) -> list[U]:
        """`work(part)` for each part, in threads. The results keep the order of the parts.

        `work` may use `solve` and warm LPs of its own, but must change nothing that is shared.
        """
        with ThreadPoolExecutor(self.cores) as threads:
            try:
                tasks = [threads.submit(work, part) for part in parts]
                for task in tasks:
                    while not wait([task], _POLL_SECONDS).done:
                        self._check_ended()
                    task.result()
            except BaseException:
                self.ended.set()
                threads.shutdown(cancel_futures=True)
                raise
        return [task.result() for task in tasks]

    def offer(self, variables: Floats) -> bool:
        """Verify (variables,) values. True if they are feasible and now the incumbent."""
        return self.search.offer(self.search.verified(variables))

    def propose(self, variables: Floats, value: float) -> None:
        """Like `offer`, for a heuristic that finds plans faster than they could be verified."""
        if value < self._proposal[1]:
            self._proposal = variables, value

    def offer_proposal(self) -> None:
        """Offer the best plan that was proposed since the last call."""
        (variables, _), self._proposal = self._proposal, (None, np.inf)
        if variables is not None:
            self.offer(variables)


def automatic_applications(lowered: Lowered) -> Mask:
    """(applications,): those whose formulation was left to `auto`. No step may touch another."""
    applications, request = lowered.problem.applications, lowered.request
    asked = [request.name_for(cost) for cost in applications.costs]
    return np.array([name == AUTO for name in asked], dtype=bool)[applications.cost]


# Gives another MILP of the same problem that keeps an optimum, or None if its premises fail. The
# user's variables and constraints stay first.
Reformulation = Callable[[Preparation], Lowered | None]

# Solves `Preparation.lowered` by its blocks, if its premises hold. It offers plans and claims
# bounds, and returns when the search is proven or it has nothing more to give.
Decomposition = Callable[[Preparation, Blocks], None]

# Looks briefly for solutions, and hands each to `Preparation.offer` or `Preparation.propose`.
Heuristic = Callable[[Preparation], None]

# Gives a context, inside which the search runs.
SearchAid = Callable[[Preparation], AbstractContextManager[None]]
