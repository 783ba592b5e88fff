"""From a caller's path or text, data and limits to a pipeline. The arguments are checked here."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from nrl.common.files import as_path
from nrl.common.warning import warn
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.data.variant import Variant
from nrl.dsl.syntax.decoding import model_source, read_model
from nrl.models.errors import NrlError
from nrl.models.limits import Limits
from nrl.pipeline.given_data import Data, snapshot
from nrl.pipeline.pipeline import Pipeline

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]  # one, or several


def load_file(
    path: str | os.PathLike[str],
    data: Data = None,
    limits: Mapping[str, float] | None = None,
    include: Paths = (),
) -> Pipeline:
    return load(file_inputs(path, data, limits, include=include))


def file_inputs(
    path: str | os.PathLike[str],
    data: Data = None,
    limits: Mapping[str, float] | None = None,
    variant: Variant | None = None,
    include: Paths = (),
) -> Inputs:
    """A model whose file names are relative to its own folder. No table is read yet."""
    path, raised = as_path(path), _checked_limits(limits)
    inputs = Inputs(read_model(path, raised), snapshot(data), raised, appended=_paths(include))
    return inputs.varied(variant or Variant())


def load_text(
    text: str, data: Data = None, limits: Mapping[str, float] | None = None, include: Paths = ()
) -> Pipeline:
    """As `load_file`, with file names relative to the current folder."""
    require_text(text)
    raised = _checked_limits(limits)
    source = model_source(text, "<string>", raised)
    return load(Inputs(source, snapshot(data), raised, appended=_paths(include)))


def reload(pipeline: Pipeline, variant: Variant) -> Pipeline:
    """Compile the model again with these changes, and issue its warnings."""
    return load(pipeline.compiled.inputs.varied(variant))


def require_text(text: object) -> None:
    if not isinstance(text, str):
        fault = f"the text must be a string, not of type {type(text).__name__}"
        raise NrlError(fault, hint="to read a file, use `nrl.load(path)`")


def load(inputs: Inputs) -> Pipeline:
    """Compile, and issue the warnings."""
    pipeline = Pipeline(inputs)
    warn(pipeline.compiled.warnings)
    return pipeline


def _paths(given: Paths | None) -> tuple[Path, ...]:
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return tuple(map(as_path, given))
    return () if given is None else (as_path(given),)


def _checked_limits(limits: Mapping[str, float] | None) -> Limits:
    if not isinstance(limits, Mapping | None):
        raise NrlError("`limits` is a dict, by name", hint='write `limits={"members": 1e8}`')
    return Limits.raised(limits)
