"""NRL: optimisation models in which things get cheaper in bulk.

The public interface is the names in `__all__`, with the members that docs/python.md lists.
The modules of this package are not public, nor are the constructors of its classes.
"""

from typing import TYPE_CHECKING

from nrl.backends import garbage as _garbage

with _garbage.collection_paused():
    from nrl.cost_function import CostFunction, IndexedCost
    from nrl.hierarchy_matrix import HierarchyMatrix
    from nrl.model import Model, cost, load, loads
    from nrl.models.errors import Diagnostic, NrlError, NrlWarning, Span
    from nrl.models.ir.cost import Purchase
    from nrl.models.ir.elements import Element
    from nrl.models.ir.tier import Tier
    from nrl.result import Result
    from nrl.results.applied_cost import AppliedCost
    from nrl.results.report_table import Table
    from nrl.results.values import Values

if TYPE_CHECKING:
    from nrl.compare.comparison import Comparison
    from nrl.compare.merge import load_comparison
    from nrl.compare.run import Run
    from nrl.whatif.findings import WhatIfRow
    from nrl.whatif.view import WhatIf

__version__ = "0.3.0"  # pyproject.toml reads it here

__all__ = [
    "AppliedCost",
    "Comparison",
    "CostFunction",
    "Diagnostic",
    "Element",
    "HierarchyMatrix",
    "IndexedCost",
    "Model",
    "NrlError",
    "NrlWarning",
    "Purchase",
    "Result",
    "Run",
    "Span",
    "Table",
    "Tier",
    "Values",
    "WhatIf",
    "WhatIfRow",
    "cost",
    "load",
    "load_comparison",
    "loads",
]

_IMPORTED_ON_USE = {
    "Comparison": "nrl.compare.comparison",
    "Run": "nrl.compare.run",
    "WhatIf": "nrl.whatif.view",
    "WhatIfRow": "nrl.whatif.findings",
    "load_comparison": "nrl.compare.merge",
}

if not TYPE_CHECKING:  # or a type checker would accept any name at all

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in _IMPORTED_ON_USE:
            raise AttributeError(f"module 'nrl' has no attribute {name!r}")
        return getattr(import_module(_IMPORTED_ON_USE[name]), name)


def load_ipython_extension(shell: object) -> None:
    """What `%load_ext nrl` calls. It registers the `%%nrl` cell magic."""
    from nrl.magic import register

    register(shell)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
