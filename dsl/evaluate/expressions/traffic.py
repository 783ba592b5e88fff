"""A hierarchy's `loss`, and `erlang_b` of a whole variable.

The arguments of `loss` are evaluated once for each *case*, which is a distinct value of the indices
that they use, and in it for each link or pair. Their stars become indices that no text can name.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.dsl.check.traffic import fractional_trunks, starred
from nrl.dsl.evaluate.expressions.conditions import ConditionEvaluator
from nrl.dsl.evaluate.expressions.nonlinear_operations import overlaid, varies
from nrl.dsl.evaluate.frames.frame import Frame, Picked, Spelling
from nrl.dsl.evaluate.frames.relations import Columns, Index
from nrl.dsl.evaluate.frames.row_values import Linear, Value, as_value
from nrl.dsl.evaluate.state.environment import Constants, Keyed
from nrl.dsl.syntax import ast
from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, first_occurrences
from nrl.models.costs.blocking import Blocking
from nrl.models.errors import NrlError
from nrl.models.ir.definition import Definition
from nrl.models.ir.lattice import lattice_of
from nrl.models.labels import Keys, show_key
from nrl.models.sparse import Expressions
from nrl.models.traffic.erlang import erlang_b
from nrl.models.traffic.hierarchy import Hierarchy
from nrl.models.traffic.service import Service, first_fault, no_size, pair_loss


def loss(
    node: ast.Call, hierarchy: Hierarchy, pair: Ints, frame: Frame, evaluator: ConditionEvaluator
) -> Floats:
    """(frame.size,): the loss of each row's pair. It is NaN in a case with an unknown number."""
    environment = evaluator.environment
    if not frame.size:
        return np.empty(0)
    used = [name for name in frame.names if any(name in part.mentions for part in node.arguments)]
    key = evaluator.codes([ast.Name(node.span, name) for name in used], frame)
    first, case = first_occurrences(Index(key, frame.size).find(key, frame.size))
    fault = "this follows {amount} links of routes, over all its cases"
    environment.limits.require("members", len(first) * len(hierarchy.uses), fault, node.span)
    cases = frame.extend(first)
    trunks = _Argument(node.arguments[0], hierarchy.links, cases, evaluator).sizes()
    erlangs = _Argument(node.arguments[1], hierarchy.pairs, cases, evaluator).loads()
    known = ~np.isnan(trunks).any(axis=1) & ~np.isnan(erlangs).any(axis=1)
    found = np.full(erlangs.shape, np.nan)
    if known.any():
        found[known] = pair_loss(hierarchy, trunks[known], erlangs[known])
    if environment.services is not None and known.all():
        indices = Keys(environment.labels, tuple(column[first] for column in key), len(first))
        names = [(name, len(evaluator.codes([ast.Name(node.span, name)], cases))) for name in used]
        places = tuple(name for name, width in names for _ in range(width))
        service = Service(hierarchy, replace(indices, names=places), trunks, erlangs, found)
        environment.services.append((node, service))
    return found[case, pair]


