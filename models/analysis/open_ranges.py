"""Ends for the ranges that no constraint closes, taken from the objective.

Any feasible solution caps the objective, and with it every argument whose growth costs money. So
find one in a box, and lower the problem again under that cutoff. Where this fails, the problem may
still prove to be infeasible or unbounded, or to have its optimum in the box. In each case the
result is a restriction of the problem that has the same answer.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.analysis.open_range_proofs import is_infeasible, unbounded_part
from nrl.models.errors import NrlError
from nrl.models.ir.general import OpenRangeError
from nrl.models.ir.problem import Restriction
from nrl.models.ir.solver import INTERRUPTED, Settings
from nrl.models.labels import show_number
from nrl.models.limits import LimitError
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.presolve.far_probing import probe_far_ends
from nrl.models.solve import driver
from nrl.models.solve.boxes import Boxes
from nrl.models.solve.deadline import StoppedError
from nrl.models.solve.search import Search
from nrl.models.solve.solution import Solution
from nrl.models.solve.verification import Evaluated

_SMALL_SEARCH = 200  # integers; a larger box is not solved to optimality just for a better cutoff


def lower_with_closed_ranges(search: Search, request: Request) -> Lowered:
    """Lower the search's problem for NRL's own solve, and start the search's clock.

    Closing ranges counts against the time limit. If the search is stopped, this gives only a box.
    """
    try:
        lowered = lower_problem(search.problem, request, search.unlimited_helper)
    except OpenRangeError as error:
        closing = _Closing(search, request, error)
    else:
        search.deadline.restart()
        return lowered
    return closing.run()


def with_reason(error: OpenRangeError, reason: str) -> OpenRangeError:
    """The error, with why the objective does not close the range added to its hint."""
    found = error.diagnostics[0]
    return OpenRangeError(found.message, found.span, f"{found.hint}; {reason}")


class _Closing:
    def __init__(self, search: Search, request: Request, error: OpenRangeError) -> None:
        self.search, self.problem, self.request, self.error = search, search.problem, request, error
        self._solve = search.helper
        self._too_wide: LimitError | None = None

    def run(self) -> Lowered:
        boxes = Boxes(self.problem, self.request, self.search.unlimited_helper)
        try:
            lowered = boxes.lowered(boxes.reaches[0])
        except NrlError:  # it would speak of ends that the user never gave
            raise self.error from None
        self.search.root = self.search.relaxation = lowered
        self.search.deadline.restart()
        with self.search.until_stopped():
            return self._close(boxes, lowered)
        return lowered

    def _close(self, boxes: Boxes, first: Lowered) -> Lowered:
        search = self.search
        for box, found in boxes.solutions(self._solve, Settings(), first):
            if found.status == "unbounded":
                return self._with_no_optimum(box)
            if found.point is None:
                if box is first and is_infeasible(self.problem, self.request, self._solve):
                    return self._with_no_optimum(self._as_requested(box))
                continue
            is_first_solution = search.incumbent is None
            if self._keeps(found) and (closed := self._under_cutoff()):
                return closed
            if is_first_solution and (part := unbounded_part(boxes, self.request, self._solve)):
                return self._with_no_optimum(part)
            if closed := self._from_optimum_of(box):
                return closed
        if self._too_wide:
            raise self._too_wide
        if search.incumbent is None:
            widest = show_number(float(f"{boxes.reaches[-1]:.1g}"))
            reason = f"no solution was found with amounts up to {widest}, so none gives a bound"
        else:
            reason = "the objective gives no bound, since growth is not known to cost anything"
        raise with_reason(self.error, reason) from None

    def _with_no_optimum(self, part: Lowered) -> Lowered:
        """A part that is infeasible or unbounded, as the whole is. Any optimum there is false."""
        self.search.assume(np.inf)
        return part

    def _from_optimum_of(self, box: Lowered) -> Lowered | None:
        """Close the ranges by solving the box to its optimum. None if that does not serve.

        The optimum gives a tighter cutoff. Failing that, the box stands if nothing can beat it.
        """
        if not self.problem.milp.objective_coefficients.any():
            return self._as_requested(box)
        if box.milp.integer.sum() > _SMALL_SEARCH:
            return None
        search, before = self.search, self.search.incumbent
        best = self._optimum_of(box)
        if search.incumbent is not before and (closed := self._under_cutoff()):
            return closed
        if best.status != "optimal":
            return None
        with suppress(OpenRangeError):
            before = search.incumbent
            assert before is not None
            gap = tolerances.DEFAULT_GAP * min(abs(search.value) / search.magnitude(before), 1)
            better = self._lowered_under(-max(gap, tolerances.TIE))
            if self._optimum_of(better).status in ("optimal", "infeasible"):
                if search.incumbent is not before:
                    return better
                self.search.assume(self.search.value)
                return self._as_requested(box)
        return None

    def _optimum_of(self, part: Lowered) -> Solution:
        """Its plan is offered even if the search is stopped. Progress does not show its bound."""
        search = self.search
        settings = Settings(
            time_limit=search.deadline.left(),
            keeps_best=search.settings.keeps_best,
            progress=search.settings.progress and (lambda _: search.report()),
        )
        found = driver.solve(part, search.unlimited_helper, settings)
        self._keeps(found)
        if INTERRUPTED in found.notes:
            raise StoppedError(INTERRUPTED, search.deadline)
        search.deadline.check()
        return found

    def _keeps(self, found: Solution) -> bool:
        if found.point is None or found.amounts is None or found.objective is None:
            return False
        return self.search.offer(Evaluated(found.point, found.amounts, found.objective))

    def _under_cutoff(self) -> Lowered | None:
        try:
            return self._lowered_under(tolerances.CUTOFF_SLACK)
        except OpenRangeError as error:
            self.error = error  # it names a range that is still open
            return None
        except LimitError as error:  # a better plan may narrow the range enough
            self._too_wide = error
            return None

    def _lowered_under(self, slack: float) -> Lowered:
        """The problem under a cutoff at the incumbent: see `Restriction.as_good_as`."""
        assert self.search.incumbent is not None
        restriction = Restriction.as_good_as(self.problem.milp, self.search.incumbent.point, slack)
        problem = replace(self.problem, restriction=restriction)
        try:
            return lower_problem(problem, self.request, self._solve)
        except OpenRangeError:
            if np.isinf(
                ranges := probe_far_ends(problem, self._solve, self.search.deadline.check)
            ).all():
                raise
        problem = replace(problem, restriction=replace(restriction, ranges=ranges))
        return lower_problem(problem, self.request, self._solve)

    def _as_requested(self, box: Lowered) -> Lowered:
        return lower_problem(box.problem, self.request, self._solve)
