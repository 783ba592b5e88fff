"""Sizes past which NRL refuses a model, before it allocates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

from nrl.models.errors import NrlError, Span, did_you_mean


class LimitError(NrlError):
    """Something is larger than its limit."""


@dataclass(frozen=True)
class Limits:
    """The largest size allowed for each thing that a model can make grow."""

    model_bytes: int = 10_000_000  # of a model's text
    table_bytes: int = 500_000_000  # of a data file
    depth: int = 100  # of nesting in a model's text
    members: int = 30_000_000  # of one set or domain
    nonzeros: int = 100_000_000  # terms of expressions, and rows or columns of the MILP
    pieces: int = 10_000  # of one cost on one range
    mimm_pieces: int = 250  # the same for a `mimm`, each of whose pieces takes solves
    cost_uses: int = 500  # applications of one cost that a chain of costs cannot share

    @classmethod
    def raised(cls, changes: Mapping[str, float] | None) -> Limits:
        """The defaults, with some of them replaced."""
        names = [limit.name for limit in fields(cls)]
        for name, value in (changes or {}).items():
            if name not in names:
                hint = did_you_mean(str(name), names) or f"the limits are {', '.join(names)}"
                raise NrlError(f"there is no limit named `{name}`", hint=hint)
            if not isinstance(value, int | float) or not 1 <= value <= 1e18:
                raise NrlError(f"the limit `{name}` must be a number from 1 to 1e18, not {value!r}")
        return cls(**{name: int(value) for name, value in (changes or {}).items()})

    def require(self, name: str, amount: float, fault: str, span: Span | None = None) -> None:
        """Refuse an amount past the named limit. `fault` is a clause that holds `{amount}`."""
        if not amount <= getattr(self, name):
            figure = f"{amount:,.0f}" if amount < 1e15 else f"{amount:.3g}"
            raise self.exceeded(name, fault.replace("{amount}", figure), span)

    def exceeded(self, name: str, fault: str, span: Span | None, remedy: str = "") -> LimitError:
        """The error for a fault against the named limit, whose hint says how to raise it."""
        hint = f"{remedy or 'make it smaller'}, or raise the limit with `--limit {name}=N`"
        return LimitError(f"{fault}; the limit is {getattr(self, name):,}", span, hint)
