"""A problem together with the MILP that states it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.ir.applications import Selection
from nrl.models.ir.draft import Margins
from nrl.models.ir.elements import show_argument
from nrl.models.ir.general import Incentives, Intervals
from nrl.models.ir.milp import Block, Milp
from nrl.models.ir.problem import Problem
from nrl.models.lowering.selection import Request
from nrl.models.sparse import CsrMatrix, Expressions


@dataclass(frozen=True, eq=False)
class Lowered:
    """The first columns and rows of `milp` are the problem's own variables and constraints."""

    problem: Problem
    request: Request
    milp: Milp
    choices: tuple[Selection, ...]
    ranges: Intervals  # (arguments,): as derived
    incentives: Incentives  # (results,)
    definitions: Expressions  # (results + arguments,), over the draft's columns
    stops: Margins  # every threshold that an argument stays away from

    @property
    def margins(self) -> Margins:
        """Those of the stops that lose plans, because the amount does not move in steps."""
        return self.stops.take(~self.stops.stepped)

    @property
    def amount_ranges(self) -> Intervals:
        """(applications,): the range of each applied cost's amount."""
        return self.ranges.take(self.problem.cost_family.arguments)

    def expand(self, expressions: Expressions) -> Expressions:
        """Expressions over the problem's columns, rewritten over the MILP's."""
        return expressions.substituted(self.problem.variables, self.definitions)

    def values(self) -> Expressions:
        """(results,): what the MILP takes each to be. The applied costs come first."""
        return self.expand(self.definitions.take(np.arange(self.problem.layout.results)))

    def with_cuts(self, source: Block, rows: CsrMatrix, lower: Floats, upper: Floats) -> Lowered:
        """With more rows over the MILP's columns. `source` needs a role, which names them.

        They are not in the problem, so no conflict or shadow price takes them for the user's.
        """
        assert source.role and len(source) == len(rows)
        return replace(self, milp=self.milp.with_rows(rows, lower, upper, source))

    def notes(self, own_only: bool = False) -> list[str]:
        """Why a cost has a formulation, wherever that was not simply asked for.

        `own_only` keeps to the costs for which one of the model's own formulations was.
        """
        costs = self.problem.applications.costs
        own = {cost for cost in costs if self.request.name_for(cost) in cost.formulations}
        return [
            f"{self._subject(choice)}: {choice.formulation.name}, because {choice.reason}"
            for choice in self.choices
            if choice.reason and (choice.batch.cost in own or not own_only)
        ]

    def _subject(self, choice: Selection) -> str:
        """What a note calls these applications: the cost's name if they are all of its own.

        Otherwise it names the first of them, with its argument if its key is not enough.
        """
        applications, first = self.problem.applications, choice.applications[0]
        members = applications.member[applications.cost == applications.cost[first]]
        count = len(choice.applications)
        if count == len(members):
            return choice.batch.cost.name
        subject = applications.show(first)
        if np.sum(members == applications.member[first]) > 1:
            line = applications.span(first).show_line()
            subject += f"({show_argument(self.problem, first)}) on {line}"
        return subject if count == 1 else f"{subject} and {count - 1:,} more"
