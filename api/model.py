"""The public view of a pipeline, and the functions that make one."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from nrl.backends import highs
from nrl.common.files import as_path
from nrl.common.warning import warn
from nrl.cost_function import CostFunction, IndexedCost, cost_functions
from nrl.hierarchy_matrix import HierarchyMatrix
from nrl.models.errors import NrlError
from nrl.models.lowering.selection import FormulationArgument
from nrl.pipeline.given_data import Data, snapshot
from nrl.pipeline.loading import Paths, load_file, load_text, reload, require_text
from nrl.pipeline.options import SolveOptions, checked_skip
from nrl.pipeline.pipeline import Pipeline
from nrl.pipeline.start import Start
from nrl.pipeline.variants import Texts, make_variant
from nrl.result import Result

if TYPE_CHECKING:
    import highspy
    import pyomo.environ as pyo

    from nrl.compare.comparison import Comparison
    from nrl.compare.scenarios import Folders
    from nrl.whatif.view import WhatIf


def load(
    path: str | os.PathLike[str],
    data: Data = None,
    *,
    limits: Mapping[str, float] | None = None,
    include: Paths = (),
) -> Model:
    """Compile a `.nrl` file.

    `data` gives values by the model's names. A table takes a path, a frame, a list of dicts or, if
    it has one column, a dict or a Series. A set takes a list, and a parameter a number, a string, a
    dict or a Series. Pyomo's Sets and Params serve too. `limits` raises limits on size, by name.
    `include` names files whose statements are added after the model's own.
    """
    return Model(load_file(path, data, limits, include=include))


def loads(
    text: str, data: Data = None, *, limits: Mapping[str, float] | None = None, include: Paths = ()
) -> Model:
    """Compile a model's text, as `load` does. Its file names are relative to the current folder."""
    return Model(load_text(text, data, limits, include))


def cost(
    text: str, data: Data = None, *, limits: Mapping[str, float] | None = None
) -> CostFunction:
    """One cost function, from what follows the `=` of a `cost` statement. Its argument is `x`.

    `data` gives numbers to the other names in it.
    """
    require_text(text)
    is_statement = re.search(r"^\s*cost\s+\w", text, re.MULTILINE)
    given = snapshot(data)
    if odd := [name for name in given if not (isinstance(name, str) and name.isidentifier())]:
        raise NrlError(f"{odd[0]!r} cannot be a name in a cost", hint='write `data={"fee": 30}`')
    declared = (
        set(re.findall(r"\b(?:param|set|table|grid)\s+(\w+)", text)) if is_statement else set()
    )
    scalars = "".join(f"param {name} = 0  " for name in given if name not in declared)
    model = loads(scalars + (text if is_statement else f"cost f(x) = {text}"), given, limits=limits)
    costs = list(model.costs.values())
    if len(costs) != 1 or not isinstance(costs[0], CostFunction):
        hint = 'use `nrl.loads(text).costs["name"][key]` to choose among several'
        raise NrlError("`nrl.cost` takes one cost, with no index", hint=hint)
    return costs[0]


