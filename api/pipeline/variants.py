"""From a caller's arguments to a `Variant`. Saved plans are read here, once."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from nrl.dsl.evaluate.data.variant import Fixing, Variant
from nrl.models.errors import NrlError
from nrl.models.limits import Limits
from nrl.pipeline.given_data import Data, snapshot
from nrl.pipeline.start import by_key, read_plan

Texts = str | Iterable[str] | None


def make_variant(
    data: Data = None,
    *,
    without: Texts = None,
    require: Texts = None,
    fix: Mapping[str, Any] | None = None,
    soften: Texts = None,
    limits: Limits | None = None,
) -> Variant:
    """Later changes to the caller's objects and files do not reach it.

    `fix` gives, for each selection of members, a plan as a start takes it, or the values alone.
    """
    if not isinstance(fix, Mapping | None):
        raise NrlError("`fix` is a dict, by variable", hint='write `fix={"reserve": result}`')
    plans = fix or {}
    return Variant(
        snapshot(data),
        _names(without, "without"),
        _texts(require, "require"),
        tuple(_fixing(text, plans[text], limits or Limits()) for text in _texts(plans, "fix")),
        tuple(name.strip() for name in _names(soften, "soften")),
    )


def _texts(given: Texts, argument: str) -> tuple[str, ...]:
    if given is None:
        return ()
    texts = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if odd := [text for text in texts if not isinstance(text, str)]:
        fault = f"`{argument}` takes text, not {type(odd[0]).__name__}"
        raise NrlError(fault, hint="write it in quotes, as it would stand in the model")
    return texts


def _names(given: Texts, argument: str) -> tuple[str, ...]:
    """One text may hold several names, between the commas that stand outside brackets."""
    names = []
    for text in _texts(given, argument):
        depth = start = 0
        for mark in re.finditer(r""""[^"]*"|'[^']*'|[][,]""", text):
            depth += (mark[0] == "[") - (mark[0] == "]")
            if mark[0] == "," and not depth:
                names.append(text[start : mark.start()])
                start = mark.end()
        names.append(text[start:])
    return tuple(names)


def _fixing(members: str, plan: Any, limits: Limits) -> Fixing:
    name = re.split(r"\W", members.strip())[0]
    if isinstance(plan, Real):
        return Fixing(members, float(plan))
    file = Path(plan) if isinstance(plan, str | os.PathLike) else None
    if file:
        plan = read_plan(file, limits)
    if isinstance(plan, Mapping) and (file or _is_by_name(plan, name)):
        plan = plan.get(name, {})
    elif not hasattr(plan, "items"):
        hint = "give a result, the path of one saved as JSON, a number, or a dict by key"
        raise NrlError(f"`{name}` cannot be fixed to a {type(plan).__name__}", hint=hint)
    values = {key: value for key, value in by_key(plan).items() if not math.isnan(value)}
    return Fixing(members, values, file)


def _is_by_name(plan: Mapping[Any, Any], name: str) -> bool:
    return name in plan or any(isinstance(value, Mapping) for value in plan.values())
