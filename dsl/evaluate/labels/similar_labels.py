"""Labels that differ only in letter case or blanks, and so are probably one label mistyped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from nrl.dsl.dates.moment_spellings import MomentSpellings
from nrl.dsl.evaluate.labels.table_keys import TableKeys
from nrl.models.arrays import Ints
from nrl.models.errors import Diagnostic, NrlError, Span
from nrl.models.labels import Label, Labels, folded, show_label

_HINT = "spell them the same; if they are two labels, list both in one `set Names = {...}` first"


class SimilarLabels:
    """Tracks *near-duplicates*, such as "New York" and "new york".

    They are an error where one is matched against the other, and a warning elsewhere. Those that
    the model lists side by side in one set are meant to differ, and are neither. Two spellings of
    one moment are left to `moments`.
    """

    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self.table_keys = TableKeys(labels)
        self.moments = MomentSpellings(labels, self.table_keys)
        self._seen = 0  # how many of the pooled labels are recorded
        # The rest are keyed by a label's folded text.
        self._first: dict[str, str] = {}  # its first spelling
        self._families: dict[str, dict[str, Span]] = {}  # all spellings, if there are several
        self._meant: set[str] = set()

    def meet(self, span: Span) -> None:
        """Record the labels that are new since the last call as coming from this span."""
        strings = self._labels.strings(self._seen)
        self._seen = len(self._labels)
        keys = folded("\0".join(strings)).split("\0")
        if len(keys) != len(strings):
            keys = list(map(folded, strings))
        new = dict(zip(keys, strings, strict=True))
        if len(new) == len(strings) and self._first.keys().isdisjoint(new):
            self._first |= new
            return
        for key, text in zip(keys, strings, strict=True):
            if (first := self._first.setdefault(key, text)) is not text:
                self._families.setdefault(key, {first: span})[text] = span

    def encode_dates(self, dates: Sequence[Label], span: Span) -> Ints:
        """The codes of ISO labels. Nobody typed those, so they are not searched for near misses."""
        self.meet(span)
        codes = self._labels.encode(dates)
        self._seen = len(self._labels)
        return codes

    def allow(self, columns: Sequence[Ints]) -> None:
        """Accept the near-duplicates that stand together in one column of a set literal."""
        self.moments.allow(columns)
        for key, family in self._families.items():
            if any(np.isin(self._labels.encode(family), column).sum() > 1 for column in columns):
                self._meant.add(key)

    def matched(self, known: Sequence[Ints], given: Sequence[Ints], span: Span) -> tuple[Ints, ...]:
        """The given columns, ready to be looked for in the known ones, column by column.

        An ISO moment takes the spelling that is known. Any other near miss is an error.
        """
        found = (*map(self.moments.respelled, known, given), *given[len(known) :])
        self.refuse(known, found, span)
        return found

    def refuse(self, left: Sequence[Ints], right: Sequence[Ints], span: Span) -> None:
        """Raise if columns left[k] and right[k] hold near-duplicates of each other."""
        for one, other in zip(left, right, strict=False):
            self.moments.refuse(one, other, span)
        for family in self._suspects():
            codes = self._labels.encode(family)
            for one, other in zip(left, right, strict=False):
                in_one, in_other = np.isin(codes, one), np.isin(codes, other)
                if in_one.any() and in_other.any() and (in_one | in_other).sum() > 1:
                    met = compress(family, in_one | in_other)
                    raise NrlError(self._fault(met), span, _HINT)

    def warnings(self) -> list[Diagnostic]:
        return [
            Diagnostic(self._fault(family), list(family.values())[-1], _HINT, "warning")
            for family in self._suspects()
        ]

    def _suspects(self) -> list[dict[str, Span]]:
        return [family for key, family in self._families.items() if key not in self._meant]

    @staticmethod
    def _fault(family: Iterable[str]) -> str:
        labels = " and ".join(map(show_label, family))
        return f"the labels {labels} differ only in letter case or blanks"
