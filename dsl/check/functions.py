"""The built-in functions of constants. Each gives NaN where it is undefined."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.general.operators import Numbers
from nrl.models.traffic import erlang

_LOADS = "neither the group's size nor its load may be negative, and the load is finite"
_TARGETS = "the mean and the variance are 0 or more; the target is a share above 0, such as `1%`"


@dataclass(frozen=True)
class Function:
    """A function of numbers. Its name is also listed in `grammar/words.py`."""

    compute: Callable[..., Floats]
    example: str
    min_arguments: int = 1
    max_arguments: int = 1
    domain: str = ""  # the hint where it is undefined


def _piecewise(name: str) -> Callable[..., Floats]:
    return lambda *amounts: Numbers().apply(name, amounts)


def _normal_cdf(x: Floats) -> Floats:
    from scipy.special import ndtr

    return ndtr(x)


FUNCTIONS = {
    "abs": Function(_piecewise("abs"), "abs(x)"),
    "min": Function(_piecewise("min"), "min(a, b)", 2, 10**6),
    "max": Function(_piecewise("max"), "max(a, b)", 2, 10**6),
    "floor": Function(_piecewise("floor"), "floor(x)"),
    "ceil": Function(_piecewise("ceil"), "ceil(x)"),
    "round": Function(lambda x, *digits: Numbers().apply("round", [x], *digits), "round(x)", 1, 2),
    "sqrt": Function(np.sqrt, "sqrt(x)"),
    "exp": Function(np.exp, "exp(x)"),
    "log": Function(lambda x: np.where(x > 0, np.log(x), np.nan), "log(x)"),
    "normal_cdf": Function(_normal_cdf, "normal_cdf(x)"),
    "erlang_b": Function(erlang.erlang_b, "erlang_b(trunks, erlangs)", 2, 2, _LOADS),
    "erlang_c": Function(erlang.erlang_c, "erlang_c(agents, erlangs)", 2, 2, _LOADS),
    "overflow_variance": Function(
        erlang.overflow_variance, "overflow_variance(trunks, erlangs)", 2, 2, _LOADS
    ),
    "trunks_needed": Function(
        erlang.trunks_needed, "trunks_needed(mean, variance, blocking)", 3, 3, _TARGETS
    ),
}
