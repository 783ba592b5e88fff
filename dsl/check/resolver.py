"""Name resolution: finds the declaration that each name refers to.

It judges nothing, and so reaches the names that the checker leaves out after an error.
"""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from nrl.dsl.check.symbols import Reference, Symbol, SymbolKind, SymbolTable
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.includes import Program
from nrl.dsl.syntax.repair import repair
from nrl.grammar.words import BUILT_INS
from nrl.models.costs import KINDS
from nrl.models.errors import Source, Span
from nrl.models.limits import Limits

_DECLARES: dict[type[ast.Declaration], SymbolKind] = {
    ast.SetDeclaration: SymbolKind.SET,
    ast.Param: SymbolKind.PARAM,
    ast.Table: SymbolKind.TABLE,
    ast.Var: SymbolKind.VAR,
    ast.Let: SymbolKind.LET,
    ast.Cost: SymbolKind.COST,
    ast.Formulation: SymbolKind.FORMULATION,
    ast.Hierarchy: SymbolKind.HIERARCHY,
    ast.Constraint: SymbolKind.CONSTRAINT,
    ast.Objective: SymbolKind.OBJECTIVE,
    ast.Report: SymbolKind.REPORT,
    ast.TableReport: SymbolKind.REPORT,
}
_BOUND = (SymbolKind.INDEX, SymbolKind.ARGUMENT, SymbolKind.FIELD)
_WORD_OR_COMMENT = re.compile(r"(\w+)|#.*")


Focus = Callable[[ast.Node], bool]


def resolve(source: Source, program: Program, limits: Limits, focus: Focus) -> SymbolTable:
    """A name that is used before its declaration still refers to it.

    A node that is not in `focus` is not entered. Such a statement still declares its names.
    """
    resolver = _Resolver(program, limits, focus)
    resolver.block(program.statements, _Context(ChainMap()), Span(source, 0, len(source.text)))
    table = resolver.table
    table.symbols.sort(key=lambda symbol: program.position(symbol.span))
    table.references.sort(key=lambda reference: program.position(reference.span))
    return table


@dataclass(frozen=True)
class _Context:
    names: ChainMap[str, Symbol]  # the innermost scope first
    owner: Symbol | None = None  # what the innermost statement declares

    def nested(self) -> _Context:
        return _Context(self.names.new_child(), self.owner)


