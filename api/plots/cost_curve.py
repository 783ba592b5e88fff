"""A picture of a cost, with its convex envelope and its relaxations."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nrl.models.analysis.inspection import Inspection, Relaxation
from nrl.plots.outline import Outline, outline
from nrl.plots.style import AS_TEXT, BLUE, FAINT, INK, SERIES, shortened

_LONGEST_TITLE = 48


def cost_figure(inspection: Inspection, relaxations: Mapping[str, Relaxation]) -> Figure:
    """The cost, its envelope, and the relaxations, by the names of their formulations."""
    figure = Figure(figsize=(7.5, 4.8), layout="constrained")
    axes = figure.subplots()
    _draw_cost(axes, outline(inspection.pieces))
    envelope = inspection.envelope.corners()
    axes.plot(envelope.x, envelope.y, color=BLUE, alpha=0.4, lw=4, label="convex envelope")
    for (label, relaxation), colour in zip(_distinct(relaxations), cycle(SERIES[1:])):
        corners = relaxation.pieces.corners()
        axes.plot(corners.x, corners.y, "--", color=colour, lw=1.4, label=label, zorder=3)
    axes.set_title(shortened(inspection.name, _LONGEST_TITLE), loc="left", **AS_TEXT)
    axes.set(xlabel="amount", ylabel="cost", axisbelow=True)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 9))
    axes.grid(color=FAINT)
    axes.spines[["top", "right"]].set_visible(False)
    rises = envelope.y[-1] >= envelope.y[0]
    axes.legend(loc="upper left" if rises else "upper right", fontsize="small", edgecolor=FAINT)
    return figure


def _distinct(relaxations: Mapping[str, Relaxation]) -> list[tuple[str, Relaxation]]:
    """Each different relaxation with its label. Beside others, the envelope stands for its own."""
    weaker = {name: each for name, each in relaxations.items() if not each.is_optimal}
    sharing: dict[tuple[float, float], list[str]] = {}
    for name, each in (weaker or relaxations).items():
        shape = (0, 0) if each.is_optimal else (each.shortfall.value, each.shortfall.at)
        sharing.setdefault(shape, []).append(name)
    return [(_relaxation_label(names), relaxations[names[0]]) for names in sharing.values()]


def _relaxation_label(names: list[str]) -> str:
    listed = ", ".join(names) if len(names) < 4 else f"{len(names)} formulations"
    return f"relaxation: {listed}"


def _draw_cost(axes: Axes, curve: Outline) -> None:
    axes.plot(*curve.line, color=INK, lw=1.6, label="cost", zorder=4, solid_capstyle="round")
    axes.plot(*curve.risers, ":", color=INK, lw=0.7, alpha=0.6)
    axes.plot(*curve.closed_ends, "o", color=INK, ms=1.5 if curve.is_dense else 3.5, zorder=5)
    axes.plot(*curve.open_ends, "o", color=INK, ms=4.5, mfc="white", zorder=5)
    for place, (start, stop) in enumerate(curve.holes.T):
        label = None if place else "no value"
        axes.axvspan(start, stop, facecolor=FAINT, edgecolor="white", alpha=0.6, label=label)
