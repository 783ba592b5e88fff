"""Completion: keywords, names, functions, kinds of cost, and the headers of a table's data."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as ItemKind

from nrl.dsl.check.symbols import Symbol, SymbolKind, SymbolTable
from nrl.dsl.evaluate.data.inputs import table_request
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.expectation import Expectation, expectation
from nrl.dsl.tables.layout.headers import matching_columns
from nrl.dsl.tables.request import ColumnRequest
from nrl.grammar import patterns, words
from nrl.lsp.headers import Headers
from nrl.lsp.program_view import ProgramView, is_top_level
from nrl.lsp.vocabulary import RESERVED, example_of
from nrl.models.errors import Span

_NOT_CODE = re.compile(rf'"""[\s\S]*?(?:"""|\Z)|{patterns.STRING}|{patterns.COMMENT}')
_ITEM_WORDS = (
    "costs",
    "from",
    "up to",
    "min",
    "max",
    "divisible",
)  # the grammar has them in any call
_STATEMENT_TERMINALS = {word.upper() for word in words.STATEMENTS}
_ITEM_KINDS = {
    SymbolKind.SET: ItemKind.Enum,
    SymbolKind.TABLE: ItemKind.Struct,
    SymbolKind.PARAM: ItemKind.Constant,
    SymbolKind.COLUMN: ItemKind.Field,
    SymbolKind.COST: ItemKind.Function,
    SymbolKind.HIERARCHY: ItemKind.Module,
}


class _Offer(NamedTuple):
    label: str
    kind: ItemKind
    detail: str | None = None


def complete(view: ProgramView, cursor: Span, headers: Headers) -> types.CompletionList:
    """All that may stand at the cursor. The editor narrows it down to what is typed."""
    text, at = cursor.source.text, cursor.start
    statement = view.statement_at(cursor)
    first = statement.span.start if statement else 0
    start, end = at, at
    while start > first and re.match(r"\w", text[start - 1]):
        start -= 1
    quoted = next((m for m in _NOT_CODE.finditer(text, first) if _is_inside(m, at)), None)
    if quoted:
        start, end = quoted.start(), quoted.end() if _is_closed(quoted[0]) else at
    expected, symbols = expectation(text[first:start]), view.symbols_at(cursor)
    table = _table_at(symbols, cursor)
    if table and _wants_header(expected) and not (quoted and quoted[0].startswith(("#", '"""'))):
        return _headers(view, table, Span(cursor.source, start, end), headers, bool(quoted))
    if quoted or (text[start : start + 1].isdigit() and start < at):
        return types.CompletionList(False, [])
    margin = text[text.rfind("\n", 0, start) + 1 : start]
    offers = [*_keywords(expected, margin)]
    if expected.takes_operand or expected.terminals[-1:] == ["DOT"]:
        offers[:0] = _operands(expected, _visible(view, symbols, cursor))
    unique = {offer.label: offer for offer in reversed(offers)}
    items = [
        types.CompletionItem(label, kind=kind, detail=detail)
        for label, kind, detail in reversed(unique.values())
    ]
    return types.CompletionList(False, items)


def _is_closed(quoted: str) -> bool:
    return len(quoted) > 1 and quoted[0] != "#" and quoted[-1] in "\"'“”‘’"


def _is_inside(match: re.Match[str], at: int) -> bool:
    return match.start() < at < match.end() + (0 if _is_closed(match[0]) else 1)


def _innermost_statement(expected: Expectation) -> str:
    """The terminal of its keyword. After the braces of a `mimm`, that is its cost's again."""
    depth = 0
    for terminal in reversed(expected.terminals):
        depth = max(0, depth + (terminal == "RBRACE") - (terminal == "LBRACE"))
        if terminal in _STATEMENT_TERMINALS and not depth:
            return terminal
    return ""


def _keywords(expected: Expectation, margin: str) -> Iterator[_Offer]:
    """`margin` is what precedes the word on its line. A statement starts a line."""
    keywords = expected.keywords
    if "set" in keywords and not margin:
        keywords = list(words.STATEMENTS)
    elif margin.strip() and not margin.rstrip().endswith("{"):
        keywords = [word for word in keywords if word not in words.STATEMENTS]
    if "costs" in keywords and _innermost_statement(expected) != "COST":
        keywords = [word for word in keywords if word not in _ITEM_WORDS]
    return (_Offer(word, ItemKind.Keyword, example_of(word)) for word in keywords)


def _operands(expected: Expectation, visible: list[Symbol]) -> Iterator[_Offer]:
    if expected.terminals[-1:] == ["DOT"]:
        for symbol in visible:
            whole, _, part = symbol.name.partition(".")
            if part and [whole] == expected.texts[-2:-1]:
                yield _Offer(part, ItemKind.Field, symbol.kind.value)
        return
    for symbol in reversed(visible):
        owner = (
            f" of {symbol.parent.name}"
            if symbol.kind is SymbolKind.COLUMN and symbol.parent
            else ""
        )
        if symbol.kind not in (SymbolKind.CONSTRAINT, SymbolKind.PART):
            kind = _ITEM_KINDS.get(symbol.kind, ItemKind.Variable)
            yield _Offer(symbol.name, kind, symbol.kind.value + owner)
    special = {"COST": words.KINDS, "FORMULATION": [words.MIMM], "HIERARCHY": words.HIERARCHIES}
    for word in special.get(_innermost_statement(expected), ()):
        yield _Offer(word, ItemKind.Constructor, example_of(word))
    for word in (*words.REDUCTIONS, *words.FUNCTIONS):
        yield _Offer(word, ItemKind.Function, example_of(word))
    yield _Offer("inf", ItemKind.Constant)


def _visible(view: ProgramView, table: SymbolTable, cursor: Span) -> list[Symbol]:
    """What an expression could name, in the order of the program, across its files too."""
    position = view.analysis.program.position
    here = position(cursor)
    before = Span(cursor.source, *[len(cursor.source.text[: cursor.start].rstrip())] * 2)

    def is_visible(symbol: Symbol) -> bool:
        if not is_top_level(symbol):
            return bool(symbol.scope and (symbol.scope.holds(cursor) or symbol.scope.holds(before)))
        node = (symbol.parent or symbol).node
        if isinstance(node, ast.Table) and node.where and node.span.holds(before):
            return symbol.kind is SymbolKind.COLUMN and node.where.span.start <= cursor.start
        return position(node.span) < here and not node.span.holds(cursor)

    return list(filter(is_visible, table.symbols))


def _table_at(symbols: SymbolTable, cursor: Span) -> ast.Table | None:
    tables = (symbol.node for symbol in symbols.symbols if isinstance(symbol.node, ast.Table))
    return next((table for table in tables if table.span.holds(cursor)), None)


def _wants_header(expected: Expectation) -> bool:
    """Whether a key or a column of a table starts here, or the header after `tier to`."""
    terminals = expected.terminals
    is_open = sum(map(terminals.count, ("LPAR", "LSQB"))) > sum(
        map(terminals.count, ("RPAR", "RSQB"))
    )
    return (
        is_open and not expected.takes_operand and terminals[-1] in ("LPAR", "LSQB", "COMMA", "TO")
    )


def _headers(
    view: ProgramView, table: ast.Table, typed: Span, headers: Headers, is_quoted: bool
) -> types.CompletionList:
    """Each header that the statement does not name yet, under a name that finds it."""
    if table.is_grid and typed.start > table.keys[-1].span.end:
        return types.CompletionList(False, [])  # a grid's value has no header
    header, request = headers.of(table), table_request(table)
    taken = {
        at
        for field, wanted in zip(table.fields, request.fields, strict=True)
        if not (field.span.start <= typed.end and typed.start <= field.span.end)
        for at in matching_columns(wanted, header.cells)
    }
    has_name = re.match(r"\s*as\b", typed.source.text[typed.end : typed.end + 80])
    has_name = has_name or re.search(r"\btier\s+to\s*$", typed.source.text[: typed.start][-80:])
    items = []
    for at, cell in enumerate(header.cells):
        name, literal = _name_for(cell), f"'{cell}'" if '"' in cell else f'"{cell}"'
        if at in taken or ('"' in cell and "'" in cell):
            continue
        label = name
        if has_name:
            label = literal
        elif is_quoted or matching_columns(ColumnRequest(name), header.cells) != [at]:
            label = f"{literal} as {name}"
        items.append(
            types.CompletionItem(
                label,
                kind=ItemKind.Field,
                detail=f"header {literal}",
                filter_text=literal if is_quoted else name,
                text_edit=types.TextEdit(view.range(typed), label),
            )
        )
    return types.CompletionList(header.is_pending, items)


def _name_for(header: str) -> str:
    """`Unit Price ($)` gives `unit_price`. A header that is a name already stays as it is."""
    if not re.fullmatch(patterns.NAME, header):
        without_unit = re.sub(r"(?<=.)[(\[].*", "", header)
        header = "_".join(re.findall(r"\w+", without_unit.lower()))
    is_usable = re.fullmatch(patterns.NAME, header) and header not in RESERVED
    return header if is_usable else f"column_{header}".rstrip("_")
