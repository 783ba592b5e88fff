"""Checks on a `cost` statement: its kinds, its formula, its arguments and its closing clauses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from nrl.dsl.check.expressions import ExpressionChecker
from nrl.dsl.check.price_lists import BOTH_ENDS_HINT, star_fault, varying_break
from nrl.dsl.check.scopes import Role, Scope, Signature
from nrl.dsl.syntax import ast
from nrl.grammar.words import BUILT_INS
from nrl.models.costs import KINDS
from nrl.models.errors import Span, did_you_mean
from nrl.models.ir.cost import Cost

# The words that an item of each form must have, and those that it may.
_ITEM_WORDS = {
    "bundles": ({"costs"}, {"costs", "divisible", "min", "max"}),
}
_IN_A_MIMM = (ast.SetDeclaration, ast.Param, ast.Var, ast.Let, ast.Constraint, ast.Check)


class CostChecker:
    """Checks one statement. `check_statement` is for those between the braces of a `mimm`."""

    def __init__(
        self,
        node: ast.Cost,
        expressions: ExpressionChecker,
        check_statement: Callable[[ast.Statement, Scope], None],
    ) -> None:
        self._node, self._expressions, self._check_statement = node, expressions, check_statement
        self._error, self._name = expressions.error, node.name.name

    def check(self, scope: Scope) -> None:
        """`scope` holds the cost's indices."""
        node, body = self._node, self._node.body
        kinds = [part for part in ast.walk(body) if isinstance(part, ast.Kind)]
        self._clauses(kinds, scope)
        if isinstance(body, ast.Kind):
            self._kind(body, scope)
        elif _is_misshapen_steps(body, self._expressions):
            self._misshapen(KINDS["steps"], "this is not how `steps` lists an item", body.span)
        elif misspelt := self._unknown_callee(scope):
            self._no_such_kind(misspelt)
        elif not (kinds or node.parameters):
            hint = f"write `cost {self._name}(x) = ...`, with `x` for the amount"
            self._error("a formula needs a name for its argument", node.name.span, hint)
        else:

            def check_kind(kind: ast.Kind, inner: Scope) -> None:
                self._kind(kind, replace(scope, indices=inner.indices))

            self._expressions.scalar(body, replace(self._inside(scope), check_kind=check_kind))

    def _inside(self, scope: Scope) -> Scope:
        """The scope of a formula or a `mimm`, in which the arguments stand as variables do."""
        inner, parameters = Scope(indices=scope.indices, outer=scope), self._node.parameters
        for name in parameters:
            if name.name in ("if", "not", "inf") or name.name in inner.signatures:
                self._error(f"`{name.name}` is taken here", name.span, "choose another name")
            self._require_no_index(name, scope)
            # One of several arguments may be a binary, which is seen where the cost is applied.
            signature = Signature(Role.VAR, name.span, 0, True, may_be_binary=len(parameters) > 1)
            inner.signatures[name.name] = signature
        return inner

    def _require_no_index(self, name: ast.Name, scope: Scope) -> None:
        if name.name in scope.indices:
            fault = f"`{name.name}` is an index of this cost"
            self._error(fault, name.span, "choose another name")

    def _clauses(self, kinds: list[ast.Kind], scope: Scope) -> None:
        has_curve = any(kind.name.name == "curve" for kind in kinds)
        for clause in self._node.clauses:
            if len(self._node.parameters) > 1:
                fault = f"`{clause.word}` is for a cost of one argument"
                hint = "limit an argument with a `constraint`, such as `x == 0 or 5 <= x <= 90`"
                self._error(fault, clause.span, hint)
            elif clause.word == "within" and not has_curve:
                body = self._node.body
                subject = f"`{body.name.name}`" if isinstance(body, ast.Kind) else "a formula"
                self._error(f"{subject} is exact, and takes no `within`", clause.span, "remove it")
            elif clause.value:
                self._expressions.constant(clause.value, scope, f"`{clause.word}`")

    def _unknown_callee(self, scope: Scope) -> ast.Name | None:
        """What the whole body calls, if that reads as a misspelt kind."""
        match self._node.body:
            case ast.Call(callee=ast.Name() as name) | ast.Reduction(function=name):
                declared = {*self._expressions.declared_at, *self._expressions.unreadable}
                like_another = did_you_mean(name.name, [*BUILT_INS, *scope.names()])
                like_a_kind = did_you_mean(name.name, KINDS) or not like_another
                if like_a_kind and name.name not in {*BUILT_INS, *declared}:
                    return name
        return None

    def _no_such_kind(self, name: ast.Name) -> None:
        hint = did_you_mean(name.name, KINDS) or f"the kinds are {', '.join(KINDS)}"
        self._error(f"there is no kind of cost named `{name.name}`", name.span, hint)

    def _kind(self, body: ast.Kind, scope: Scope) -> None:
        if body.name.name not in KINDS:
            return self._no_such_kind(body.name)
        node, kind = self._node, KINDS[body.name.name]
        if (body.model is None) == (kind.form == "model"):
            return self._misshapen(
                kind, f"`{kind.kind}` takes the other kind of brackets", body.name.span
            )
        if kind.form in ("formula", "model") and not node.parameters:
            return self._misshapen(
                kind, f"`{kind.kind}` needs a name for its argument", node.name.span
            )
        if kind.form == "tiers" and (found := varying_break(body, node, scope)):
            self._error(*found)
            return None
        if len(node.parameters) > 1 and not (kind.form == "model" and body is node.body):
            fault = f"in a formula of several arguments, `{kind.kind}` does not say which it prices"
            hint = "declare it above as a cost of its own, and apply that here"
            self._error(fault, body.name.span, hint)
            return None
        if kind.form == "model":
            return check_mimm(body, self._inside(scope), self._expressions, self._check_statement)
        if kind.form == "formula":
            self._require_no_index(node.parameters[0], scope)
            scope = scope.with_index(node.parameters[0].name, 1)
            for word in ("up to", "within"):
                if not ast.clause_value(node.clauses, word):
                    self._misshapen(
                        kind, f"the curve `{self._name}` needs `{word}`", body.name.span
                    )
        is_list = kind.form not in ("formula", "numbers")
        fits = is_list or (not body.generator and len(body.items) in kind.arguments)
        if not (body.items and fits):
            span = node.span if body is node.body else body.span
            return self._misshapen(kind, f"`{kind.kind}` cannot take these arguments", span)
        return self._items(kind, body, scope)

    def _items(self, kind: type[Cost], body: ast.Kind, scope: Scope) -> None:
        """What is listed in a kind's round brackets. A `for` repeats the last item."""
        needed, allowed = _ITEM_WORDS.get(kind.form, (set(), set()))
        for item in body.items:
            inner = scope
            if item is body.items[-1]:
                inner, _ = self._expressions.domain(body.generator, scope)
            words = {clause.word for clause in item.clauses}
            if kind.form == "tiers":
                self._tier(kind, item, body, inner)
            elif not needed <= words <= allowed:
                self._misshapen(kind, f"this is not how `{kind.kind}` lists an item", item.span)
            elif kind.form == "points":
                if self._expressions.labels([item.value], inner, "a point") not in (2, None):
                    self._misshapen(kind, "a point is a pair `(x, y)`", item.span)
            else:
                for part in filter(None, (item.value, *(clause.value for clause in item.clauses))):
                    self._expressions.constant(part, inner, "a cost's definition")

    def _tier(self, kind: type[Cost], item: ast.Item, body: ast.Kind, scope: Scope) -> None:
        """`price from start`, `price up to end`, or a price with `*` for its key."""
        words = [clause.word for clause in item.clauses]
        has_ends = any(ast.clause_value(other.clauses, "up to") for other in body.items)
        if ast.STAR in item.value.mentions:
            if found := star_fault(item):
                self._error(*found)
                return
        elif words == ["from", "up to"]:
            self._error("a tier has a start or an end, not both", item.span, BOTH_ENDS_HINT)
            return
        elif words not in (["from"], ["up to"]):
            self._misshapen(kind, f"this is not how `{kind.kind}` lists an item", item.span)
            return
        if has_ends and words != ["up to"]:
            hint = "give every tier by its start, with `from`, or by its end, with `up to`"
            self._error("other tiers of this list are given by their ends", item.span, hint)
        what = "a cost's definition"
        self._expressions.constant(item.value, replace(scope, takes_star=True), what)
        for limit in filter(None, (clause.value for clause in item.clauses)):
            self._expressions.constant(limit, scope, what)

    def _misshapen(self, kind: type[Cost], fault: str, span: Span) -> None:
        takes_x = "(x)" if kind.form in ("formula", "model") else ""
        self._error(fault, span, f"write `cost {self._name}{takes_x} = {kind.example}`")


