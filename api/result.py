"""What a solve found, in the model's own names."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nrl.dsl.compiling import Compiled
from nrl.models.arrays import Ints
from nrl.models.cost import Cost, Purchase
from nrl.models.errors import Diagnostic, did_you_mean
from nrl.models.labels import Key, show_member, show_number
from nrl.models.solving import Solution
from nrl.values import Values, html_table

if TYPE_CHECKING:
    from nrl.models.members import Member
    from nrl.models.sensitivity import Sensitivity

_ROWS_SHOWN = 30


@dataclass(frozen=True)
class AppliedCost:
    """One cost applied to one amount. `buy` lists the bundles, or the variables of a `mimm`."""

    name: str
    key: Key
    amount: float
    price: float
    buy: tuple[Purchase, ...]

    @property
    def what_to_buy(self) -> str:
        return ", ".join(map(_purchase, self.buy))


def _purchase(item: Purchase) -> str:
    count, plural = f"{item.count:.8g}", "s" * (f"{item.count:.8g}" != "1")
    if item.size is None:
        return f"{item.item} = {count}"
    return f"{count} single{plural}" if item.size == 1 else f"{count} bundle{plural} of {item.item}"


class Result:
    """`result["x"]` is a number for a scalar, and otherwise a mapping from keys to numbers.

    It serves variables, reports, `let`s, the objective, and the prices of applied costs.
    """

    def __init__(
        self,
        compiled: Compiled,
        solution: Solution,
        *,
        size: dict[str, int],
        formulation: str,
        compile_seconds: float = 0.0,
        notes: Sequence[str] = (),
        relaxed: bool = False,
        conflict: Sequence[Member] = (),
        irreducible: bool = False,
        runaway: Member | None = None,
        sensitivity: Sensitivity | None = None,
    ) -> None:
        self._compiled, self._solution, self._sensitivity = compiled, solution, sensitivity
        self.status: str = solution.status
        self.objective, self.bound, self.gap = solution.objective, solution.bound, solution.gap
        self.size, self.nodes, self.formulation = size, solution.nodes, formulation
        self.seconds = {
            "compile": compile_seconds,
            "handover": solution.handover_seconds,
            "solve": solution.solve_seconds,
        }
        self.relaxed, self.conflict, self.runaway = relaxed, tuple(conflict), runaway
        self.irreducible = irreducible  # whether each member of the conflict is proven needed
        self.integers_fixed = bool(sensitivity and sensitivity.integers_fixed)
        # With no solution to bound them, ranges are arbitrary, and so is what was chosen for them.
        self.notes = [*(notes if self.status != "infeasible" else ()), *solution.notes]

    @cached_property
    def _variables(self) -> dict[str, Values]:
        if (point := self._solution.point) is None:
            return {}
        blocks = self._compiled.problem.program.column_blocks
        return {
            block.name: Values(block.name, block.keys, point[block.positions]) for block in blocks
        }

    @cached_property
    def _reported(self) -> tuple[dict[str, Values], list[Diagnostic]]:
        if self._solution.point is None:
            return {}, []
        reports, faults = self._compiled.reports(self._solution.point)
        return {name: Values(name, *column) for name, column in reports.items()}, faults

    @property
    def values(self) -> Mapping[str, Values]:
        """Every variable and report. A scalar has the one key `()`."""
        return {**self._variables, **self._reported[0]}

    @cached_property
    def costs(self) -> list[AppliedCost]:
        """Each applied cost, with its amount, its price and what to buy."""
        return list(self._applied())

    def _applications(self, nonzero: bool) -> Iterator[tuple[Cost, Ints]]:
        problem, solution = self._compiled.problem, self._solution
        if solution.amounts is not None and solution.point is not None:
            used = (solution.amounts != 0) | (solution.point[problem.variables :] != 0)
            yield from problem.applications.by_cost(used if nonzero else None)

    def _applied(self, nonzero: bool = False, most: int | None = None) -> Iterator[AppliedCost]:
        """`most` limits each cost's entries."""
        problem, solution = self._compiled.problem, self._solution
        if solution.amounts is None or solution.point is None:
            return
        amounts, prices = solution.amounts, solution.point[problem.variables :]
        for cost, chosen in self._applications(nonzero):
            chosen = chosen[:most]
            members = problem.applications.member[chosen]
            buys = [[]] * len(chosen) if self.relaxed else cost.purchases(members, amounts[chosen])
            for at, key, buy in zip(chosen, cost.keys.take(members).tuples(), buys, strict=True):
                yield AppliedCost(cost.name, key, float(amounts[at]), float(prices[at]), tuple(buy))

    @property
    def duals(self) -> Mapping[str, Values]:
        """Each constraint's shadow prices, after `solve(duals=True)`."""
        found = self._sensitivity.shadow_prices if self._sensitivity else {}
        return {name: Values(name, *column) for name, column in found.items()}

    @property
    def reduced_costs(self) -> Mapping[str, Values]:
        """Each variable's reduced costs, after `solve(duals=True)`."""
        found = self._sensitivity.reduced_costs if self._sensitivity else {}
        return {name: Values(name, *column) for name, column in found.items()}

    def __contains__(self, name: object) -> bool:
        return name in self._names()

    def __getitem__(self, name: str) -> Any:
        if (point := self._solution.point) is None:
            raise KeyError(f"there is no value of `{name}`: the status is {self.status}")
        problem = self._compiled.problem
        if name not in self._names():
            raise KeyError(
                f"the result has no `{name}`. {did_you_mean(str(name), self._names())}".strip()
            )
        if name == problem.program.objective.name:
            return self.objective
        if name in self._compiled.lets:
            keys, expressions = self._compiled.lets[name]
            values = Values(name, keys, expressions.at(point))
        elif name in self._compiled.costs:
            cost, chosen = next(
                each for each in problem.applications.by_cost() if each[0].name == name
            )
            values = Values(
                name, problem.applications.keys(cost, chosen), point[problem.variables + chosen]
            )
        else:
            values = self.values[name]
        return values[()] if len(values.columns) == 1 and values else values

    def _names(self) -> list[str]:
        if self._solution.point is None:
            return []
        problem = self._compiled.problem
        applied = [cost.name for cost, _ in problem.applications.by_cost()]
        return [
            *self.values,
            *self._compiled.lets,
            *applied,
            *filter(None, [problem.program.objective.name]),
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `nrl solve --json` prints. A number that is not finite is None."""
        found = {**self._summary(), "values": _listed(self.values)}
        found["costs"] = strict([asdict(applied) for applied in self.costs])
        if self._sensitivity:
            found["duals"] = _listed(self.duals)
            found["reduced_costs"] = _listed(self.reduced_costs)
            found["integers_fixed"] = self.integers_fixed
        if self.conflict:
            found["conflict"] = strict([member.to_dict() for member in self.conflict])
            found["irreducible"] = self.irreducible
        if self.runaway:
            found["runaway"] = strict(self.runaway.to_dict())
        return found

    def _summary(self) -> dict[str, Any]:
        names = ("status", "objective", "bound", "gap", "size", "seconds", "formulation", "relaxed")
        return strict({name: getattr(self, name) for name in (*names, "notes")})

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as xlsx, CSV or JSON, by the ending. The file appears whole or not at all."""
        from nrl.output import write_result

        write_result(self, Path(path))

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {show_number(self.objective)}"
        return f"<nrl.Result: {self.status}{objective}>"

    def _repr_html_(self) -> str:
        summary = [
            (self.status, *("" if x is None else x for x in (self.objective, self.bound, self.gap)))
        ]
        tables = [html_table("result", ["status", "objective", "bound", "gap"], summary)]
        if members := [self.runaway] if self.runaway else self.conflict:
            lines = [
                (m.kind, show_member(m.name, m.key), m.line, m.text) for m in members[:_ROWS_SHOWN]
            ]
            rest = f"... and {len(members) - len(lines):,} more" * (len(members) > len(lines))
            tables.append(html_table("why", ["kind", "name", "line", "text"], lines, rest))
        if costs := list(self._applied(nonzero=True, most=_ROWS_SHOWN)):
            rows = [(show_member(c.name, c.key), c.amount, c.price, c.what_to_buy) for c in costs]
            tables.append(html_table("costs", ["cost", "amount", "price", "buy"], rows))
        return "".join([*tables, *(values._repr_html_() for values in self.values.values())])


def strict(data: Any) -> Any:
    """Data that strict JSON can hold: lists for tuples, and None for NaN and infinity."""
    if isinstance(data, dict):
        return {name: strict(value) for name, value in data.items()}
    if isinstance(data, list | tuple):
        return [strict(value) for value in data]
    return (float(data) if math.isfinite(data) else None) if isinstance(data, float) else data


def _listed(named: Mapping[str, Values]) -> dict[str, Any]:
    return {
        name: [{"key": strict(row[:-1]), "value": strict(row[-1])} for row in values.rows()]
        for name, values in named.items()
    }
