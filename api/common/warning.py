"""Diagnostics as Python warnings, placed at the caller's own line."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable

from nrl.models.errors import Diagnostic, NrlWarning


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    """Issue an `NrlWarning` for each, from the innermost frame that is outside NRL."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "nrl":
        frame, level = frame.f_back, level + 1
    for diagnostic in diagnostics:
        warnings.warn(str(diagnostic), NrlWarning, stacklevel=level)
