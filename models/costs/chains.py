"""Questions that a formula puts to the costs in it, which may be formulas in turn.

Asked plainly, thirty costs that each apply the last one twice would take 2^30 calls, and a long
chain would fill Python's stack. So each answer is remembered until the outermost question has its
own. And a question that lies too deep is postponed: the stack unwinds, that question is answered
first, and the one that led to it is asked again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nrl.models.errors import NrlError, Span
from nrl.models.ir.cost import Cost
from nrl.models.limits import LimitError, Limits

Answer = TypeVar("Answer")

_DEEPEST = 12  # questions on the stack
# Defining the next link asks much the same again, so a cost keeps its last answers: as many as
# are about so many amounts or ranges, and at least one.
_KEPT_AMOUNTS = 64


class Chained(Cost):
    """A cost that may apply others."""

    applied: Sequence[Cost] = ()  # distinct
    length = 1  # of the longest chain of such costs that ends with this one
    recent: dict[Hashable, Any]

    def link_to(self, applied: Sequence[Cost]) -> None:
        self.applied, self.recent = applied, {}
        self.length += max(
            (each.length for each in applied if isinstance(each, Chained)), default=0
        )


class _Question(NamedTuple):
    cost: Chained
    function: Callable[..., Any]
    arrays: tuple[ArrayLike, ...]
    key: Hashable


class _Postponed(Exception):
    def __init__(self, question: _Question) -> None:
        self.question = question


class _Inquiry:
    """One outermost question, and all that it leads to."""

    def __init__(self, first: _Question) -> None:
        self._first, self._depth = first, 0
        self._answers: dict[Hashable, Any] = {}  # or the `LimitError` that stands for one
        self._counts: Counter[Cost] = Counter()  # of those answers

    def run(self) -> Any:
        waiting = [self._first]
        while waiting:
            try:
                self._settle(waiting[-1])
                waiting.pop()
            except _Postponed as postponed:
                waiting.append(postponed.question)
        return self.answer(self._first)

    def answer(self, question: _Question) -> Any:
        self._settle(question)
        if isinstance(found := self._answers[question.key], LimitError):
            raise found.with_traceback(None)
        return found

    def _settle(self, question: _Question) -> None:
        cost, function, arrays, key = question
        if key in self._answers:
            return
        recent = cost.recent
        if (found := recent.get(key)) is None:
            if self._depth == _DEEPEST:
                raise _Postponed(question)
            self._require_few(cost)
            self._depth += 1
            try:
                found = function(cost, *arrays)
            except LimitError as error:
                found = error
            finally:
                self._depth -= 1
            # A new dict, as another thread may be reading the old one.
            kept = 1 + _KEPT_AMOUNTS // (1 + np.size(arrays[0]))
            cost.recent = dict([*recent.items(), (key, found)][-kept:])
        self._answers[key] = found
        self._counts[cost] += 1

    def _require_few(self, cost: Cost) -> None:
        """Amounts that all differ cannot be shared, as in `f(2 * x) + f(2 * x + 1)`."""
        try:
            require_few_uses(cost.name, self._counts[cost], cost.limits, self._first.cost.span)
        except LimitError as error:  # callers would take that for too many pieces, and try on
            raise NrlError.of(error.diagnostics) from None


def require_few_uses(name: str, count: int, limits: Limits, span: Span) -> None:
    """Refuse one more application of a cost that a chain has applied `count` times."""
    if count >= limits.cost_uses:
        fault = f"a chain of costs applies `{name}` too many times"
        raise limits.exceeded("cost_uses", fault, span, "shorten the chain")


_inquiry: ContextVar[_Inquiry | None] = ContextVar("inquiry", default=None)


def ask(cost: Cost, function: Callable[..., Answer], *arrays: ArrayLike) -> Answer:
    """`function(cost, *arrays)`, which must rest on nothing else. Do not change what it gives."""
    if not (isinstance(cost, Chained) and cost.length > 1):
        with _inside(None):  # a `mimm` solves a model here, which is not to be unwound
            return function(cost, *arrays)
    key = (cost, function, *(np.asarray(each).tobytes() for each in arrays))
    question = _Question(cost, function, arrays, key)
    if inquiry := _inquiry.get():
        return inquiry.answer(question)
    with _inside(inquiry := _Inquiry(question)):
        return inquiry.run()


@contextmanager
def within_stack(cost: Cost) -> Iterator[None]:
    """Refuse a cost that is too deep, with others written out in it or as a `mimm` of a `mimm`."""
    try:
        yield
    except RecursionError:
        hint = "shorten the chain of costs that it applies"
        raise NrlError(f"`{cost.name}` is nested too deeply", cost.span, hint) from None


@contextmanager
def _inside(inquiry: _Inquiry | None) -> Iterator[None]:
    token = _inquiry.set(inquiry)
    try:
        yield
    finally:
        _inquiry.reset(token)
