"""A variant of a model: changes to its data and its constraints, as one value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from nrl.models.labels import Key


@dataclass(frozen=True)
class Fixing:
    """Some members of one variable, to be held at the values that a plan gave them."""

    members: str  # `make`, `make["veg", 3]` or `make[m in Months if m < 4]`
    values: Mapping[Key, float]  # all that the plan has of this variable
    file: Path | None = None  # that the plan was read from


@dataclass(frozen=True)
class Variant:
    """It can be pickled, and holds its plans' values. Its texts are checked when it is compiled.

    `Pipeline.varied` applies one, and `make_variant` makes one from a caller's arguments.
    """

    data: Mapping[str, object] = field(default_factory=dict)  # by name, over the model's own
    without: tuple[str, ...] = ()  # constraints, or members of them as in `Fixing.members`
    require: tuple[str, ...] = ()  # conditions, each as it would follow `constraint NAME:`
    fix: tuple[Fixing, ...] = ()

    def then(self, later: Variant) -> Variant:
        """Both sets of changes. Where both give data for a name, the later holds."""
        return Variant(
            {**self.data, **later.data},
            self.without + later.without,
            self.require + later.require,
            self.fix + later.fix,
        )