class _Argument:
    """One argument of `loss`, over the hierarchy's links or its pairs, which are the `members`."""

    def __init__(
        self, node: ast.Expression, members: Keys, cases: Frame, evaluator: ConditionEvaluator
    ) -> None:
        self.node, self.members, self.cases, self.evaluator = node, members, cases, evaluator
        self.environment, self.parts = evaluator.environment, starred(node)

    def sizes(self) -> Floats:
        """(cases, links). Each subscript finds a link in whichever order its name has it."""
        ends, spellings = self.members.columns, []
        for part in self.parts:
            forward, backward = self._lists(part, ends), self._lists(part, ends[::-1])
            if not (forward | backward).all() and not self._entity(part).serves_any_key:
                link = self.members.at(int(np.argmin(forward | backward)))
                hint = f"`{part.base.name}` must cover the final links and the direct ones; join "
                hint += "two names with `let size[l in Finals union Directs] = if l in ...`"
                raise NrlError(no_size(link), part.span, hint)
            spellings.append(tuple(np.where(backward & ~forward, ends[::-1], ends)))
        return self._values(np.arange(len(self.members)), spellings, is_load=False)

    def loads(self) -> Floats:
        """(cases, pairs). A pair that none of the subscripts has is offered nothing."""
        ends = self.members.columns
        is_listed = np.full(len(self.members), not self.parts)
        for part in self.parts:
            is_listed |= self._lists(part, ends) | self._entity(part).serves_any_key
            self._warn_of_strangers(part)
        return self._values(np.flatnonzero(is_listed), [ends] * len(self.parts), is_load=True)

    def _entity(self, part: ast.Subscript) -> Keyed:
        entity = self.environment.names[part.base.name]
        assert isinstance(entity, Keyed)
        return entity

    def _ends(self, part: ast.Subscript) -> Columns:
        """The labels that each member of the subscripted name has where the stars are."""
        columns = self._entity(part).members.of_width(len(part.indices)).columns
        return tuple(columns[at] for at, i in enumerate(part.indices) if isinstance(i, ast.Star))

    def _lists(self, part: ast.Subscript, ends: Columns) -> Mask:
        own = self._ends(part)
        return Index(own, len(own[0])).find(ends, len(self.members)) >= 0

    def _warn_of_strangers(self, part: ast.Subscript) -> None:
        own, entity = self._ends(part), self._entity(part)
        unknown = Index(self.members.columns, len(self.members)).find(own, len(own[0])) < 0
        strangers = np.flatnonzero(unknown & (own[0] != own[1]))
        values = self.environment.read(entity, strangers) if isinstance(entity, Constants) else None
        if isinstance(values, np.ndarray) and (values > 0).any():
            pair = Keys(self.members.labels, own, len(own[0])).at(strangers[np.argmax(values > 0)])
            self.evaluator.context(part, self.cases).warn(
                f"{show_key(pair)} is no calling pair of the hierarchy, so its load is left out",
                "correct a misspelt point, or give the pair a final route",
            )

    def _values(self, chosen: Ints, spellings: list[Columns], is_load: bool) -> Floats:
        """(cases, members), with 0 for those not chosen. `spellings` has each part's two ends."""
        count = self.cases.size
        bound: dict[str | Spelling, Picked] = {}
        stars: dict[ast.Node, ast.Name] = {}
        member = np.tile(chosen, count)
        for number, (part, ends) in enumerate(zip(self.parts, spellings, strict=True)):
            own = (index for index in part.indices if isinstance(index, ast.Star))
            for star, place, column in zip(own, self.members.names, ends, strict=True):
                stars[star] = ast.Name(star.span, f"{place} {0 if is_load else number}")
                bound[stars[star].name] = Picked((column,), member)
        frame = self.cases.extend(np.repeat(np.arange(count), len(chosen)), bound)
        found = np.zeros((count, len(self.members)))
        values = self.evaluator.number(
            ast.rewritten(self.node, lambda node: stars.get(node, node)), frame
        )
        found[:, chosen] = values.reshape(count, len(chosen))
        if wrong := first_fault(self.members, found, is_load):
            case, fault, hint = wrong
            context = self.evaluator.context(self.node, self.cases)
            raise context.fault(np.arange(count) == case, fault, hint)
        return np.maximum(found, 0)


def applied_blocking(
    node: ast.Call, trunks: Linear, frame: Frame, evaluator: ConditionEvaluator
) -> Value:
    """`erlang_b` of whole variables, as a `blocking` with a member for each row of the frame."""
    environment, context = evaluator.environment, evaluator.context(node.arguments[0], frame)
    table, amounts = environment.general, trunks.compressed()
    assert table is not None
    context.require_finite(trunks)
    lattice = np.array(lattice_of(table.renumbered(amounts), table.declared_values()[1]))
    is_whole = (np.abs(lattice - np.round(lattice)) <= tolerances.ROUNDED_INTEGER).all(axis=0)
    context.refuse(varies(amounts) & ~is_whole, *fractional_trunks(node))
    load, rows = evaluator.number(node.arguments[1], frame), np.arange(frame.size)
    definition = Definition(
        name=table.unused_cost_name("erlang_b"),
        span=node.span,
        keys=frame.keys(rows, environment.labels),
        start=None,
        stop=np.full(frame.size, np.inf),
        limits=environment.limits,
        solver=environment.solver,
        owner=rows,
        fields=(load,),
    )
    found = evaluator.operations(node, frame).applied_cost(Blocking(definition), rows, amounts)
    fractions = np.flatnonzero(~varies(amounts) & (amounts.constants > 0))
    exact = erlang_b(amounts.constants[fractions], load[fractions])
    return as_value(overlaid(found, fractions, Expressions.of(exact)))