class Model:
    """A model with its data, checked and evaluated. Get one from `load` or `loads`.

    A `formulation` is a name such as `"lambda"`, or a choice by cost: `{"lease": "lambda"}`,
    `"lease=lambda"`, or a list such as `["compact", "lease=lambda"]`. The default is `auto`.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        if not isinstance(pipeline, Pipeline):
            hint = "use `nrl.load(path)` or `nrl.loads(text)`"
            raise NrlError("a `Model` is not made directly", hint=hint)
        self._pipeline = pipeline

    @property
    def costs(self) -> Mapping[str, CostFunction | IndexedCost]:
        """The costs as functions: `model.costs["lease"]["A", "B"]`."""
        return cost_functions(self._pipeline)

    @property
    def hierarchies(self) -> Mapping[str, HierarchyMatrix]:
        """Each routing hierarchy's matrix, with its labels."""
        compiled = self._pipeline.compiled
        return {
            name: HierarchyMatrix(name, each, compiled.own_files)
            for name, each in compiled.hierarchies.items()
        }

    def with_data(self, data: Data) -> Model:
        """A new model with this data in the place of its own. No file is read again."""
        return Model(reload(self._pipeline, make_variant(data)))

    def variant(
        self, *, without: Texts = None, require: Texts = None, fix: Mapping[str, Any] | None = None
    ) -> Model:
        """A new model `without` some constraints, that must also meet the conditions `require`.

        `fix` holds variables at a plan's values: a result's, a saved one's, or those of a dict.
        A name in `without` or `fix` may select members: `x["a", 3]`, or `x[t in T if t < 4]`.
        """
        plans = fix
        if isinstance(fix, Mapping):
            plans = {text: p.values if isinstance(p, Result) else p for text, p in fix.items()}
        limits = self._pipeline.compiled.inputs.limits
        variant = make_variant(without=without, require=require, fix=plans, limits=limits)
        return Model(reload(self._pipeline, variant))

    def solve(
        self,
        formulation: FormulationArgument = None,
        *,
        backend: str | None = None,
        solver: str | None = None,
        relax: bool = False,
        time_limit: float | None = None,
        gap: float | None = None,
        seed: int | None = None,
        options: Mapping[str, object] | None = None,
        duals: bool = False,
        prepare: bool = True,
        skip: str | Iterable[str] | None = None,
        margin: float | None = None,
        start: Result | Start | None = None,
    ) -> Result:
        """Solve, check the answer, and price it by the costs' definitions.

        `solver` names any of Pyomo's, and `options` are that solver's own. Ctrl-C and the time
        limit keep the best solution so far. `prepare=False` leaves out the reformulations, cuts and
        first solution that `auto` works out before the search, and `skip` names single techniques
        to leave out. `margin` is how far a continuous amount stays from a threshold that it may not
        reach. `start` is a plan to begin from: a result, the path of one saved as JSON, or values
        by name. It is only a hint.
        """
        chosen = SolveOptions(
            backend=backend,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            solver_options=options,
            relax=relax,
            duals=duals,
            prepare=prepare,
            skip=checked_skip(skip),
            margin=margin,
        )
        plan = start.values if isinstance(start, Result) else start
        request = self._pipeline.request(formulation)
        return Result(self._pipeline.solve(request, chosen, start=plan))

    def compare(
        self,
        formulations: Iterable[FormulationArgument] | None = None,
        *,
        sweep: Mapping[str, Sequence[Any]] | None = None,
        instances: Folders = None,
        repeat: int = 1,
        log: str | os.PathLike[str] | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        backend: str | None = None,
        solver: str | Iterable[str] | None = None,
        time_limit: float | None = None,
        gap: float | None = None,
        options: Mapping[str, object] | None = None,
        prepare: bool = True,
        skip: str | Iterable[str] | None = None,
        margin: float | None = None,
    ) -> Comparison:
        """Solve in several formulations, by default all that the solver can take.

        `sweep` gives values to try for scalars or tables, and `instances` folders of tables, such
        as `"data/*"`. `repeat` varies the seed, and `solver` may be a list. `jobs` or a Dask
        `scheduler` share out the runs. Each is appended to `log`, and is not done if it is there
        already. It raises if two optima disagree.
        """
        from nrl.compare.coordinator import compare, each_solver
        from nrl.compare.runner import Runner

        chosen = SolveOptions(
            backend=backend,
            time_limit=time_limit,
            gap=gap,
            solver_options=options,
            prepare=prepare,
            skip=checked_skip(skip),
            margin=margin,
        )
        return compare(
            self._pipeline.compiled.inputs,
            formulations,
            each_solver(chosen, solver),
            Runner(jobs, scheduler),
            sweep=sweep,
            instances=instances,
            repeat=repeat,
            log=None if log is None else as_path(log),
        )

    def whatif(
        self,
        *,
        sweep: Mapping[str, Sequence[Any]] | None = None,
        rules: Texts = None,
        require: Texts = None,
        soften: Texts = None,
        formulation: FormulationArgument = None,
        jobs: int = 1,
        scheduler: str | None = None,
        backend: str | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        gap: float | None = None,
        options: Mapping[str, object] | None = None,
        prepare: bool = True,
        skip: str | Iterable[str] | None = None,
        margin: float | None = None,
    ) -> WhatIf:
        """Solve the model as it stands, and then each variant, and give what each changes.

        There is a variant for each combination of values in `sweep`, without each of the `rules`,
        with each condition in `require`, and with each constraint in `soften` missed as little as
        it can be. `time_limit` is for each run.
        """
        from nrl.compare.runner import Runner
        from nrl.whatif.coordinator import Questions, whatif

        chosen = SolveOptions(
            backend=backend,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            solver_options=options,
            prepare=prepare,
            skip=checked_skip(skip),
            margin=margin,
        )
        questions = Questions(sweep=sweep, rules=rules, require=require, soften=soften)
        return whatif(self._pipeline, questions, formulation, chosen, Runner(jobs, scheduler))

    def to_highs(
        self,
        formulation: FormulationArgument = None,
        *,
        prepare: bool = True,
        margin: float | None = None,
    ) -> highspy.Highs:
        """A loaded, silent HiGHS. The first columns are the variables, in the order declared."""
        request = self._pipeline.request(formulation, margin)
        warn(self._pipeline.left_out_of_export())
        return highs.load(self._pipeline.lower_for_export(request, prepare).milp)

    def to_pyomo(
        self,
        formulation: FormulationArgument = None,
        *,
        prepare: bool = True,
        margin: float | None = None,
        mutable: str | Iterable[str] | None = None,
    ) -> pyo.ConcreteModel:
        """A Pyomo model with this model's names and indices, and a Param for each of `mutable`."""
        from nrl.embed.model_blocks import to_pyomo

        request = self._pipeline.request(formulation, margin)
        return to_pyomo(self._pipeline, request, () if mutable is None else mutable, prepare)

    def to_block(
        self,
        formulation: FormulationArgument = None,
        link: Mapping[str, Any] | None = None,
        *,
        prepare: bool = True,
        margin: float | None = None,
    ) -> pyo.Block:
        """A Pyomo block, whose objective is an expression for the host to use.

        `link` puts the host's variables, mutable parameters or linear expressions in the place of
        variables, or of parameters that stand linearly. A coefficient's link holds no variable.
        """
        from nrl.embed.model_blocks import to_block

        request = self._pipeline.request(formulation, margin)
        return to_block(self._pipeline, request, {} if link is None else link, prepare)

    def read_solution(self, block: pyo.Block) -> Result:
        """The result in a solved block or model that came from `to_block` or `to_pyomo`."""
        from nrl.embed.model_blocks import opened
        from nrl.embed.solution_reader import read_solution

        return Result(read_solution(opened(self._pipeline, block)))

    def update(self, block: pyo.Block) -> None:
        """Rewrite in place, for this model's data, a block or model that has its statements.

        The links stay, and the model's own components stay the same objects.
        """
        from nrl.embed.model_blocks import update

        update(self._pipeline, block)

    def initialize(self, block: pyo.Block) -> None:
        """Set the formulations' variables from the values of the model's own, for a warm start."""
        from nrl.embed.model_blocks import opened
        from nrl.embed.warm_start import initialize

        initialize(opened(self._pipeline, block))

    def export(
        self,
        path: str | os.PathLike[str],
        formulation: FormulationArgument = None,
        *,
        prepare: bool = True,
        skip: str | Iterable[str] | None = None,
        margin: float | None = None,
    ) -> None:
        """Write an LP or MPS file, by the path's ending."""
        from nrl.pipeline.export import export

        request = self._pipeline.request(formulation, margin)
        lowered = self._pipeline.lower_for_export(request, prepare, checked_skip(skip))
        export(lowered, as_path(path), self._pipeline.compiled.own_files)
        warn(self._pipeline.left_out_of_export())

    def __repr__(self) -> str:
        return f"<nrl.Model {self._pipeline.compiled.inputs.source.name}>"
