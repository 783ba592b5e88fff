"""The tiers of `all_units`, `incremental` and `steps`: as listed, or by `*` from a table's rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nrl.dsl.check.price_lists import is_chosen_by_data, starred
from nrl.dsl.evaluate.costs.labels_as_limits import bands_behind, star_hint
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.frame import Frame, Picked, Spelling
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.state.environment import Keyed
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints, concatenated, mask_of, segment_any, segment_min
from nrl.models.costs import KINDS
from nrl.models.costs.tiers import Incremental, Tiers
from nrl.models.errors import NrlError
from nrl.models.ir.definition import Definition
from nrl.models.ir.tier import Bands


class _Listed(NamedTuple):
    """Tiers in any order. Every array is (tiers,)."""

    owner: Ints  # the row of the cost's frame
    price: Floats
    bands: Bands


def price_list(node: ast.Kind, definition: Definition, evaluator: Evaluator, frame: Frame) -> Tiers:
    """The kind, with a member for each row of the frame."""
    parts: list[_Listed] = []
    for item in node.items:
        each = evaluator.expand(node.generator if item is node.items[-1] else None, frame)
        if item.clauses:
            price = evaluator.number(item.value, each.frame)
            parts.append(_Listed(each.owner, price, _stated_bands(item, evaluator, each.frame)))
        else:
            lists = _StarredItem(node, item, evaluator).lists(item.value, each.frame)
            parts += [part._replace(owner=each.owner[part.owner]) for part in lists]
    table = bands_behind(node, evaluator, each.frame)
    if table is None:
        return _tiers(node, definition, parts)
    as_starred = [*parts[:-1], _as_sold(node, parts[-1]._replace(bands=table), frame.size)]
    return _compared(node, definition, parts, as_starred, evaluator, frame)


def _tiers(node: ast.Kind, definition: Definition, parts: list[_Listed]) -> Tiers:
    owner = concatenated([part.owner for part in parts], np.int64)
    price = concatenated([part.price for part in parts])
    bands = Bands.joined([part.bands for part in parts] or [Bands.of(price)])
    cost = KINDS[node.name.name](replace(definition, owner=owner, fields=(price,), bands=bands))
    assert isinstance(cost, Tiers)
    return cost


def _stated_bands(item: ast.Item, evaluator: Evaluator, frame: Frame) -> Bands:
    (clause,) = item.clauses
    assert clause.value
    limit = evaluator.number(clause.value, frame)
    if clause.word == "from":
        return Bands.of(limit, after=limit)
    return Bands.of(np.full(frame.size, np.nan), limit)


def _as_sold(node: ast.Kind, listed: _Listed, size: int) -> _Listed:
    """A table's rows without the prices of `inf`, and with every band's `after` known.

    In a list that counts units, such as `1+`, `10+`, the band from 10 comes after 9.
    """
    owner, price, bands = listed
    if node.name.name == Incremental.kind:
        counts_units = segment_min(owner, bands.start, size) == 1
        counts_units |= segment_any(owner, bands.start - bands.after == 1, size)
        counts_units &= ~segment_any(owner, bands.start % 1 > 0, size)
        below = np.maximum(bands.start - counts_units[owner], 0)
        bands = bands._replace(after=np.where(np.isnan(bands.after), below, bands.after))
    sold = price != np.inf
    if sold.all():
        return _Listed(owner, price, bands)
    return _Listed(owner[sold], price[sold], bands.take(sold))


class _StarredItem:
    """An item with `*`, repeated for each row that the other subscripts select."""

    def __init__(self, kind: ast.Kind, item: ast.Item, evaluator: Evaluator) -> None:
        self._kind, self._item, self._evaluator = kind, item, evaluator
        self._environment = evaluator.environment

    def lists(self, part: ast.Expression, frame: Frame) -> Iterator[_Listed]:
        """The tiers by row of the frame. `part` of the item says which table has them."""
        if not frame.size:
            return
        if references := list(starred(part, in_branches=False)):
            yield self._rows(max(references, key=self._precedence), frame)
            return
        choices = (each for each in ast.walk(part) if isinstance(each, ast.Conditional))
        choice = next((c for c in choices if is_chosen_by_data(c) and any(starred(c, True))), None)
        if choice is None:
            hint = "give each branch a table with `*`, or make it a cost of its own"
            raise self._evaluator.context(part, frame).fault(
                np.ones(frame.size, bool), "this has no `*` to give it bands", hint
            )
        for rows, result, chosen in self._evaluator.branches(choice, frame):
            for listed in self.lists(result, chosen):
                yield listed._replace(owner=rows[listed.owner])

    def _keys(self, reference: ast.Subscript) -> Relation:
        entity = self._environment.names[reference.base.name]
        assert isinstance(entity, Keyed)
        return entity.members

    def _precedence(self, reference: ast.Subscript) -> tuple[bool, int]:
        """Of several tables, the one with bands gives the rows, and else the one with most keys."""
        keys = self._keys(reference)
        return bool(self._environment.price_lists.get(keys)), len(keys.columns)

    def _rows(self, reference: ast.Subscript, frame: Frame) -> _Listed:
        evaluator, environment, indices = self._evaluator, self._environment, reference.indices
        at = next(at for at, index in enumerate(indices) if isinstance(index, ast.Star))
        before, later = (evaluator.codes(some, frame) for some in (indices[:at], indices[at + 1 :]))
        place, keys = len(before), self._keys(reference).of_width(len(before) + 1 + len(later))
        places = [other for other in range(len(keys.columns)) if other != place]
        known = tuple(keys.columns[other] for other in places)
        given = environment.similar_labels.matched(known, before + later, reference.span)
        require = partial(environment.limits.require, "members")
        owner, rows = keys.index(places).join(
            given, frame.size, lambda n: require(n, "this has {amount} tiers", reference.span)
        )
        context = evaluator.context(reference, frame)
        missing = ~mask_of(owner, frame.size)
        if missing.any() and len(self._kind.items) == 1 and not self._kind.generator:
            hint = context.spelling_hint([codes[np.argmax(missing)] for codes in given], known)
            hint = hint or "leave this member out of the cost's domain, or give it a price"
            raise context.fault(missing, f"`{reference.span.snippet}` has no rows", hint)

        bound: dict[str | Spelling, Picked] = {ast.STAR: Picked((keys.columns[place],), rows)}
        if spelling := ast.plain_names(indices):  # so that reading the prices takes no join
            bound[keys, spelling] = Picked((), rows)
        inner = frame.extend(owner, bound)
        bands = environment.bands(keys, place, rows)
        if bands is None:
            codes = keys.columns[place][rows]
            bands = Bands.of(evaluator.context(reference, inner).as_number(Coded((codes,))))
            self._warn_of_lost_ends(reference, keys, codes, frame)
        elif self._kind.name.name != Incremental.kind:
            self._warn_of_further_units(reference, keys, frame)
        price = evaluator.number(self._item.value, inner)
        return _as_sold(self._kind, _Listed(owner, price, bands), frame.size)

    def _warn_of_lost_ends(
        self, reference: ast.Subscript, keys: Relation, codes: Ints, frame: Frame
    ) -> None:
        for table in self._environment.price_lists.get(keys, ()):
            has_end = np.isfinite(table.bands.end)
            if np.isin(table.members.columns[table.place][has_end], codes).any():
                self._evaluator.context(reference, frame).warn(
                    f"these keys are read as starts, without the ends that `{table.name}` gives",
                    "write `*` in each table's own column, as in "
                    '`all_units(if v == "A" then price[i, *] else listed[i, *])`',
                )

    def _warn_of_further_units(
        self, reference: ast.Subscript, keys: Relation, frame: Frame
    ) -> None:
        for table in self._environment.price_lists[keys]:
            for name in set(table.bands.name[table.bands.end == np.inf]):
                if "additional" in name.casefold():
                    self._evaluator.context(reference, frame).warn(
                        f"`{self._kind.name.name}` prices the whole amount by the band `{name}`",
                        "if each price is for the units inside its band, write `incremental`",
                    )


def _compared(
    node: ast.Kind,
    definition: Definition,
    parts: list[_Listed],
    as_starred: list[_Listed],
    evaluator: Evaluator,
    frame: Frame,
) -> Tiers:
    """The cost as it is written, with a warning where `*` would make another of the same table."""
    try:
        meant, fault = _tiers(node, definition, as_starred), ""
    except NrlError as error:
        meant, fault = None, f"by its bands, {error.diagnostics[0].message}"
    try:
        cost = _tiers(node, definition, parts)
    except NrlError as error:
        if meant is None:
            raise
        raise NrlError.of(replace(d, hint=star_hint(node)) for d in error.diagnostics) from None
    if meant and (differs := cost.differs_from(meant)).any():
        fault = f"its bands give {cost.show(int(np.argmax(differs)))} other prices or amounts"
    if fault:
        clause = node.items[-1].clauses[0]
        message = f"`{clause.span.snippet}` reads only the labels of this price list; {fault}"
        evaluator.context(clause, frame).warn(message, star_hint(node))
    return cost
