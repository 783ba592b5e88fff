"""From Lark's parse tree to the AST, for statements. A method is named after its grammar rule."""

from __future__ import annotations

from typing import Any

from lark import Token

from nrl.dsl.syntax import ast
from nrl.dsl.syntax.else_scope import as_attributes, as_constraint
from nrl.dsl.syntax.expression_builder import (
    ExpressionBuilder,
    is_percentage,
    nodes_of,
    without_repeats,
)
from nrl.models.errors import NrlError, Span


class AstBuilder(ExpressionBuilder):
    """`build` takes the parse tree of a statement. It raises `NrlError` for what has no AST."""

    def _param(self, span: Span, word: Token, name: Token, domain: Any, *rest: Any) -> Any:
        statement = {"param": ast.Param, "let": ast.Let, "report": ast.Report}[word]
        return statement(span, self.name_of(name), domain, rest[-1])

    _let = _param

    def _report(self, span: Span, word: Token, name: Token, domain: Any, *rest: Any) -> Any:
        if len(rest) == 1:
            return ast.TableReport(span, self.name_of(name), domain, rest[0])
        return self._param(span, word, name, domain, *rest)

    def _field(self, span: Span, header: Any, name: Token, *rest: Any) -> Any:
        marks = rest[:-2]
        without_repeats([ast.Clause(self.span(mark), str(mark), None) for mark in marks])
        is_summed, is_percent = "sum" in marks, "percent" in marks
        return ast.Field(span, self.name_of(name), header, is_summed, is_percent, rest[-1])

    def _include(self, span: Span, _: Token, path: Token) -> Any:
        return ast.Include(span, self.string_of(path))

    def _set_(self, span: Span, _: Token, name: Token, _equals: Token, value: Any) -> Any:
        return ast.SetDeclaration(span, self.name_of(name), value)

    def _hierarchy(self, span: Span, _: Token, name: Token, _equals: Token, value: Any) -> Any:
        return ast.Hierarchy(span, self.name_of(name), value)

    def _table(self, span: Span, word: Token, name: Token, *parts: Any) -> Any:
        keys, columns, reading, origin, where = parts
        marks = {mark.word: mark.value for mark in reading or ()}
        file, sheet, inline = origin or (None, None, None)
        blanks = marks["blank"].items if "blank" in marks else ()
        layout = (word == "grid", keys, columns or (), blanks, marks.get("decimal"))
        return ast.Table(
            span, self.name_of(name), *layout, file, sheet, inline, where and where.value
        )

    def _columns(self, span: Span, *parts: Any) -> Any:
        return nodes_of(parts)

    _keys = _reading = _fields = _columns

    def _header(self, span: Span, text: Token, _: Token) -> Any:
        if text.type == "NAME":
            return ast.String(self.span(text), str(text))
        return self.string_of(text)

    def _key(self, span: Span, header: Any, name: Token, *rest: Any) -> Any:
        *marks, default = rest
        mark, form = [*marks, None, None][:2]
        date_format, default = form and self.string_of(form), default and default.value
        if isinstance(mark, tuple):
            return ast.Key(span, self.name_of(name), header, "tier", None, default, *mark)
        return ast.Key(span, self.name_of(name), header, mark and mark.value, date_format, default)

    def _tier(self, span: Span, _: Token, word: Any = None, end_header: Any = None) -> Any:
        return word == "ends", end_header and self._header(span, end_header, word)

    def _column(self, span: Span, header: Any, name: Token, *marks: ast.Clause) -> Any:
        given: dict[str, Any] = {mark.word: mark.value for mark in without_repeats(marks)}
        mark: Any = "date" if "date" in given else None
        default, is_label = given.get("default"), "label" in given
        merges: list[Any] = [word for word in given if word in ("sum", "min", "max")]
        if len(merges) > 1:
            hint = f"keep one, and read the column again under another name: `{name} as other`"
            raise NrlError(f"`{name}` cannot have both `{merges[0]}` and `{merges[1]}`", span, hint)
        reading = given.get("date"), given.get("unit"), merges[0] if merges else None
        return ast.Column(span, self.name_of(name), header, default, is_label, mark, *reading)

    def _unit(self, span: Span, word: Token, text: Token) -> Any:
        return ast.Clause(span, str(word), self.string_of(text))

    _decimal = _unit

    def _merge(self, span: Span, word: Token) -> Any:
        return ast.Clause(span, str(word), None)

    def _where(self, span: Span, _: Token, condition: Any) -> Any:
        return ast.Clause(span, "where", condition)

    def _date(self, span: Span, _: Token, form: Any = None) -> Any:
        return ast.Clause(span, "date", form and self.string_of(form))

    def _blanks(self, span: Span, *tokens: Token) -> Any:
        texts = tuple(map(self.string_of, tokens[1::2]))
        return ast.Clause(span, "blank", ast.Tuple(span, texts))

    def _file(self, span: Span, _: Token, path: Token, *sheet: Token) -> Any:
        return self.string_of(path), self.string_of(sheet[1]) if sheet else None, None

    def _inline(self, span: Span, _: Token, block: Token) -> Any:
        quoted = self.span(block)
        return None, None, Span(quoted.source, quoted.start + 3, quoted.end - 3)

    def _var(self, span: Span, _: Token, name: Token, domain: Any, *parts: Any) -> Any:
        marks = [mark for attribute in nodes_of(parts) for mark in as_attributes(attribute)]
        words = {mark.word for mark in marks}
        lower = tuple(mark.value for mark in marks if mark.value and mark.word == ">=")
        upper = tuple(mark.value for mark in marks if mark.value and mark.word == "<=")
        integer, binary = "integer" in words, "binary" in words
        return ast.Var(span, self.name_of(name), domain, integer, binary, lower, upper)

    def _cost(self, span: Span, *children: Any) -> Any:
        _, name, domain, parameters, _, body, *clauses = children
        domain, parameters, *clauses = map(self.build, (domain, parameters, *clauses))
        (body,) = self.build_all([body], in_cost_body=True)
        return ast.Cost(
            span, self.name_of(name), domain, parameters or (), body, without_repeats(clauses)
        )

    def _formulation(self, span: Span, _: Token, name: Token, parameters: Any, *rest: Any) -> Any:
        return ast.Formulation(span, self.name_of(name), parameters, rest[-1])

    def _parameters(self, span: Span, *tokens: Token) -> Any:
        return tuple(map(self.name_of, tokens[1::2]))

    def _constraint(
        self, span: Span, _: Token, name: Token, domain: Any, _colon: Token, body: Any
    ) -> Any:
        return ast.Constraint(span, self.name_of(name), domain, as_constraint(body))

    def _objective(
        self, span: Span, word: Token, name: Token, order: Any, _colon: Token, value: Any
    ) -> Any:
        after, within = order or (None, None)
        maximize = word.type == "MAXIMIZE"
        return ast.Objective(span, self.name_of(name), maximize, after, within, value)

    def _after(self, span: Span, _: Token, name: Token, within: Any) -> Any:
        if within and is_percentage(within):
            text = within.span.text
            hint = f"write `within {text} * {name}`, where `{name}` stands for its best value"
            raise NrlError(f"it is not clear what this is {text} of", within.span, hint)
        return self.name_of(name), within

    def _within(self, span: Span, _: Token, amount: Any) -> Any:
        return amount

    def _check(
        self, span: Span, _: Token, domain: Any, _colon: Token, value: Any, text: Any
    ) -> Any:
        return ast.Check(span, domain, value, text or "")

    def _message(self, span: Span, _: Token, text: Token) -> Any:
        return text[1:-1]

    def _index(self, span: Span, _: Token, domain: Any, _close: Token) -> Any:
        return domain

    def _guard(self, span: Span, _: Token, condition: Any, _close: Token) -> Any:
        return ast.Domain(span, (), condition)
