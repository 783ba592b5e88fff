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
    values: Mapping[Key, float] | float  # all that the plan has of this variable, or one for all
    file: Path | None = None  # that the plan was read from


@dataclass(frozen=True)
class Variant:
    """It can be pickled, and holds its plans' values. Its texts are checked when it is compiled.

    `Pipeline.varied` applies one, and `make_variant` makes one from a caller's arguments.

    With `soften`, compiling refuses a constraint that is no comparison. `Pipeline.solve`, and the
    `solve` of `Pipeline.job`, then find the least total by which those constraints must give, and
    the best plan that misses them by no more. The `Solution` has that plan, with the model's own
    objective, and in `missed` a (name, key, by) for each member that gives. It stays `infeasible`
    if giving does not help. Such a plan is no plan of the model, unless `missed` is empty.
    """

    data: Mapping[str, object] = field(default_factory=dict)  # by name, over the model's own
    without: tuple[str, ...] = ()  # constraints, or members of them as in `Fixing.members`
    require: tuple[str, ...] = ()  # conditions, each as it would follow `constraint NAME:`
    fix: tuple[Fixing, ...] = ()
    soften: tuple[str, ...] = ()  # the names of constraints that may be missed
    flag: str = "--without"  # that an error in `without` points into

    def then(self, later: Variant) -> Variant:
        """Both sets of changes. Where both give data for a name, the later holds."""
        return Variant(
            {**self.data, **later.data},
            self.without + later.without,
            self.require + later.require,
            self.fix + later.fix,
            self.soften + later.soften,
            later.flag,
        )