def check_mimm(
    body: ast.Kind,
    scope: Scope,
    expressions: ExpressionChecker,
    check_statement: Callable[[ast.Statement, Scope], None],
) -> None:
    """The statements between the braces, in a scope that holds the arguments."""
    assert body.model is not None
    for statement in body.model:
        minimises = isinstance(statement, ast.Objective) and not statement.maximize
        if minimises or isinstance(statement, _IN_A_MIMM):
            check_statement(statement, scope)
        else:
            hint = "it may hold set, param, var, let, constraint and check, and one `minimize`"
            if isinstance(statement, ast.Objective) and not scope.is_formulation:
                hint = "minimise its negative, and apply the cost with a minus sign: `-f(x)`"
            expressions.error("this statement cannot stand in a `mimm`", statement.span, hint)
    if not any(isinstance(statement, ast.Objective) for statement in body.model):
        expressions.error(
            "a `mimm` needs an objective", body.name.span, "add `minimize price: ...`"
        )


def _is_misshapen_steps(body: ast.Expression, checker: ExpressionChecker) -> bool:
    """Whether it calls `steps` with no tiers, and the model has no such name of its own."""
    callee = body.callee if isinstance(body, ast.Call) else None
    is_steps = isinstance(callee, ast.Name) and callee.name == "steps"
    return is_steps and "steps" not in {*checker.declared_at, *checker.unreadable}
