"""`Settings` as a solver's own options, and what the user's own options mean for the answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from nrl.backends.option_values import is_number, seed_below
from nrl.backends.watching import finite
from nrl.models.ir.solver import Settings

_SEEDS = 2_000_000_000  # Gurobi takes no larger seed
_SHORTEST_SECONDS = 0.001  # to some solvers a limit of 0 is no limit
_LONGEST_SECONDS = 2e6  # GLPK counts milliseconds in 32 bits


@dataclass(frozen=True)
class OptionNames:
    """What one family of solvers calls each setting. An empty name means that it has none.

    All names are spelt as `spelling` gives them, which maps each way of writing an option to one.
    """

    spelling: Callable[[str], str] = str
    time_limit: str = ""
    gap: str = ""
    absolute_gap: str = ""
    seed: str = ""
    threads: str = ""
    always: Mapping[str, object] = field(default_factory=dict)
    strict: Mapping[str, object] = field(default_factory=dict)
    # Whether its gap is a share of the larger of objective and bound. Ours is of the objective.
    gap_is_of_larger: bool = False
    # The other options in the objective's units: differences, cutoffs, and values to stop at.
    differences: tuple[str, ...] = ()
    cutoffs: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    # For a cutoff or target that only a maximisation heeds: its twin for a minimisation.
    when_negated: Mapping[str, str] = field(default_factory=dict)

    def is_cutoff(self, name: str) -> bool:
        return self.spelling(str(name)) in self.cutoffs

    def heeds_seed(self, names: Iterable[str]) -> bool:
        return bool(self.seed) and self.seed not in (self.spelling(str(name)) for name in names)

    def chosen(self, settings: Settings) -> dict[str, object]:
        """The options that NRL chooses for these settings. The user's own go on top."""
        gap, seconds = min(settings.gap, 1.0), settings.time_limit
        if seconds is not None:
            seconds = None if seconds > _LONGEST_SECONDS else max(seconds, _SHORTEST_SECONDS)
        wanted = (
            (self.time_limit, seconds),
            (self.gap, gap / (1 + gap) if self.gap_is_of_larger else gap),
            (self.absolute_gap, settings.absolute_gap),
            (self.seed, None if settings.seed is None else seed_below(_SEEDS, settings.seed)),
            (self.threads, settings.threads),
        )
        options = {name: value for name, value in wanted if name and value is not None}
        return {**self.always, **(self.strict if settings.strict else {}), **options}

    def users(self, settings: Settings) -> dict[str, object]:
        """The user's own options, in the units of the objective that the solver is given."""
        options = {self.spelling(str(name)): value for name, value in settings.options.items()}
        in_units = (self.absolute_gap, *self.differences, *self.cutoffs, *self.targets)
        for name in options.keys() & in_units:
            if (number := finite(options[name])) is not None:
                options[name] = number * settings.objective_scale
        return options

    def negated(self, options: Mapping[str, object]) -> dict[str, object]:
        """The user's options for a maximisation, restated for minimising the negative."""
        restated: dict[str, object] = {}
        twins = {**self.when_negated, **{b: a for a, b in self.when_negated.items()}}
        for given, value in options.items():
            name, number = self.spelling(str(given)), finite(value)
            if name not in (*self.cutoffs, *self.targets):
                restated[given] = value
            elif number is not None:
                restated[twins.get(name, name)] = -number
            elif not is_number(value):  # an infinite one is no limit, and is left out
                restated[given] = value
        return restated
