"""HiGHS's own options: those that NRL chooses, and setting any with a check."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache

import highspy

from nrl.models import tolerances
from nrl.models.errors import NrlError, did_you_mean
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Settings

# Set before a model is loaded: no log, and no small coefficient dropped.
FOR_LOADING = {"output_flag": False, "small_matrix_value": tolerances.ROUNDED_ZERO}

_NARROW_GAP, _WIDE_GAP = 0.01, 0.1  # from a start to the root bound
_FEW_INTEGERS = 64
_SMALL_POOL = 10

_STRICT = {
    "mip_feasibility_tolerance": tolerances.STRICT,
    "primal_feasibility_tolerance": tolerances.STRICT,
    "dual_feasibility_tolerance": tolerances.STRICT,
    # Strict solves are mostly tiny, and this heuristic would be most of their time.
    "mip_heuristic_run_feasibility_jump": False,
}
_IN_OBJECTIVE_UNITS = {"mip_abs_gap", "objective_bound", "objective_target"}


def set_options(highs: highspy.Highs, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        status, kind = highs.getOptionType(str(name))
        if status != highspy.HighsStatus.kOk:
            known = [option for option in dir(highspy.HighsOptions) if not option.startswith("_")]
            hint = did_you_mean(str(name), known) or "see the list of options in HiGHS's manual"
            raise NrlError(f"HiGHS has no option named `{name}`", hint=hint)
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if kind == highspy.HighsOptionType.kDouble and not _is_number(text):
            status = highspy.HighsStatus.kError  # it would read the text as 0
        if status != highspy.HighsStatus.kOk or highs.setOptionValue(name, text) != status:
            hint = f"it is now {highs.getOptionValue(name)[1]!r}; see HiGHS's manual for its values"
            raise NrlError(f"HiGHS's option `{name}` cannot be {value!r}", hint=hint)


def options_for(milp: Milp, settings: Settings) -> dict[str, object]:
    """HiGHS's own options for these settings."""
    options: dict[str, object] = {"mip_rel_gap": settings.gap}
    if any(block.role for block in milp.column_blocks):
        # On models with costs this heuristic takes longer than it saves; see docs/performance.md.
        options["mip_heuristic_run_root_reduced_cost"] = False
    if settings.prepared_gap is not None:
        options |= _after_preparation(milp, settings.prepared_gap, settings.cuts_suffice)
    if milp.lazy is not None:
        # Devex pricing: the default would work out its weights afresh after each round of rows.
        options["simplex_dual_edge_weight_strategy"] = 1
    if not settings.presolve:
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
    if settings.threads is not None:
        options["threads"] = settings.threads
    if settings.seed is not None:
        options["random_seed"] = settings.seed
    if settings.time_limit is not None:
        options["time_limit"] = settings.time_limit
    options |= settings.options
    for name in _IN_OBJECTIVE_UNITS & settings.options.keys():
        if _is_number(text := str(options[name])):
            options[name] = float(text) * settings.objective_scale
    return options


def _after_preparation(milp: Milp, gap: float, cuts_suffice: bool) -> dict[str, object]:
    """Spare what preparation has done already.

    A restart repeats the root's cuts and heuristics, which is most of a short search. It pays where
    HiGHS's own cuts narrow a wide gap, and so fix many binaries. RINS and RENS search sub-MIPs for
    better solutions. A good start leaves them little to find, and where there are few integers the
    tree finds it as soon. A large pool of cuts pays only on a wide gap.
    """
    is_small = milp.integer.sum() <= _FEW_INTEGERS
    options: dict[str, object] = {
        "mip_allow_restart": gap > _WIDE_GAP and milp.is_binary,
        "mip_heuristic_run_feasibility_jump": math.isinf(gap),
        "mip_heuristic_run_rins": gap > (_WIDE_GAP if is_small else _NARROW_GAP),
        "mip_heuristic_run_rens": gap > _WIDE_GAP,
    }
    if gap <= _WIDE_GAP:
        options["mip_pool_soft_limit"] = _SMALL_POOL
    if cuts_suffice and _has_option("mip_allow_cut_separation_at_nodes"):
        options["mip_allow_cut_separation_at_nodes"] = False
    if _has_option("mip_find_analytic_centre"):  # from HiGHS 1.16.1 on
        options["mip_find_analytic_centre"] = False
    return options


@cache
def _has_option(name: str) -> bool:
    highs = highspy.Highs()
    set_options(highs, FOR_LOADING)
    return highs.getOptionType(name)[0] == highspy.HighsStatus.kOk


def _is_number(text: str) -> bool:
    try:
        return not math.isnan(float(text))
    except ValueError:
        return False
