"""A MILP's arrays as Pyomo components, under the model's own names and indices."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    RangedExpression,
    SumExpression,
)

from nrl.backends.columns import in_no_row, rounded_bounds
from nrl.backends.magnitudes import INFINITE, require_solvable
from nrl.backends.pyomo import internals
from nrl.backends.pyomo.component_names import ORIGIN as ORIGIN
from nrl.backends.pyomo.component_names import ComponentNames, index_sets, indices
from nrl.models.arrays import Floats, Ints, Mask, segment_any
from nrl.models.ir.milp import Block, Milp, Objective
from nrl.models.labels import Keys
from nrl.models.sparse import CsrMatrix, Expressions

_DOMAINS = np.fromiter((pyo.Reals, pyo.Integers, pyo.Binary), dtype=object)


class Builder:
    """Fills one Pyomo block. Add the columns first, for everything else is made of them.

    To rewrite a block, give as `earlier` what the last builder `added` to the model's own
    components. Those of the model must have the same keys as before, and stay the same objects.
    """

    def __init__(
        self,
        target: Any,
        milp: Milp,
        names: ComponentNames | None = None,
        earlier: Collection[str] | None = None,
    ) -> None:
        require_solvable(milp)
        self.target, self.milp, self.names = target, milp, names or ComponentNames(milp)
        self.columns = np.empty(len(milp.lower), dtype=object)  # what stands for each
        self.added: list[str] = []
        self._is_variable = np.zeros(len(milp.lower), dtype=bool)
        self._earlier = earlier

    def add_columns(
        self, linked: Mapping[str, Sequence[Any]] | None = None, omitted: Collection[Block] = ()
    ) -> None:
        """A variable for each block of columns, or else the `linked` expressions in its place.

        The `omitted` blocks get nothing, and wait for `put_columns`.
        """
        milp = self.milp
        lower, upper = rounded_bounds(milp)
        for block in self.names.columns:
            name, at = self.names.of(block), block.positions
            if linked and not block.role and block.name in linked:
                if self.target.component(name) is None:
                    self._set_expressions(name, block.keys, linked[block.name])
                self.put_columns(at, linked[block.name])
            elif block not in omitted:
                members = self.add_variable(
                    name, block.keys, lower[at], upper[at], milp.integer[at]
                )
                self.columns[at], self._is_variable[at] = _objects(members, len(block)), True
        # Solvers give no value to a variable that stands in no row and has no price.
        idle = self._is_variable & in_no_row(milp) & (milp.objective_coefficients == 0)
        for column in np.flatnonzero(idle):
            variable = self.columns[column]
            if variable.parent_block() is self.target and variable.value is None:
                variable.set_value(float(np.clip(0, lower[column], upper[column])), True)

    def put_columns(self, at: slice | Ints, items: Sequence[Any]) -> None:
        """Let these expressions stand for these columns."""
        self.columns[at] = _objects(items, len(items))
        self._is_variable[at] = [is_variable(item) for item in items]

    def add_rows(self) -> None:
        milp = self.milp
        bodies = self._sums(milp.matrix)
        for block in self.names.rows:
            at, name = block.positions, self.names.of(block)
            lower, upper = milp.row_lower[at], milp.row_upper[at]
            self.add_constraint(name, block.keys, bodies[at], lower, upper, block.domain)
            if block.role:
                self.target.component(name).doc = block.note or None
        if milp.sos2_sets:
            # It starts empty, and without a rule, which would put an NRL function in its pickle.
            sets = pyo.SOSConstraint(range(1, len(milp.sos2_sets) + 1), sos=2, var={}, index={})
            self._put(self.names.new("ordered_sets"), sets)
            for number, members in enumerate(milp.sos2_sets, 1):
                sets.add(number, self.columns[members.start : members.stop].tolist())

    def add_objective(self, as_expression: bool = False) -> None:
        milp = self.milp
        terms, constant = CsrMatrix.single(milp.objective_coefficients), np.array([milp.offset])
        self.add_goal(milp.objective, Expressions(terms, constant), as_expression)

    def add_goal(self, objective: Objective, value: Expressions, as_expression: bool) -> None:
        """An objective with this (1,) value. Any but the MILP's own starts deactivated."""
        (total,) = self.linear(value)
        name = self.names.own.get(objective.name) or self.names.new("objective")
        if self._is_kept(name):
            if (kept := self.target.component(name)) is not None:
                kept.set_value(total)
        elif as_expression:
            self._put(name, pyo.Expression(expr=total))
        else:
            sense = pyo.maximize if objective.maximize else pyo.minimize
            added = self._put(name, pyo.Objective(expr=total, sense=sense))
            if objective != self.milp.objective:
                added.deactivate()

    def add_expressions(self, name: str, keys: Keys, expressions: Expressions) -> None:
        self._set_expressions(self.names.own[name], keys, self.linear(expressions))

    def add_variable(
        self, name: str, keys: Keys, lower: Floats, upper: Floats, integer: Mask
    ) -> list[Any]:
        """Gives its members. One of the model's own that is there already keeps its bounds."""
        if self._is_kept(name):
            return list(map(self.target.component(name).__getitem__, indices(keys)))
        kinds = integer.astype(int) + (integer & (lower == 0) & (upper == 1))
        places = np.arange(len(keys))
        if (members := self._reused(name, pyo.Var, keys)) is None:
            # All are made like one of the commonest domain, and those that differ are then set.
            usual, like = np.flatnonzero(kinds == np.bincount(kinds, minlength=1).argmax())[:1], {}
            if len(keys):
                bounds = limits(lower[usual])[0], limits(upper[usual])[0]
                like = {"domain": _DOMAINS[kinds[usual[0]]], "bounds": bounds}
            members = list(self._put(name, pyo.Var(*index_sets(keys), **like)).values())
            differs = (kinds != kinds[usual]) | (lower != lower[usual]) | (upper != upper[usual])
            places = places[differs]
        chosen = map(members.__getitem__, places.tolist())
        ends = limits(lower[places]), limits(upper[places])
        internals.reset_variables(chosen, _DOMAINS[kinds[places]].tolist(), *ends)
        return members

    def add_constraint(
        self,
        name: str,
        keys: Keys,
        bodies: Sequence[Any],
        lower: Floats,
        upper: Floats,
        domain: Keys | None = None,
    ) -> None:
        """`domain` has the keys of its index, if those are more. A free row is left out."""
        if len(kept := np.flatnonzero((lower > -INFINITE) | (upper < INFINITE))) < len(keys):
            domain, keys = keys if domain is None else domain, keys.take(kept)
            bodies, lower, upper = [bodies[at] for at in kept.tolist()], lower[kept], upper[kept]
        relations = map(_relation, limits(lower), bodies, limits(upper))
        if self._is_kept(name):
            if (own := self.target.component(name)) is not None:
                _rewrite_constraint(own, dict(zip(indices(keys), relations, strict=True)))
            return
        if (members := self._reused(name, pyo.Constraint, keys)) is not None:
            self.target.component(name).activate()
            for member, relation in zip(members, relations, strict=True):
                member.set_value(relation)
        else:
            sets = index_sets(keys if domain is None else domain)
            component = self._put(name, pyo.Constraint(*sets))
            listed = component.index_set() if sets and domain is None else indices(keys)
            internals.fill_constraint(component, listed, relations)

    def drop_leftovers(self) -> None:
        """After rewriting, delete what was added earlier and is no longer needed."""
        for name in set(self._earlier or ()) - set(self.added):
            self.target.del_component(name)

    def _is_kept(self, name: str) -> bool:
        """Whether it is one of the model's own, in a block that is being rewritten."""
        return self._earlier is not None and name in self.names.own.values()

    def _reused(self, name: str, kind: Any, keys: Keys) -> list[Any] | None:
        """The members of a component that was added earlier, now with these keys.

        It saves time, since most of them are there already. None if there is no such component.
        """
        found = self.target.component(name)
        if found is None or found.ctype is not kind or found.dim() != len(keys.columns):
            return None
        wanted, old = indices(keys), list(found)
        if wanted != old and not keys.columns:
            return None
        self.added.append(name)
        if wanted == old:
            return list(found.values())
        unused = dict(zip(old, found.values(), strict=True))
        members = [unused.pop(index, None) for index in wanted]
        for index in unused:
            del found[index]
            found.index_set().remove(index)
        for place in [place for place, member in enumerate(members) if member is None]:
            members[place] = internals.add_member(found, wanted[place])
        return members

    def _put(self, name: str, component: Any) -> Any:
        self.target.del_component(name)
        self.target.add_component(name, component)
        if name not in self.names.own.values():
            self.added.append(name)
        return component

    def _set_expressions(self, name: str, keys: Keys, members: Iterable[Any]) -> None:
        """Pyomo asks a rule for the members in the index's order, so it need not look them up."""
        if not self._is_kept(name):
            waiting = iter(members)
            rule = (lambda *_: next(waiting)) if len(keys) else None
            internals.forget_rule(self._put(name, pyo.Expression(*index_sets(keys), rule=rule)))
        elif (kept := self.target.component(name)) is not None:
            for index, member in zip(indices(keys), members, strict=True):
                kept[index].set_value(member)

    def linear(self, expressions: Expressions) -> list[Any]:
        """The expressions, over the MILP's columns, as Pyomo's."""
        sums, constants = self._sums(expressions.terms), expressions.constants.tolist()
        return [
            total + constant if constant else total
            for total, constant in zip(sums, constants, strict=True)
        ]

    def _sums(self, rows: CsrMatrix) -> list[Any]:
        terms, plain = self.columns[rows.indices], self._is_variable[rows.indices]
        scaled = rows.data != 1
        terms[scaled & plain] = self._monomials(rows, scaled & plain)
        for entry in np.flatnonzero(scaled & ~plain):
            terms[entry] = float(rows.data[entry]) * terms[entry]
        listed, ends = terms.tolist(), pairwise(rows.indptr.tolist())
        if plain.all():
            return [LinearExpression(listed[start:stop]) for start, stop in ends]
        mixed = segment_any(rows.owner, ~plain, len(rows)).tolist()
        return [
            (SumExpression if is_mixed else LinearExpression)(listed[start:stop])
            for is_mixed, (start, stop) in zip(mixed, ends, strict=True)
        ]

    def _monomials(self, rows: CsrMatrix, entries: Mask) -> NDArray[Any]:
        """Each entry's `coefficient * variable`. Terms never change, so equal ones are shared."""
        values, which = np.unique(rows.data[entries], return_inverse=True)
        codes = which * len(self.columns) + rows.indices[entries]
        distinct, each = np.unique(codes, return_inverse=True)
        which, columns = np.divmod(distinct, max(len(self.columns), 1))
        pairs = zip(values[which].tolist(), self.columns[columns].tolist(), strict=True)
        return _objects(map(MonomialTermExpression, pairs), len(distinct))[each]


def is_variable(item: Any) -> bool:
    return hasattr(item, "is_variable_type") and item.is_variable_type()


def limits(numbers: Floats) -> list[float | None]:
    """With None for no limit, as Pyomo has it."""
    found = numbers.astype(object)
    found[np.abs(numbers) >= INFINITE] = None
    return found.tolist()


def _objects(items: Iterable[Any], count: int) -> NDArray[Any]:
    """`np.array` would take a scalar component for a sequence, and look inside it."""
    return np.fromiter(items, dtype=object, count=count)


def _rewrite_constraint(component: Any, relations: Mapping[Any, Any]) -> None:
    """A member that now always holds stays, as `0 <= 0`, and so does each one's being active."""
    is_off = not component.active
    for index, member in component.items():
        if index not in relations:
            member.set_value(_relation(None, LinearExpression([]), 0.0))
    for index, relation in relations.items():
        component[index] = relation
    if is_off:
        component.deactivate()


def _relation(lower: float | None, body: Any, upper: float | None) -> Any:
    if lower is None:
        return InequalityExpression((body, upper), False)
    if upper is None:
        return InequalityExpression((lower, body), False)
    if lower == upper:
        return EqualityExpression((body, upper))
    return RangedExpression((lower, body, upper), (False, False))
