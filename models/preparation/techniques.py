"""Every technique of preparation, by its name, in the order in which they run."""

from __future__ import annotations

from nrl.models.preparation import concurrent_heuristics, interior_point, solver_hints
from nrl.models.preparation.cuts import connectivity, cut_set, linking
from nrl.models.preparation.cuts.separator import Separator
from nrl.models.preparation.decompositions import benders, lagrangian, linking_first
from nrl.models.preparation.heuristics import (
    block_neighbourhoods,
    diving,
    linear_prices,
    local_search,
    price_and_branch,
    slope_scaling,
)
from nrl.models.preparation.reformulations import (
    bundle_dominance,
    dual_bounding,
    flow_bounds,
    lifting,
    unary_expansion,
)
from nrl.models.preparation.state import Decomposition, Heuristic, Reformulation, SearchAid

FIRST_PLANS: dict[str, Heuristic] = {"linear_prices": linear_prices.find}  # need no relaxation
# Order matters: the steps that rewrite the most come first, so that none undoes an earlier one.
REFORMULATIONS: dict[str, Reformulation] = {
    "dual_bounding": dual_bounding.reformulate,
    "unary_expansion": unary_expansion.reformulate,
    "bundle_dominance": bundle_dominance.reformulate,
    "flow_bounds": flow_bounds.reformulate,
    "lifting": lifting.reformulate,
}
DECOMPOSITIONS: dict[str, Decomposition] = {
    "benders": benders.decompose,
    lagrangian.NAME: lagrangian.decompose,
    "price_and_branch": price_and_branch.find,
    linking_first.NAME: linking_first.decompose,
    "block_neighbourhoods": block_neighbourhoods.find,
}
SEPARATORS: dict[str, Separator] = {
    "linking": linking.detect,
    "cut_set": cut_set.detect,
    "connectivity": connectivity.detect,
}
HEURISTICS: dict[str, Heuristic] = {
    "diving": diving.find,
    "slope_scaling": slope_scaling.find,
    "local_search": local_search.find,
}
SEARCH_AIDS: dict[str, SearchAid] = {
    "solver_hints": solver_hints.around_search,
    "concurrent_heuristics": concurrent_heuristics.around_search,
}
LINEAR_AIDS: dict[str, SearchAid] = {"interior_point": interior_point.around_search}
NAMES = (
    *FIRST_PLANS,
    *REFORMULATIONS,
    *DECOMPOSITIONS,
    *SEPARATORS,
    *HEURISTICS,
    *SEARCH_AIDS,
    *LINEAR_AIDS,
)
