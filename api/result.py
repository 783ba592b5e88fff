"""The public view of an answer."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any

from nrl.common.files import as_path
from nrl.models.errors import did_you_mean
from nrl.models.labels import Keys, show_number
from nrl.results.answer import Answer
from nrl.results.applied_cost import AppliedCost
from nrl.results.values import Values


class Result:
    """What a solve found: a status, and either a solution or the reason that there is none.

    `result["x"]` is a number for a scalar, and otherwise a mapping from keys to numbers. It serves
    variables, reports, `let`s, the objective, the prices of applied costs, and parameters. A set
    gives a list of its members, and a report with columns a `Table`.
    """

    def __init__(self, answer: Answer) -> None:
        self._answer = answer
        self.status = answer.status
        self.objective, self.bound, self.gap = answer.objective, answer.bound, answer.gap
        self.size, self.nodes, self.seconds = answer.size, answer.solution.nodes, answer.seconds
        self.formulation, self.relaxed = answer.formulation, answer.relaxed
        self.conflict, self.irreducible = answer.conflict, answer.irreducible
        self.runaway = answer.runaway
        self.integers_fixed = answer.integers_fixed
        self.notes = answer.notes

    @property
    def values(self) -> Mapping[str, Values]:
        """Every variable and report. A scalar has the one key `()`."""
        return self._answer.values

    @property
    def costs(self) -> list[AppliedCost]:
        """Each applied cost, with its amount, its price and what to buy."""
        return self._answer.costs

    @property
    def duals(self) -> Mapping[str, Values]:
        """Each constraint's shadow prices, after `solve(duals=True)`."""
        return self._answer.duals

    @property
    def reduced_costs(self) -> Mapping[str, Values]:
        """Each variable's reduced costs, after `solve(duals=True)`."""
        return self._answer.reduced_costs

    def __contains__(self, name: object) -> bool:
        return name in self._answer.names() or self._data(name) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self._answer.names())

    def __getitem__(self, name: str) -> Any:
        if (data := self._data(name)) is not None:
            return data
        if self._answer.solution.point is None:
            raise KeyError(f"there is no value of `{name}`: the status is {self.status}")
        if name not in self:
            hint = did_you_mean(str(name), self)
            raise KeyError(f"the result has no `{name}`. {hint}".strip())
        if name == self._answer.target.name:
            return self.objective
        if name in self._answer.report_rows:
            return self._answer.tables[name]
        return _unwrapped(self._answer.values_of(name))

    def _data(self, name: object) -> Any:
        """A parameter or a set, which need no solution. None for any other name."""
        found = self._answer.compiled.data(name) if isinstance(name, str) else None
        if isinstance(found, Keys):
            return [key[0] if len(key) == 1 else key for key in found.tuples()]
        return None if found is None else _unwrapped(Values(str(name), *found))

    def to_dict(self) -> dict[str, Any]:
        """What `nrl solve --json` prints. A number that is not finite is None."""
        return self._answer.to_dict()

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as xlsx, CSV, JSON or HTML, by the ending. The file appears whole or not at all."""
        from nrl.results.saving import write_answer

        write_answer(self._answer, as_path(path))

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {show_number(self.objective)}"
        return f"<nrl.Result: {self.status}{objective}>"

    def _repr_html_(self) -> str:
        from nrl.results.page.plan import plan_fragment

        return plan_fragment(self._answer)


def _unwrapped(values: Values) -> Any:
    """A scalar's one value, and any other name's mapping."""
    return values[()] if len(values.columns) == 1 and values else values
