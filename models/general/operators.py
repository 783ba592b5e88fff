"""The operators on numbers, each rewritten to primitives.

One subclass supplies the primitives for constants, one for expressions of variables, and one for
the terms of a cost's formula. An operand has a value for each row, as does an array beside it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import Generic, TypeVar

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.general.primitives import compared, floored, nearly_equal

T = TypeVar("T")

# The functions that take variables. A rounding changes by jumps alone.
EXTREMES, ROUNDINGS = ("min", "max", "abs"), ("floor", "ceil", "round")


class Operators(ABC, Generic[T]):
    @abstractmethod
    def affine(self, a: T, factor: Floats | float, constant: float = 0.0) -> T: ...

    @abstractmethod
    def plus(self, a: T, b: T) -> T: ...

    @abstractmethod
    def largest(self, amounts: Sequence[T]) -> T: ...

    @abstractmethod
    def floor(self, a: T) -> T: ...

    @abstractmethod
    def by_sign(self, a: T, then: T, otherwise: T) -> T:
        """`if a >= 0 then ... else ...`."""

    def divided(self, a: T, divisor: Floats) -> T:
        return self.affine(a, 1 / divisor)

    def if_signed(self, a: T) -> T:
        """The operand, though it may give 0 for a row that can never be negative."""
        return a

    def apply(self, name: str, amounts: Sequence[T], digits: Floats | float = 0.0) -> T:
        """One of the `EXTREMES` or `ROUNDINGS`."""
        a, affine = amounts[0], self.affine
        match name:
            case "max":
                return self.largest(amounts)
            case "min":
                return affine(self.largest([affine(each, -1) for each in amounts]), -1)
            case "abs":
                return self.largest([a, affine(a, -1)])
            case "floor":
                return self.floor(a)
            case "ceil":
                return affine(self.floor(affine(a, -1)), -1)
        assert name == "round"  # halves go away from zero
        scale, signed = 10.0**digits, self.if_signed(a)
        up, down = self.floor(affine(a, scale, 0.5)), self.floor(affine(signed, -scale, 0.5))
        whole = self.by_sign(signed, up, affine(down, -1))
        # Only powers of ten from 1 on are exact in binary.
        whole = affine(whole, 10.0 ** np.maximum(-digits, 0))
        return self.divided(whole, 10.0 ** np.maximum(digits, 0))

    def remainder(self, a: T, divisor: Floats) -> T:
        return self.plus(a, self.affine(self.floor(self.divided(a, divisor)), -divisor))


class Numbers(Operators[Floats]):
    def affine(self, a: Floats, factor: Floats | float, constant: float = 0.0) -> Floats:
        return a * factor + constant

    def plus(self, a: Floats, b: Floats) -> Floats:
        return a + b

    def largest(self, amounts: Sequence[Floats]) -> Floats:
        return reduce(np.maximum, amounts)

    def floor(self, a: Floats) -> Floats:
        return floored(a)

    def by_sign(self, a: Floats, then: Floats, otherwise: Floats) -> Floats:
        return np.where(compared(a, ">=", 0), then, otherwise)

    def divided(self, a: Floats, divisor: Floats) -> Floats:
        return a / divisor

    def remainder(self, a: Floats, divisor: Floats) -> Floats:
        """NumPy's has no cancellation, so it is exact even where the quotient is not."""
        result = np.mod(a, divisor)
        if (a == np.floor(a)).all() and (divisor == np.floor(divisor)).all():
            return result
        whole = np.round(a / divisor) * divisor
        return np.where(np.isfinite(a) & nearly_equal(a, whole), 0.0, result)
