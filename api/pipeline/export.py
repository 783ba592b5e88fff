"""Writing a lowered problem as a file for other solvers."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from nrl.backends.files import FORMATS
from nrl.common.files import replacing, require_writable
from nrl.common.warning import warn
from nrl.models.errors import Diagnostic
from nrl.models.lowering.lowered import Lowered


def export(lowered: Lowered, path: Path, own_files: Iterable[Path]) -> None:
    """The path's ending chooses the format. The file appears whole or not at all."""
    ending, objective = require_writable(path, FORMATS, own_files), lowered.milp.objective
    with replacing(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in FORMATS[ending](lowered.milp))
    if ending == ".mps" and objective.maximize:
        fault = f"MPS cannot maximise for every reader, so the file minimises `-{objective.name}`"
        hint = "change the sign of the optimum that a solver reports, or export an .lp file"
        warn([Diagnostic(fault, objective.span, hint, "warning")])
