"""HiGHS's own options: those that NRL chooses, and setting any with a check."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import highspy

from nrl.backends.highs import cutoff
from nrl.backends.option_values import (
    bad_value,
    converted,
    fits_32_bits,
    is_number,
    seed_below,
    unknown_option,
)
from nrl.models import tolerances
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Hints, Settings

# Set before a model is loaded: no log, and no small coefficient dropped.
FOR_LOADING = {"output_flag": False, "small_matrix_value": tolerances.ROUNDED_ZERO}

NO_ITERATION_LIMIT = 2**31 - 1

_SMALL_POOL = 10  # cuts, where a large pool is not expected to pay

_STRICT = {
    "mip_feasibility_tolerance": tolerances.STRICT,
    "primal_feasibility_tolerance": tolerances.STRICT,
    "dual_feasibility_tolerance": tolerances.STRICT,
    # Strict solves are mostly tiny, and this heuristic would be most of their time.
    "mip_heuristic_run_feasibility_jump": False,
}
_IN_OBJECTIVE_UNITS = {"mip_abs_gap", "objective_target"}
_SEEDS = 2**31
_OK = highspy.HighsStatus.kOk
_TYPES = {highspy.HighsOptionType.kDouble: float, highspy.HighsOptionType.kInt: int}


def set_options(highs: highspy.Highs, options: Mapping[str, object]) -> None:
    """A cutoff is only checked: see `cutoff`."""
    for name, value in options.items():
        if (kind := _type_of(name := str(name))) is None:
            known = [option for option in dir(highspy.HighsOptions) if not option.startswith("_")]
            raise unknown_option("HiGHS", name, known)
        typed = _typed(value, kind)
        if typed is None or (name != cutoff.OPTION and highs.setOptionValue(name, typed) != _OK):
            hint = f"it is now {highs.getOptionValue(name)[1]!r}; see HiGHS's manual for its values"
            raise bad_value("HiGHS", name, value, hint)


def _typed(value: object, kind: type) -> Any:
    """The value in the option's type, or None. No number goes as text.

    HiGHS would read that by the host's locale, take a mistyped one for 0, and wrap a large one.
    """
    if kind is str:
        return str(value).lower() if isinstance(value, bool) else str(value)
    try:
        number = converted(value, kind)
    except ValueError:
        return None
    is_too_large = isinstance(number, int) and not fits_32_bits(number)
    return None if is_too_large or isinstance(value, bool) else number


def options_for(milp: Milp, settings: Settings) -> dict[str, object]:
    """HiGHS's own options for these settings."""
    options: dict[str, object] = {"mip_rel_gap": settings.gap}
    if any(block.role for block in milp.column_blocks):
        # On models with costs this heuristic takes longer than it saves; see docs/performance.md.
        options["mip_heuristic_run_root_reduced_cost"] = False
    if settings.hints is not None:
        options |= _translated(settings.hints)
    if milp.lazy is not None:
        # Devex pricing: the default would work out its weights afresh after each round of rows.
        options["simplex_dual_edge_weight_strategy"] = 1
    if settings.differently:
        # Such solves are mostly tiny, and the heuristic would be most of their time.
        options |= {"presolve": "off", "mip_heuristic_run_feasibility_jump": False}
    if settings.node_limit is not None:
        options["mip_max_nodes"] = settings.node_limit
    if settings.strict:
        options |= _STRICT
    if settings.absolute_gap is not None:
        options["mip_abs_gap"] = settings.absolute_gap
    if not milp.is_linear:
        options["parallel"] = "on" if (settings.threads or 1) > 1 else "off"
    options["threads"] = settings.threads or 1
    if settings.seed is not None:
        options["random_seed"] = seed_below(_SEEDS, settings.seed)
    if settings.time_limit is not None:
        options["time_limit"] = settings.time_limit
    options |= settings.options
    for name in _IN_OBJECTIVE_UNITS & settings.options.keys():
        if is_number(options[name]):
            options[name] = converted(options[name], float) * settings.objective_scale
    return options


def _translated(hints: Hints) -> dict[str, object]:
    options: dict[str, object] = {
        "mip_allow_restart": hints.restarts,
        "mip_heuristic_run_feasibility_jump": hints.feasibility_heuristics,
        "mip_heuristic_run_rins": hints.rins,
        "mip_heuristic_run_rens": hints.rens,
        "mip_heuristic_run_root_reduced_cost": hints.reduced_cost_heuristic,
    }
    if not hints.large_cut_pool:
        options["mip_pool_soft_limit"] = _SMALL_POOL
    if not hints.cuts_at_nodes and _has_option("mip_allow_cut_separation_at_nodes"):
        options["mip_allow_cut_separation_at_nodes"] = False
    if not hints.analytic_centre and _has_option("mip_find_analytic_centre"):  # from 1.16.1 on
        options["mip_find_analytic_centre"] = False
    return options


def _has_option(name: str) -> bool:
    return _type_of(name) is not None


@cache
def _type_of(name: str) -> type | None:
    """What an option's value is passed as, or None if there is no such option."""
    highs = highspy.Highs()
    highs.silent()
    status, kind = highs.getOptionType(name)
    return _TYPES.get(kind, str) if status == _OK else None
