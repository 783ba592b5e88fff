"""Checks on statements that need no data. Checking goes on after an error."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import singledispatchmethod

from nrl.dsl.check.costs import CostChecker, check_mimm
from nrl.dsl.check.expressions import ExpressionChecker
from nrl.dsl.check.formulations import block_scope, check_name
from nrl.dsl.check.map_literals import check_entries
from nrl.dsl.check.scopes import Role, Scope, Signature
from nrl.dsl.check.table_marks import mark_errors
from nrl.dsl.syntax import ast
from nrl.grammar.words import HIERARCHIES
from nrl.models.errors import Diagnostic


def check(statements: Sequence[ast.Statement], linked: Collection[str] = ()) -> list[Diagnostic]:
    """The static errors. `linked` names the parameters that stand for a host model's variables."""
    checker = _Checker(ExpressionChecker(_declarations(statements)), linked)
    scope = Scope()
    for statement in statements:
        checker.check(statement, scope)
    return checker.expressions.errors


def _declarations(statements: Sequence[ast.Statement]) -> dict[str, ast.Statement]:
    """The first statement that declares each name."""
    return {name: each for each in reversed(statements) for name in each.declared}


class _Checker:
    def __init__(self, expressions: ExpressionChecker, linked: Collection[str]) -> None:
        self.expressions, self.error, self.linked = expressions, expressions.error, linked
        self._derived: set[str] = set()  # what varies only because linked parameters do
        self._formulations: dict[str, ast.Name] = {}

    def _declare(
        self,
        name: ast.Name,
        scope: Scope,
        role: Role,
        width: int | None = 0,
        varies: bool = False,
        may_be_binary: bool = False,
    ) -> None:
        if name.name in ("if", "not", "inf"):
            fault = f"`{name.name}` has its own meaning in expressions"
            self.error(fault, name.span, "choose another name")
        elif earlier := scope.signatures.get(name.name):
            where = earlier.span.show_line(name.span)
            fault = f"`{name.name}` is already {earlier.role.value}, on {where}"
            self.error(fault, name.span, "a name is declared once; rename one of them")
        elif name.name in scope.indices:
            self.error(f"`{name.name}` is an index of this cost", name.span, "choose another name")
        else:
            scope.signatures[name.name] = Signature(role, name.span, width, varies, may_be_binary)

    def _declare_parameter(
        self, name: ast.Name, scope: Scope, width: int | None, is_linked: bool
    ) -> None:
        """A linked one passes for a factor, as a binary does. Evaluation knows if it can be one."""
        self._declare(name, scope, Role.PARAM, width, varies=is_linked, may_be_binary=is_linked)

    def _rests_on_links(self, node: ast.Expression | ast.Check, scope: Scope) -> bool:
        """Whether it would be constant, but for the linked parameters."""
        varying = {
            name for name in node.mentions if (signature := scope.find(name)) and signature.varies
        }
        return bool(varying) and not scope.outer and varying <= {*self.linked, *self._derived}

    def _may_vary(self, node: ast.Expression, scope: Scope, what: str, hint: str) -> bool:
        """Check a constant. Where parameters are linked, it may be linear in those."""
        if self._rests_on_links(node, scope):
            return bool(self.expressions.scalar(node, scope).variable)
        self.expressions.constant(node, scope, what, hint)
        return False

    @singledispatchmethod
    def check(self, node: ast.Statement, scope: Scope) -> None:
        """Check a statement, and add what it declares to the scope."""
        raise ast.unknown_node(node)

    @check.register
    def _unreadable(self, node: ast.Unreadable, scope: Scope) -> None:
        self.expressions.unreadable.update(node.names)

    @check.register
    def _set(self, node: ast.SetDeclaration, scope: Scope) -> None:
        self._declare(node.name, scope, Role.SET, self.expressions.set_width(node.value, scope))

    @check.register
    def _param(self, node: ast.Param, scope: Scope) -> None:
        inner, width = self.expressions.domain(node.domain, scope)
        hint = "write `let` for an expression in the variables, or `report` for a result"
        if isinstance(node.value, ast.MapLiteral):
            width, varies = check_entries(node, width, scope, inner, self.expressions), False
        else:
            varies = self._may_vary(node.value, inner, "a parameter", hint)
        if varies:
            self._derived.add(node.name.name)
        varies |= not scope.outer and node.name.name in self.linked
        self._declare_parameter(node.name, scope, width, varies)

    @check.register
    def _table(self, node: ast.Table, scope: Scope) -> None:
        if node.is_grid and len(node.columns) > 1:
            hint = "declare one grid for each value, or use a `table`"
            self.error("a grid holds one value", node.columns[1].span, hint)
        for fault, span, hint in mark_errors(node):
            self.error(fault, span, hint)
        headers = [key.name.name.casefold() for key in node.keys]
        for place, key in enumerate(key.name for key in node.keys):
            if not node.is_grid and key.name.casefold() in headers[:place]:
                fault = f"the key `{key.name}` is listed twice"
                self.error(fault, key.span, "name each column once")
        row = scope
        for field in node.fields:
            row = row.with_index(field.name.name, 1)
            if field.default:
                self.expressions.constant(field.default, scope, "a default")
        if node.where:
            self._where(node.where, row)
        self._declare(node.name, scope, Role.SET, len(node.keys))
        for name in (column.name for column in node.columns):
            self._declare_parameter(name, scope, len(node.keys), name.name in self.linked)

    def _where(self, condition: ast.Expression, row: Scope) -> None:
        errors, start = self.expressions.errors, len(self.expressions.errors)
        self.expressions.constant(condition, row, "what follows `where`")
        for place, error in enumerate(errors[start:], start):
            if error.message.endswith("is not declared"):
                hint = f"if it is a column, list it in the statement; otherwise, {error.hint}"
                errors[place] = replace(error, hint=hint)

    @check.register
    def _var(self, node: ast.Var, scope: Scope) -> None:
        inner, width = self.expressions.domain(node.domain, scope)
        for bound in (*node.lower, *node.upper):
            self._may_vary(bound, inner, "a bound", "state it as a `constraint`")
        self._declare(node.name, scope, Role.VAR, width, varies=True, may_be_binary=node.is_integer)

    @check.register
    def _let(self, node: ast.Let, scope: Scope) -> None:
        inner, width = self.expressions.domain(node.domain, scope)
        found = self.expressions.scalar(node.value, inner)
        if self._rests_on_links(node.value, inner):
            self._derived.add(node.name.name)
        self._declare(node.name, scope, Role.LET, width, bool(found.variable), not found.continuous)

    @check.register
    def _report(self, node: ast.Report, scope: Scope) -> None:
        inner, width = self.expressions.domain(node.domain, replace(scope, solved=True))
        self.expressions.scalar(node.value, inner)
        self._declare(node.name, scope, Role.REPORT, width, varies=True)

    @check.register
    def _table_report(self, node: ast.TableReport, scope: Scope) -> None:
        inner, width = self.expressions.domain(node.domain, replace(scope, solved=True))
        headings = set(inner.indices)
        for field in node.fields:
            self.expressions.scalar(field.value, inner)
            name = field.name.name
            if name in ("if", "not", "inf"):
                fault = f"`{name}` has its own meaning in expressions"
                self.error(fault, field.name.span, f'keep it as the heading: `"{name}" as ...`')
            elif name in inner.indices or field.heading in headings:
                twice = name if name in inner.indices else field.heading
                fault = f"this report already has a key or a column `{twice}`"
                self.error(fault, field.name.span, "rename one of them")
            headings.add(field.heading)
            inner = inner.with_index(name, 1)
        self._declare(node.name, scope, Role.TABLE_REPORT, width, varies=True)

    @check.register
    def _check(self, node: ast.Check, scope: Scope) -> None:
        if self._rests_on_links(node, scope):
            return  # a linked parameter has no value to test
        inner, _ = self.expressions.domain(node.domain, scope)
        self.expressions.constant(node.value, inner, "a `check`", "state it as a `constraint`")

    @check.register
    def _objective(self, node: ast.Objective, scope: Scope) -> None:
        earlier = [name for name, each in scope.signatures.items() if each.role is Role.OBJECTIVE]
        if node.after and not scope.outer:
            self._order(node, node.after, earlier, scope)
        elif node.after:
            hint = "remove `after`, and keep the objective that gives the price"
            self.error("a model inside a statement has one objective", node.after.span, hint)
        elif earlier:
            where = scope.signatures[earlier[-1]].span.show_line(node.span)
            hint = "join them in one, where a gain is subtracted from a cost, or make one a "
            hint += "`constraint`"
            if not scope.outer:
                hint += f"; to rank them, write `{node.name.name} after {earlier[-1]}:`"
            self.error(f"there is already an objective, on {where}", node.name.span, hint)
        self.expressions.scalar(node.value, scope)
        self._declare(node.name, scope, Role.OBJECTIVE, varies=True)

    def _order(
        self, node: ast.Objective, after: ast.Name, earlier: Sequence[str], scope: Scope
    ) -> None:
        if [after.name] == earlier[-1:]:
            if node.within:  # where the earlier objective is a number
                best = Signature(Role.PARAM, after.span)
                inner = replace(scope, signatures={**scope.signatures, after.name: best})
                self.expressions.constant(node.within, inner, "`within`")
        elif after.name not in self.expressions.unreadable:
            hint = "remove `after` from the first objective, or move that one above this"
            if earlier:
                hint = f"write `after {earlier[-1]}`"
            self.error(f"`{after.name}` is not the objective just before this", after.span, hint)

    @check.register
    def _constraint(self, node: ast.Constraint, scope: Scope) -> None:
        inner, width = self.expressions.domain(node.domain, scope)
        found = self.expressions.scalar(node.value, inner)
        is_name = isinstance(node.value, ast.Name | ast.Subscript) and found.variable
        if not ast.is_condition(node.value) and not (is_name and not found.continuous):
            hint = "compare it with `<=`, `>=` or `==`"
            self.error("a constraint is a comparison or a condition", node.value.span, hint)
        self._declare(node.name, scope, Role.CONSTRAINT, width)

    @check.register
    def _hierarchy(self, node: ast.Hierarchy, scope: Scope) -> None:
        call = node.value
        kind = call.callee.span.text if isinstance(call, ast.Call) else ""
        arguments = call.arguments if isinstance(call, ast.Call) else ()
        if kind in HIERARCHIES and len(arguments) == 2:
            (self._links if kind == "tree" else self._positions)(arguments[0], scope)
            self._links(arguments[1], scope)
        else:
            hint = "write `tree(Finals, Directs)` or `matrix(position, Directs)`"
            self.error("this is not a hierarchy", call.span, hint)
        self._declare(node.name, scope, Role.HIERARCHY)
        for part, width in ast.HIERARCHY_PARTS.items():
            role = {"position": Role.PARAM, "loss": Role.LOSS}.get(part, Role.SET)
            signature = Signature(role, node.name.span, width)
            scope.signatures.setdefault(f"{node.name.name}.{part}", signature)

    def _links(self, node: ast.Expression, scope: Scope) -> None:
        if self.expressions.set_width(node, scope) not in (2, None):
            self.error("a link is a pair of points", node.span, "give a set of pairs `(a, b)`")

    def _positions(self, node: ast.Expression, scope: Scope) -> None:
        if isinstance(node, ast.Name):
            signature = self.expressions.lookup(node, scope)
            wanted = Role.PARAM, 4, False
            if not signature or (signature.role, signature.width, signature.varies) == wanted:
                return
        fault = "`matrix` takes the name of a parameter keyed (origin, destination, a, b)"
        hint = "declare it as `table Routes[origin, destination, a, b](position)`"
        self.error(fault, node.span, hint)

    @check.register
    def _formulation(self, node: ast.Formulation, scope: Scope) -> None:
        check_name(node.name, self._formulations, self.expressions)
        if inner := block_scope(node, scope, self.expressions):
            assert isinstance(node.body, ast.Kind)
            block = ExpressionChecker(_declarations(node.statements))
            block.errors, block.unreadable = self.expressions.errors, self.expressions.unreadable
            check_mimm(node.body, inner, block, _Checker(block, ()).check)

    @check.register
    def _cost(self, node: ast.Cost, scope: Scope) -> None:
        inner, width = self.expressions.domain(node.domain, scope)
        CostChecker(node, self.expressions, self.check).check(inner)
        self._declare(node.name, scope, Role.COST, width)
        if len(node.parameters) > 1 and (declared := scope.signatures.get(node.name.name)):
            parameters = ast.plain_names(node.parameters)
            scope.signatures[node.name.name] = replace(declared, parameters=parameters)
