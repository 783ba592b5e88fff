"""What may stand on one line, and where a line may break: the input of a pretty-printer.

As in Oppen's "Prettyprinting" (1980), a group is printed flat if it fits. Otherwise its consistent
breaks all start a new line, and its filling breaks do so only where the line is full.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

from nrl.models.errors import display_width


@dataclass
class Word:
    """A token, or a blank, with the comments that belong to it."""

    text: str
    above: list[str] = field(default_factory=list)  # comments on lines of their own; "" is empty
    beside: str = ""  # the comment that ends its line

    def __post_init__(self) -> None:
        self.width: float = display_width(self.text.partition("\n")[0])


class Breaking(Enum):
    """When a break starts a new line."""

    CONSISTENT = auto()  # if its group is not flat
    FILLING = auto()  # if what follows does not fit
    ALWAYS = auto()


@dataclass(frozen=True)
class LineBreak:
    when: Breaking = Breaking.CONSISTENT
    flat: str = " "  # what stands here if the line goes on
    closes: bool = False  # the new line is not indented, since it starts with a closing bracket

    @property
    def width(self) -> float:
        return math.inf if self.when is Breaking.ALWAYS else len(self.flat)


@dataclass(frozen=True)
class Hug:
    """Last brackets that may open on the current line, though their content goes below it."""

    lead: float  # the width up to and including the opening bracket
    width: float  # of the brackets, with any name before them
    is_eager: bool = False  # preferred to moving them whole to the next line


class Group:
    """Parts that are printed flat, or else broken.

    New lines are indented from the line on which the group starts. Those of an `aligned` group
    are not, if it is the first thing on that line.
    """

    def __init__(
        self, parts: Iterable[Part], *, aligned: bool = False, hug: Hug | None = None
    ) -> None:
        self.parts, self.aligned, self.hug = list(parts), aligned, hug
        solid = [part for part in self.parts if not isinstance(part, LineBreak)]
        self.above: list[str] = solid[0].above if solid else []
        self.beside: str = solid[-1].beside if solid else ""
        holds_comment = any(one.beside or other.above for one, other in pairwise(solid))
        self.width: float = math.inf if holds_comment else sum(part.width for part in self.parts)


Part = Word | LineBreak | Group


def unbreakable_width(parts: Sequence[Part], start: int, rest: float) -> float:
    """The width from `parts[start]` up to the first place where a line may end.

    `rest` is the same for what follows the parts.
    """
    width, may_end = _up_to_break(parts, start)
    return width if may_end else width + rest


def _up_to_break(parts: Sequence[Part], start: int) -> tuple[float, bool]:
    total = 0.0
    for at in range(start, len(parts)):
        part = parts[at]
        if isinstance(part, LineBreak) or part.above:
            return total, True
        width, may_end = _up_to_break(part.parts, 0) if isinstance(part, Group) else (part.width, 0)
        total += width
        if may_end or part.beside:
            return total, True
    return total, False
