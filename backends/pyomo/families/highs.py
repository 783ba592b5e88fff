"""HiGHS through Pyomo's persistent interface."""

from __future__ import annotations

from dataclasses import replace

from pyomo.contrib.solver.solvers.highs import Highs

from nrl.backends.garbage import collection_paused
from nrl.backends.highs import cutoff
from nrl.backends.highs.options import FOR_LOADING, options_for, set_options
from nrl.backends.highs.runner import Runner
from nrl.backends.pyomo import internals
from nrl.backends.pyomo.driver import Driver
from nrl.backends.pyomo.options import OptionNames
from nrl.models.errors import NrlError
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Capabilities, Outcome, Settings


class HighsDriver(Driver):
    CAPABILITIES = Capabilities(
        mip_start=True, duals=True, threads=True, is_cutoff=cutoff.is_option
    )
    # Only to read the user's options. `options_for` chooses ours, as for the default back end.
    OPTIONS = OptionNames(
        gap="mip_rel_gap",
        absolute_gap="mip_abs_gap",
        seed="random_seed",
        targets=("objective_bound", "objective_target"),  # `Runner` applies the cutoff
    )

    @classmethod
    def can_run(cls, name: str) -> bool:
        return True

    def __init__(self, name: str, names: OptionNames, milp: Milp, settings: Settings) -> None:
        in_our_units = replace(settings, options=names.users(settings), objective_scale=1.0)
        super().__init__(name, names, milp, in_our_units)

    def options(self) -> dict[str, object]:
        return FOR_LOADING | options_for(self.milp, self.settings)

    def hand_over(self) -> None:
        """The interface is new each time, for it would carry options into the next solve."""
        self.interface = interface = Highs()
        for update in interface.config.auto_updates:
            interface.config.auto_updates[update] = False
        interface.set_instance(self.model)
        # Pyomo heeds none of HiGHS's return codes, and has no way to interrupt it.
        self.engine = internals.engine_of(interface)
        set_options(self.engine, self.options())
        with collection_paused(), self.within_time():
            self.build()
            interface.add_variables(self.columns)  # at once and in order, the unused ones too
            interface.add_block(self.model)
        if self.engine.getNumRow() != len(self.constraints()):
            hint = "look for very large or very small numbers in it"
            raise NrlError("HiGHS could not take the model", hint=hint)

    def solve(self) -> Outcome:
        outcome = Runner(self.engine, self.milp, self.watch).run(not self.milp.is_linear)
        if not (self.wants_duals and outcome.status == "optimal"):
            return outcome
        duals = self.engine.getSolution().row_dual
        rows = internals.engine_constraints(self.interface, self.constraints())
        return self.with_duals(outcome, [duals[row] for row in rows])
