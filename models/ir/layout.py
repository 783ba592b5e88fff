"""What each column stands for, at each stage of lowering."""

from __future__ import annotations

from dataclasses import dataclass

from nrl.models.arrays import Ints


@dataclass(frozen=True)
class ColumnLayout:
    """The three numberings of columns. All begin with the user's variables, in declared order.

        problem:  variables | results
        draft:    variables | results | arguments | auxiliary columns
        MILP:     variables | auxiliary columns

    A *result* is the value of one general constraint, and an *argument* is one of the linear
    expressions that it is a function of. Both are numbered from 0, family by family, with the
    applied costs first. So application `a` has result `a` and argument `a`.
    """

    variables: int
    costs: int  # how many of the results are values of applied costs
    results: int
    arguments: int

    @property
    def variable_columns(self) -> slice:
        return slice(0, self.variables)

    @property
    def result_columns(self) -> slice:
        return slice(self.variables, self.variables + self.results)

    @property
    def cost_columns(self) -> slice:
        """The results that are values of applied costs."""
        return slice(self.variables, self.variables + self.costs)

    def result_column(self, results: Ints) -> Ints:
        """In the problem, and in the draft."""
        return self.variables + results

    def argument_column(self, arguments: Ints) -> Ints:
        """In the draft."""
        return self.variables + self.results + arguments

    def draft_column(self, auxiliary: Ints) -> Ints:
        """Auxiliary columns of the MILP, as the draft numbers them."""
        return auxiliary + self.results + self.arguments

    def milp_column(self, auxiliary: Ints) -> Ints:
        """Auxiliary columns of the draft, as the MILP numbers them."""
        return auxiliary - self.results - self.arguments
