"""The `formulation` statement, whose block is evaluated when lowering brings it pieces."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.expressions.per_application import PerApplicationEvaluator
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Linear
from nrl.dsl.evaluate.state.environment import Constants, Entity, Environment, Keyed, Variables
from nrl.dsl.evaluate.statements.interpreter import Interpreter
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.nesting import deep_stack
from nrl.models.analysis.formulation_trial import Trial
from nrl.models.arrays import rank_in_segment
from nrl.models.errors import NrlError
from nrl.models.formulations import written
from nrl.models.ir.applications import Formulation
from nrl.models.ir.cost import Batch
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.milp import Block, Objective
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.piecewise.pieces import Pieces


def own_formulations(
    statements: Sequence[ast.Statement], environment: Environment, inputs: Inputs
) -> dict[str, Formulation]:
    """Those that a model defines. `environment` holds the model's names."""
    return {
        node.name.name: Formulation(
            node.name.name,
            _Block(node, environment, inputs).write,
            two_sided=False,
            holds_range=False,
        )
        for node in statements
        if isinstance(node, ast.Formulation)
    }


class _Block:
    def __init__(self, node: ast.Formulation, environment: Environment, inputs: Inputs) -> None:
        self._node, self._environment, self._inputs = node, environment, replace(inputs, data={})
        self._trial = Trial(node.name.name, node.name.span, self._evaluate)

    def write(self, fragment: Fragment) -> None:
        self._trial.run(fragment.batch)
        written.write(fragment, self._evaluate)

    def _evaluate(self, batch: Batch, pieces: Pieces) -> written.Copies:
        outer, solver = self._environment, batch.cost.solver
        data: dict[str, Entity] = {
            n: each for n, each in outer.names.items() if isinstance(each, Relation | Constants)
        }
        subject = f"the formulation `{self._node.name.name}`"
        environment = replace(outer, names=ChainMap(data), subject=subject, warnings={})
        interpreter = Interpreter(environment, self._inputs)
        evaluator = interpreter.evaluator = PerApplicationEvaluator(interpreter.environment, batch)
        with deep_stack(outer.limits), np.errstate(all="ignore"):
            self._declare_arguments(interpreter, evaluator, batch, pieces)
            prices = self._run(interpreter, evaluator)
        assembler = interpreter.assembler
        total = prices.summed(np.zeros(len(batch), np.int64), 1).compressed()
        assembler.set_objective(Objective(self._node.name.name, self._node.span), total)
        problem, each = assembler.problem(), assembler.general.renumbered(prices.compressed())
        if not problem.others:
            return written.Copies(problem.milp, each)
        lowered = lower_problem(problem, Request(), solver)  # conditions, `max` and the like
        return written.Copies(lowered.milp, lowered.expand(each))

    def _declare_arguments(
        self,
        interpreter: Interpreter,
        evaluator: PerApplicationEvaluator,
        batch: Batch,
        pieces: Pieces,
    ) -> None:
        (cost, amount), names = self._node.parameters, interpreter.names
        numbered = pieces.owner, rank_in_segment(pieces.owner) + 1
        members = evaluator.local(Relation(numbered, len(pieces)))
        names[f"{cost.name}.{ast.PIECES}"] = Keyed(members, cost.span, ())
        parts = pieces.left, pieces.right, pieces.height, pieces.end_height, pieces.slope
        for part, values in zip(ast.PIECE_PARTS, parts, strict=True):
            names[f"{cost.name}.{part}"] = Constants(members, cost.span, (), values)
        x = names[amount.name] = Variables(evaluator.scalar, amount.span, (), start=0)
        keys = x.keys(self._environment.labels)
        block = Block(amount.name, amount.span, 0, keys)
        interpreter.assembler.add_variables(block, batch.lower, batch.upper, integer=False)

    def _run(self, interpreter: Interpreter, evaluator: PerApplicationEvaluator) -> Linear:
        """Run the block's statements. Gives each application's price."""
        frame, prices = evaluator.applications, None
        for node in self._node.statements:
            match node:
                case ast.Objective():
                    interpreter.assembler.general.statement = node.name.name
                    prices = evaluator.linear(node.value, frame)
                    evaluator.context(node.value, frame).require_finite(prices)
                case ast.SetDeclaration() if evaluator.is_local(node.value):
                    members = evaluator.local(evaluator.sets(node.value, frame).relation)
                    interpreter.names[node.name.name] = Keyed(members, node.span, ())
                case ast.Param(value=ast.MapLiteral()) if evaluator.is_local(node):
                    fault = "listed keys and values cannot depend on the pieces"
                    raise NrlError(fault, node.span, "choose between the values with `if`")
                case _:
                    interpreter.run([node])
        assert prices is not None
        return prices
