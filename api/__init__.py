"""NRL: optimisation models in which things get cheaper in bulk.

The names in `__all__`, and their attributes without a leading underscore, are the public
interface. The modules of this package are not.
"""

from nrl.functions import CostFunction
from nrl.model import Model, cost, load, loads
from nrl.models.errors import NrlError, NrlWarning
from nrl.result import Result

__all__ = ["CostFunction", "Model", "NrlError", "NrlWarning", "Result", "cost", "load", "loads"]
