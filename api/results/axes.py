"""What the places of a key are: the order of their labels, a heading, and which are periods."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nrl.dsl.dates.iso import sorts_by_time
from nrl.dsl.dates.recognition import name_periods
from nrl.dsl.evaluate.compiler import Compiled
from nrl.dsl.syntax import ast
from nrl.grammar.words import ORDER_FUNCTIONS
from nrl.models.arrays import Floats, Ints, concatenated, first_occurrences
from nrl.models.labels import Keys, Label
from nrl.results.headings import SHORT, Headings

_FEWEST_PERIODS = 3
_LONG_RUN = 6  # so many evenly spaced whole numbers are taken for periods with no other sign
_LABELS_READ = 50
_STEPS = set(ORDER_FUNCTIONS) - {"ord"}  # `ord(a, S) < ord(b, S)` often only picks each pair once


@dataclass(frozen=True, eq=False)
class Axis:
    """One place of n keys, with its d distinct labels in reading order."""

    heading: str
    labels: list[Label]  # (d,)
    position: Ints  # (n,): each key's label
    period_evidence: int  # 0 if the labels are not periods; the higher, the surer it is


def period_place(axes: list[Axis]) -> int | None:
    """The place that most surely runs over periods. Of equals it is the last."""
    ranked = [(axis.period_evidence, place) for place, axis in enumerate(axes)]
    evidence, place = max(ranked, default=(0, 0))
    return place if evidence else None


class Axes:
    """Reads keys in the light of a model: of its sets, and of how its text steps through them."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._headings = compiled, Headings(compiled)

    def of(self, keys: Keys, declared: str = "") -> list[Axis]:
        """With the name that they are `declared` for, the keys get the best headings."""
        names = keys.names if len(keys.names) == len(keys.columns) else [""] * len(keys.columns)
        words = self._headings.of(declared, keys)
        return [self._axis(keys, place, name, words[place]) for place, name in enumerate(names)]

    def _axis(self, keys: Keys, place: int, name: str, word: str) -> Axis:
        first, position = first_occurrences(keys.columns[place])
        codes = keys.columns[place][first]
        holders = [(s, members) for s, members in self._sets if np.isin(codes, members).all()]
        numbers, labels = keys.labels.numbers(codes), keys.labels.decode(codes)
        order, evidence = np.arange(len(codes)), 0
        if not np.isnan(numbers).any():
            order = np.argsort(numbers)
            holders = [(s, members) for s, members in holders if len(members) == len(codes)]
            steps = np.diff(numbers[order])
            # Two places with the same numbers are the ends of a link, or a matrix.
            others = (column for at, column in enumerate(keys.columns) if at != place)
            is_square = any(np.array_equal(np.unique(c), np.sort(codes)) for c in others)
            if (numbers == np.floor(numbers)).all() and (steps == steps[:1]).all():
                is_run = holders or name in self._ranging or len(codes) >= _LONG_RUN
                evidence = 2 if name in self._stepped else int(bool(is_run) and not is_square)
        elif all(map(sorts_by_time, labels)):
            order, evidence = np.argsort(np.array(labels, dtype=str)), 3
        else:
            ordered = [holder for holder in holders if holder[0] in self._stepped]
            if holders := ordered or holders:
                members = holders[0][1]
                sorter = np.argsort(members)
                order = np.argsort(sorter[np.searchsorted(members, codes, sorter=sorter)])
            sample = [label for label in labels[:_LABELS_READ] if isinstance(label, str)]
            if ordered or name_periods(sample):
                evidence = 3
        # An index of a letter or two tells a reader less than the name of its set.
        heading = holders[0][0] if len(word) <= SHORT and self._is_only(holders, numbers) else word
        evidence = evidence if len(codes) >= _FEWEST_PERIODS else 0
        return Axis(heading, [labels[at] for at in order], np.argsort(order)[position], evidence)

    @staticmethod
    def _is_only(holders: list[tuple[str, Ints]], numbers: Floats) -> bool:
        """Whether the first set may name these labels. Several sets of numbers are often alike."""
        return len(holders) == 1 or (len(holders) > 1 and bool(np.isnan(numbers).any()))

    def share_a_set(self, left: Ints, right: Ints) -> bool:
        """Whether one of the model's sets holds the label codes of both."""
        both = np.union1d(left, right)
        sets = [self.hierarchy_points, *(members for _, members in self._sets)]
        return any(np.isin(both, members).all() for members in sets)

    @cached_property
    def hierarchy_points(self) -> Ints:
        """The label codes of the points of all hierarchies."""
        points = [each.points.columns[0] for each in self._compiled.hierarchies.values()]
        return concatenated(points, np.int64)

    @cached_property
    def _sets(self) -> list[tuple[str, Ints]]:
        """The sets and tables with one place, and their label codes, in the order of the text."""
        nodes = self._compiled.statements
        names = (s.name.name for s in nodes if isinstance(s, ast.SetDeclaration | ast.Table))
        found = ((name, self._compiled.data(name)) for name in names)
        return [(n, k.columns[0]) for n, k in found if isinstance(k, Keys) and len(k.columns) == 1]

    @cached_property
    def _nodes(self) -> list[ast.Node]:
        return [node for statement in self._compiled.statements for node in ast.walk(statement)]

    @cached_property
    def _stepped(self) -> set[str]:
        """The indices and sets whose order the text uses, as in `x[t - 1]` and `prev(t, S)`."""
        found: set[str] = set()
        for node in self._nodes:
            match node:
                case ast.Subscript():
                    shifted = (index for index in node.indices if isinstance(index, ast.Sum))
                    found.update(*(index.operands[0].mentions for index in shifted))
                case ast.Call(callee=ast.Name(name=name)) if name in _STEPS:
                    found.update(*(argument.mentions for argument in node.arguments[:2]))
        return found

    @cached_property
    def _ranging(self) -> set[str]:
        """The indices that are bound to a range, as in `t in 1..4`."""
        bindings = (node for node in self._nodes if isinstance(node, ast.Binding))
        ranging = (b.pattern for b in bindings if b.pattern and isinstance(b.set, ast.Range))
        return set().union(*(pattern.mentions for pattern in ranging))