class _Resolver:
    def __init__(self, program: Program, limits: Limits, focus: Focus) -> None:
        self.table = SymbolTable()
        self._program, self._limits, self._focus = program, limits, focus
        self._pending: list[ast.Name] = []  # not declared where they stand

    def block(self, statements: Iterable[ast.Statement], context: _Context, whole: Span) -> None:
        """The statements of a file or of a `mimm`, whose names hold to the end of `whole`."""
        outer, self._pending = self._pending, []
        for statement in statements:
            readings = [statement]
            if isinstance(statement, ast.Unreadable):
                readings = repair(statement, self._limits)
            for each in readings:
                self._statement(each, context, self._after(each.span, whole))
        pending, self._pending = self._pending, outer
        for name in pending:
            self._refer(name, context)

    def _after(self, statement: Span, whole: Span) -> Span:
        """The part of `whole` that follows a statement, or the `include` that brought it in."""
        if statement.source is not whole.source:
            statement = self._program.files[statement.source].via[0].span
        start = statement.end + 1  # a cursor at its very end is still inside it
        return Span(whole.source, start, max(start, whole.end))

    def _statement(self, node: ast.Statement, context: _Context, scope: Span) -> None:
        if not isinstance(node, ast.Declaration):
            self._visit(node, context)
            return
        if isinstance(node, ast.Formulation):
            self._formulation(node, context)
            return
        in_focus = self._focus(node)
        owner = self._symbol(node.name, _DECLARES[type(node)], node, scope, context.owner)
        inner, declared = _Context(context.names.new_child(), owner), [owner]
        if in_focus and isinstance(node, ast.Indexed) and node.domain:
            self._domain(node.domain, inner, node.span)
        if isinstance(node, ast.Table):
            where = node.where.span if node.where else None
            keys = [self._symbol(k.name, SymbolKind.KEY, k, where, owner) for k in node.keys]
            for column in node.columns:
                declared.append(self._symbol(column.name, SymbolKind.COLUMN, column, scope, owner))
            for default in filter(None, (field.default for field in node.fields)):
                self._visit(default, inner)
            if node.where:
                inner.names.update({symbol.name: symbol for symbol in (*keys, *declared[1:])})
                self._visit(node.where, inner)
        elif isinstance(node, ast.TableReport):
            self._fields(node, inner)
        elif in_focus and isinstance(node, ast.Cost):
            self._cost(node, inner)
        elif in_focus:
            for child in node.children:
                if child is not node.name and not isinstance(child, ast.Domain):
                    self._visit(child, inner)
        if isinstance(node, ast.Hierarchy):
            for part in node.declared[1:]:
                declared.append(replace(owner, name=part, kind=SymbolKind.PART, parent=owner))
            self.table.symbols += declared[1:]
        for symbol in declared:
            context.names.maps[0].setdefault(symbol.name, symbol)

    def _fields(self, node: ast.TableReport, context: _Context) -> None:
        source, end = node.span.source, node.span.end
        for field in node.fields:
            self._visit(field.value, context)
            later = Span(source, min(field.span.end + 1, end), end)
            symbol = self._symbol(field.name, SymbolKind.FIELD, field, later, context.owner)
            context = context.nested()
            context.names[symbol.name] = symbol

    def _cost(self, node: ast.Cost, context: _Context) -> None:
        for clause in node.clauses:
            self._visit(clause, context)
        inner = context.nested()
        for name in node.parameters:
            symbol = self._symbol(name, SymbolKind.ARGUMENT, node, node.body.span, context.owner)
            inner.names[name.name] = symbol
        self._visit(node.body, inner)

    def _formulation(self, node: ast.Formulation, context: _Context) -> None:
        owner = self._symbol(node.name, _DECLARES[type(node)], node, None, context.owner)
        if not self._focus(node):
            return
        inner = _Context(context.names.new_child(), owner)
        for name in node.parameters:
            symbol = self._symbol(name, SymbolKind.ARGUMENT, node, node.body.span, owner)
            inner.names[name.name] = symbol
        cost = inner.names[node.parameters[0].name]
        for part in (f"{cost.name}.{each}" for each in (ast.PIECES, *ast.PIECE_PARTS)):
            inner.names[part] = replace(cost, name=part, kind=SymbolKind.PART, parent=cost)
            self.table.symbols.append(inner.names[part])
        self._visit(node.body, inner)

    def _kind(self, node: ast.Kind, context: _Context) -> None:
        if node.model is not None:
            self.block(node.model, context.nested(), node.span)
            return
        kind = KINDS.get(node.name.name)
        if not kind or kind.form != "formula":  # its items are constants, which see no argument
            scopes = [
                {name: s for name, s in names.items() if s.kind is not SymbolKind.ARGUMENT}
                for names in context.names.maps[:-1]
            ]
            context = replace(context, names=ChainMap(*scopes, context.names.maps[-1]))
        for item in node.items:
            inner = context.nested()
            if node.generator and item is node.items[-1]:
                self._domain(node.generator, inner, item.span.to(node.span))
            self._visit(item, inner)

    def _visit(self, node: ast.Node, context: _Context) -> None:
        if not self._focus(node):
            return
        children: Iterable[ast.Node] = ()
        match node:
            case ast.Name():
                self._refer(node, context)
            case ast.Kind():
                self._kind(node, context)
            case ast.Reduction() | ast.SetBuilder():
                context, children = context.nested(), [node.body]
                self._domain(node.domain, context, node.span)
            case ast.Check(domain=ast.Domain() as domain):
                context, children = context.nested(), [node.value]
                self._domain(domain, context, node.span)
            case ast.Subscript(base=base) | ast.Call(callee=ast.Name() as base) if _is_field(
                base, context
            ):  # a report's column hides only a bare name
                self._visit(base, replace(context, names=ChainMap(context.names.maps[-1])))
                children = node.children[1:]
            case ast.Call(callee=ast.Name(name=name)) if name in BUILT_INS:
                symbol = context.names.get(name)  # only a cost hides a function
                is_cost = symbol and symbol.kind is SymbolKind.COST
                children = node.children if is_cost else node.arguments
            case _:
                children = node.children
        for child in children:
            self._visit(child, context)

    def _domain(self, node: ast.Domain, context: _Context, scope: Span) -> None:
        """Add the domain's indices to the innermost scope of `context`."""
        for binding in node.bindings:
            self._visit(binding.set, context)
            is_tuple = isinstance(binding.pattern, ast.Tuple)
            items = binding.pattern.children if is_tuple and binding.pattern else [binding.pattern]
            for item in filter(None, items):
                if not isinstance(item, ast.Name) or (is_tuple and _is_bound(item, context)):
                    self._visit(item, context)  # it selects
                else:
                    index = self._symbol(item, SymbolKind.INDEX, binding, scope, context.owner)
                    context.names[item.name] = index
        if node.condition:
            self._visit(node.condition, context)

    def _symbol(
        self,
        name: ast.Name,
        kind: SymbolKind,
        node: ast.Node,
        scope: Span | None,
        parent: Symbol | None,
    ) -> Symbol:
        words = _words(name)
        symbol = Symbol(name.name, kind, words[0] if words else name.span, node, scope, parent)
        if words:  # or it is yet to be typed
            self.table.symbols.append(symbol)
        return symbol

    def _refer(self, name: ast.Name, context: _Context) -> None:
        base, dot, _ = name.name.partition(".")
        if base not in context.names:
            self._pending.append(name)
            return
        for span, spelt in zip(_words(name), [base, name.name] if dot else [base], strict=False):
            if symbol := context.names.get(spelt):
                self.table.references.append(Reference(span, symbol))


def _is_bound(name: ast.Name, context: _Context) -> bool:
    symbol = context.names.get(name.name)
    return symbol is not None and symbol.kind in _BOUND


def _is_field(name: ast.Name, context: _Context) -> bool:
    symbol = context.names.get(name.name)
    return symbol is not None and symbol.kind is SymbolKind.FIELD


def _words(name: ast.Name) -> list[Span]:
    """The name's one or two words, without the dot and any brackets."""
    source, start, end = name.span.source, name.span.start, name.span.end
    if name.name and end - start == len(name.name) and "." not in name.name:
        return [name.span]
    matches = _WORD_OR_COMMENT.finditer(source.text, start, end)
    return [Span(source, *match.span()) for match in matches if match[1]]
