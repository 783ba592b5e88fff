"""A figure as PNG or SVG."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from nrl.common.files import replacing, require_writable

ENDINGS = (".png", ".svg")


def save_figure(figure: Figure, path: Path, own_files: Iterable[Path]) -> None:
    """In an SVG file, text stays text."""
    form = require_writable(path, ENDINGS, own_files)[1:]
    content = io.BytesIO()
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type") if form == "svg" else ())
    with warnings.catch_warnings():
        if form == "svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing")
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "nrl"}):
            figure.savefig(content, format=form, dpi=150, metadata=metadata)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())
