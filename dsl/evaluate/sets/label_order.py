"""The order of labels by value, as `<` and `sorted` see it, and the time order of dated sets."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import cast

import numpy as np

from nrl.dsl.dates.calendar_names import calendar_kind
from nrl.dsl.dates.iso import digit_shapes, is_iso_date
from nrl.dsl.dates.recognition import looks_like_non_iso_dates
from nrl.dsl.evaluate.frames.relations import Index, Relation
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.tables.request import LabelColumn
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.labels import Label, show_label


def sort_keys(codes: Ints, context: Context) -> tuple[Floats, Mask]:
    """Numbers that compare as these labels do, and which labels are strings. All are (n,).

    A number stands for itself, and a string for its rank by the code points of its characters.
    That draws a warning if the strings name times, and would come in another order than those.
    """
    labels = context.environment.labels
    numbers = labels.numbers(codes)
    is_text = np.isnan(numbers)
    if is_text.any():
        distinct, inverse = np.unique(codes[is_text], return_inverse=True)
        moments = context.environment.similar_labels.moments
        texts = moments.sort_keys(cast(list[str], labels.decode(distinct)))
        _warn_of_calendar(distinct, texts, context)
        numbers[is_text] = _ranks(texts)[inverse]
    return numbers, is_text


def sorted_relation(relation: Relation, context: Context) -> Relation:
    """The tuples (row, *element) by row, then place by place, with numbers before strings."""
    rows, *places = relation.columns
    keys = [key for codes in reversed(places) for key in sort_keys(codes, context)]
    order = np.lexsort([*keys, rows])
    return Relation([column[order] for column in relation.columns], relation.size)


def time_order(dates: Sequence[LabelColumn], others: Sequence[Ints]) -> Ints:
    """The rows of a table, such that those that differ only in their dates come in time order.

    dates: the keys with the `date` mark. others: the (rows,) codes of each other key. Such rows
    only swap places among themselves, so the table stays grouped as it was. Returns (rows,).
    """
    size = len(dates[0].positions)
    ranks = [
        _ranks(key.labels)[key.positions]
        for key in reversed(dates)
        if any(map(is_iso_date, key.labels[:1]))  # times of day may run past midnight
    ]
    group = Index(others, size).find(others, size)
    order = np.empty(size, dtype=np.int64)
    order[np.argsort(group, kind="stable")] = np.lexsort([*ranks, group])
    return order


def warn_unless_in_time_order(codes: Ints, owner: Ints, context: Context) -> None:
    """Warn if sets of ISO dates step back in time. codes, owner: (n,), each element and its set."""
    labels, moments = context.environment.labels, context.environment.similar_labels.moments
    if not any(is_iso_date(labels.label(code)) for code in codes[:1]):
        return
    codes, owner = (each[labels.is_string(codes)] for each in (codes, owner))
    texts = np.array(labels.decode(codes), dtype=object)
    for at in np.flatnonzero((texts[1:] < texts[:-1]) & (owner[1:] == owner[:-1])):
        pair = texts[at : at + 2].tolist()
        before, after = moments.sort_keys(pair)
        if after < before and all(map(is_iso_date, pair)):
            fault = "this set is not in time order: {} comes before {}"
            hint = f"write `sorted({context.span.text[:60]})`"
            context.warn(fault.format(*map(show_label, pair)), hint)
            return


def _ranks(texts: Sequence[Label]) -> Ints:
    """How many distinct texts sort before each: (len(texts),)."""
    if all(map(operator.lt, texts, texts[1:])):
        return np.arange(len(texts))
    values = np.array(texts, dtype=object)
    order = np.argsort(values, kind="stable")  # quick on texts that are nearly in order
    ranks = np.zeros(len(texts), dtype=np.int64)
    ranks[order[1:]] = np.cumsum(values[order[1:]] != values[order[:-1]])
    return ranks


def _warn_of_calendar(codes: Ints, texts: list[str], context: Context) -> None:
    """codes, texts: the distinct strings that are being ordered."""
    one_of_each_shape = dict(zip(digit_shapes(texts), texts, strict=True)).values()
    kind = "dates" if looks_like_non_iso_dates(one_of_each_shape) else calendar_kind(texts)
    if not kind:
        return
    name = context.set_holding(codes) or "Periods"
    by_position = f"go by the order of a set, as in `ord(a, {name}) < ord(b, {name})`"
    by_date = context.environment.similar_labels.table_keys.hint("date", codes)
    by_date = by_date or 'use dates: mark a key `date`, and write a literal as "2025-12-31"'
    hint = f"{by_date}; or {by_position}" if kind == "dates" else f"{by_position}; or {by_date}"
    context.warn(f"these {kind} are ordered as text, letter by letter, and not by time", hint)
