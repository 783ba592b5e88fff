"""The kinds of cost: what each means, and its own compact model. Listed here and nowhere else."""

from nrl.models.costs.blocking import Blocking, TrunksFor
from nrl.models.costs.bundles import Bundles, ExactBundles
from nrl.models.costs.curve import Curve
from nrl.models.costs.fixed_charge import FixedCharge
from nrl.models.costs.mimm import Mimm
from nrl.models.costs.points import Points
from nrl.models.costs.tiers import AllUnits, Incremental, Steps
from nrl.models.ir.cost import Cost

KINDS: dict[str, type[Cost]] = {
    kind.kind: kind
    for kind in (
        Bundles,
        ExactBundles,
        FixedCharge,
        Incremental,
        AllUnits,
        Steps,
        Points,
        Blocking,
        TrunksFor,
        Curve,
        Mimm,
    )
}
