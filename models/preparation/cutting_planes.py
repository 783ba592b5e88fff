"""The cutting-plane loop at the root: solve the relaxation, add violated cuts, and solve again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, segment_max, segment_min
from nrl.models.errors import counted
from nrl.models.ir.warm_lp import LpSolution
from nrl.models.preparation.cuts.separator import Cuts, Separation, Separator
from nrl.models.preparation.rewriting import with_cuts
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.findings import Structure

_MOST_ROUNDS = 60  # a safeguard, for a bound that keeps creeping up
# The loop has stalled once so many rounds together add less than this share to the bound's rise.
_PATIENCE, _LEAST_RISE = 3, 0.01
_GAPS_PER_RISE = 1000  # cuts that raise the bound by less only get in the way of the solver's own
_IDLE_ROUNDS = 3  # a cut that has been slack for so long leaves the LP
_ITERATIONS_PER_ROW = 2  # about what the simplex method takes on a usual LP
_WIDEST_CUT = 1e6  # the ratio of a cut's coefficients, past which solvers misjudge it
# Work is simplex iterations times the LP's rows and columns. A processor does about 1e8 a second.
# So the loop takes a few seconds at most, or half a second for an export, or a fifth of a limit.
_MOST_WORK, _BRIEF_WORK = 4e8, 5e7
_WORK_PER_SECOND = 2e7  # of the time limit

ROOT_LP = "root LP"  # the name under which the loop's solves are recorded

Found = list[tuple[str, Separation]]  # each with the name of its separator


def cut_root(
    preparation: Preparation, separators: Mapping[str, Separator], briefly: bool = False
) -> None:
    """Adds to `lowered` the cuts that bind at the root, and sets `root`.

    `briefly` does less work, and solves no LP unless a separator finds its structure.
    """
    structure, found = Structure(preparation), []
    for name, detect in preparation.switched_on(separators).items():
        preparation.check()
        with preparation.running(name):
            found += [(name, each) for each in detect(structure, preparation.random)]
    if briefly and not found:
        return
    loop = _Loop(preparation)
    loop.run(found, _BRIEF_WORK if briefly else _MOST_WORK)
    preparation.root_lp = loop.lp
    preparation.root_work = loop.lp.iterations * (len(loop.milp.matrix) + len(loop.milp.lower))
    for name in separators:
        if len(chosen := np.flatnonzero(loop.family == name)):
            cuts = loop.cuts.take(chosen)
            preparation.lowered = with_cuts(preparation.lowered, name, cuts.matrix, cuts.lower)
            preparation.cut_families.append(name)
        if count := loop.separated[name]:
            preparation.records[
                name
            ].effect = f"found {counted(count, 'cut')}, kept {len(chosen):,}"
    if len(loop.cuts):
        preparation.notes.append(f"preparation added {len(loop.cuts):,} cuts")


class _Loop:
    """The LP holds the MILP's rows, and then `cuts`."""

    def __init__(self, preparation: Preparation) -> None:
        self.preparation, self.milp = preparation, preparation.lowered.milp
        self.lp = preparation.open_lp(self.milp)
        self.cuts = Cuts.stacked([])
        self.family = np.empty(0, dtype=str)  # (cuts,): the name of each one's separator
        self.separated: Counter[str] = Counter()  # how many cuts each has added to the LP
        self.idle = np.empty(0, dtype=np.int64)  # (cuts,): for how many rounds it has been slack

    def run(self, separations: Found, work: float) -> None:
        rows, limit = len(self.milp.matrix), self.preparation.search.settings.time_limit
        size = 1 + rows + len(self.milp.lower)
        # The heuristics need the root too, so its first solve gets what a usual LP takes.
        root = self._solve(max(int(work / size), _ITERATIONS_PER_ROW * rows))
        work = work if limit is None else min(work, limit * _WORK_PER_SECOND)
        iterations = self.lp.iterations + int(work / size)
        bounds: list[float] = []
        while root.status == "optimal":
            self.preparation.root = root
            bounds.append(root.value)
            self.idle = np.where(
                self._violation(self.cuts, root.point) < -tolerances.FEASIBILITY, self.idle + 1, 0
            )
            if self._is_integral(root) or _has_stalled(bounds):
                break
            self._keep(self.idle < _IDLE_ROUNDS)
            if not self._separate(separations, root.point):
                break
            root = self._solve(max(iterations - self.lp.iterations, 0))
        self._keep((self.idle == 0) & (not bounds or self._has_risen(bounds)))

    def _has_risen(self, bounds: Sequence[float]) -> bool:
        gap = min(self.preparation.search.value - bounds[0], abs(bounds[0]))
        return bounds[-1] - bounds[0] >= gap / _GAPS_PER_RISE

    def _solve(self, iterations: int) -> LpSolution:
        with self.preparation.running(ROOT_LP):
            root = self.lp.solve(iterations)
        if root.status == "optimal":
            self.preparation.record.effect = (
                f"gave a bound of {self.milp.minimised(root.value):.8g}"
            )
        return root

    def _is_integral(self, root: LpSolution) -> bool:
        return not tolerances.is_fractional(root.point[self.milp.integer]).any()

    def _separate(self, separations: Found, point: Floats) -> bool:
        before = len(self.cuts)
        for name, separate in separations:
            with self.preparation.running(name):
                cuts = separate(point)
            sizes, owner = np.abs(cuts.matrix.data), cuts.matrix.owner
            is_tame = segment_max(owner, sizes, len(cuts)) <= _WIDEST_CUT * segment_min(
                owner, sizes, len(cuts)
            )
            is_violated = self._violation(cuts, point) > tolerances.FEASIBILITY
            cuts = cuts.take(np.flatnonzero(is_tame & is_violated & (cuts.matrix.counts > 0)))
            self.lp.add_rows(cuts.matrix, cuts.lower, np.full(len(cuts), np.inf))
            self.cuts = Cuts.stacked([self.cuts, cuts])
            self.family = np.append(self.family, np.full(len(cuts), name))
            self.separated[name] += len(cuts)
            self.idle = np.append(self.idle, np.zeros(len(cuts), dtype=np.int64))
        return len(self.cuts) > before

    def _keep(self, kept: Mask) -> None:
        if not kept.all():
            self.lp.delete_rows(len(self.milp.matrix) + np.flatnonzero(~kept))
            self.cuts = self.cuts.take(np.flatnonzero(kept))
            self.family, self.idle = self.family[kept], self.idle[kept]

    @staticmethod
    def _violation(cuts: Cuts, point: Floats) -> Floats:
        """(cuts,): as a share of the size of each one's terms."""
        return (cuts.lower - cuts.matrix.dot(point)) / (1 + cuts.matrix.magnitude(point))


def _has_stalled(bounds: Sequence[float]) -> bool:
    if len(bounds) <= _PATIENCE:
        return False
    rise = bounds[-1] - bounds[-1 - _PATIENCE]
    return len(bounds) > _MOST_ROUNDS or rise <= _LEAST_RISE * (bounds[-1] - bounds[0])
