"""What a name stands for where it is used, and what to say if that is nothing."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import get_close_matches

from nrl.dsl.check.scopes import UNKNOWN, Role, Scope, Signature, Type
from nrl.dsl.check.self_reference import self_reference_hint
from nrl.dsl.syntax import ast
from nrl.grammar.words import FUNCTIONS, KINDS, REDUCTIONS
from nrl.models.errors import Diagnostic, Span, did_you_mean

LOSS_EXAMPLE = "[o, d](size[*, *], erlangs[*, *])"
_FULLY_HINTED = 20  # after so many errors, a name gets the hint that it got last time

# Functions of other languages. The nearest name in spelling, as `min` is to `int`, would mislead.
INSTEAD_OF = {
    name: remedy
    for names, remedy in {
        "int trunc": "write `floor(x)` for an amount that is 0 or more",
        "ceiling roundup": "write `ceil(x)`",
        "pow power": "write `x ^ 2`",
        "mod": "write `x mod 12`",
        "ln": "write `log(x)`",
        "log10 log2": "write `log(x) / log(10)`, with the base in place of 10",
        "len card": "write `size(S)`",
        "count": "add up conditions, as in `sum(x[i] > 0 for i in I)`",
        "avg average mean": "write `sum(x[i] for i in I) / size(I)`",
        "sin cos tan": "work out its values elsewhere, and read them from a `table`",
    }.items()
    for name in names.split()
}


class NameChecker:
    """Looks names up, and collects the errors."""

    def __init__(self, declared_at: dict[str, ast.Statement]) -> None:
        self.errors: list[Diagnostic] = []
        self.unreadable: set[str] = set()  # names that a broken statement may declare
        self.declared_at = declared_at  # the first statement that declares each name
        self._last_hints: dict[str, str] = {}

    def error(self, message: str, span: Span, hint: str) -> Type:
        self.errors.append(Diagnostic(message, span, hint))
        return UNKNOWN

    def lookup(self, name: ast.Name, scope: Scope, is_label: bool = False) -> Signature | None:
        """`is_label` says that a label would be usual in this place."""
        signature = scope.find(name.name)
        if signature is None:
            if name.name.partition(".")[0] not in self.unreadable:
                self._undeclared(name, scope, is_label)
        elif name.name not in scope.signatures and signature.varies:
            user = "a cost's definition"
            hint = "give the cost another argument for it; it may use sets, parameters and costs"
            if scope.is_formulation:
                user, hint = "a formulation", "of the model, it may use sets and parameters"
            self.error(f"{user} cannot use `{name.name}`", name.span, hint)
            return None
        return signature

    def _undeclared(self, name: ast.Name, scope: Scope, is_label: bool) -> None:
        fault, hint = f"`{name.name}` is not declared", self._closest(name.name, scope)
        its_set = scope.find(name.name.upper())
        declaration = self.declared_at.get(name.name)
        if declaration and declaration.span.holds(name.span):
            fault = f"`{name.name}` is used in its own declaration"
            hint = self_reference_hint(declaration, set(self.declared_at))
        elif declaration:
            fault = f"`{name.name}` is used before it is declared"
            hint = self._reordering(declaration.span, name.span)
        elif is_label:
            if its_set and its_set.role is Role.SET:
                hint = f"bind it in a domain, as in `{name.name} in {name.name.upper()}`."
            quoting = f'it is a label, quote it: "{name.name}"'
            hint = f"{hint} If {quoting}" if hint else f"if {quoting}"
        hint = hint or "declare it first, or bind it in a domain such as `i in I`"
        self.error(fault, name.span, hint)

    def _closest(self, name: str, scope: Scope) -> str:
        """A search is slow, and one lost declaration may leave hundreds of uses to search for."""
        if len(self.errors) < _FULLY_HINTED or name not in self._last_hints:
            self._last_hints[name] = did_you_mean(name, scope.names())
        return self._last_hints[name]

    @staticmethod
    def _reordering(declaration: Span, use: Span) -> str:
        line = declaration.show_line(use)
        if declaration.source is use.source:
            return f"move its declaration, on {line}, above this"
        if declaration.source.is_included:
            return f"it is declared on {line}; include that file before this"
        return f"move its declaration, on {line}, above the `include` that leads here"

    def quote_undeclared(
        self, nodes: Sequence[ast.Expression], scope: Scope
    ) -> Sequence[ast.Expression]:
        """The nodes, with each undeclared name reported as a label that lacks its quotes."""
        checked = list(nodes)
        for place, node in enumerate(nodes):
            if not isinstance(node, ast.Name) or node.name in scope.indices:
                continue
            if not self.lookup(node, scope, is_label=True):
                checked[place] = ast.String(node.span, node.name)
        return checked

    def bind(self, name: ast.Name, width: int | None, scope: Scope) -> Scope:
        """The scope with a new index, which stands for `width` labels."""
        if name.name in scope.indices:
            hint = "choose another name; a bound index selects only in a tuple, as in `(a, b) in L`"
            self.error(f"the index `{name.name}` is already in use", name.span, hint)
        elif taken := (scope.signatures.get if scope.is_formulation else scope.find)(name.name):
            line = taken.span.show_line(name.span)
            fault = f"`{name.name}` is {taken.role.value} ({line}), not an index"
            self.error(fault, name.span, "choose another name, and compare the two after `if`")
        elif "." in name.name:
            self.error("an index is a plain name", name.span, "remove the dot")
        return scope.with_index(name.name, width)

    def valueless(self, node: ast.Name | ast.Subscript, signature: Signature) -> Type:
        """Report the use as a value of a name that has none."""
        name = ast.split_reference(node)[0].name
        hint = {
            Role.SET: f"a set takes no subscript; select with a pattern: `(a, b) in {name}`",
            Role.COST: f"apply it to an amount, as in `{node.span.snippet}(x)`",
            Role.PIECES: f"name a part of it, such as `{name}.Pieces` or `{name}.left[k]`",
            Role.HIERARCHY: f"name a part of it, such as `{name}.Pairs`",
            Role.TABLE_REPORT: "make the figure a `report` of its own, and use that in both places",
            Role.LOSS: f"give it sizes and loads, as in `{name}{LOSS_EXAMPLE}`",
            Role.CONSTRAINT: "name the expression with `let`, and use that in both places",
        }.get(signature.role, "only a `report` can use it; name the expression with `let` instead")
        fault = f"`{name}` is {signature.role.value}, and has no value here"
        return self.error(fault, node.span, hint)

    def unknown_function(self, name: ast.Name, scope: Scope) -> Type:
        slips = (each for each in (*FUNCTIONS, *REDUCTIONS) if _is_slip_for(name.name, each))
        hint = did_you_mean(name.name, [*slips, *scope.names()])
        hint = INSTEAD_OF.get(name.name.lower(), hint)
        if name.name in KINDS:
            hint = f"declare `cost f = {name.name}(...)`, then apply it as `f(x)`"
        hint = hint or f"the functions are {', '.join(FUNCTIONS)}"
        return self.error(f"there is no function or cost named `{name.name}`", name.span, hint)


def _is_slip_for(written: str, function: str) -> bool:
    """Whether it is that function, misspelt. `erlang_a` and `normal_pdf` are other formulas.

    So a short word must have just the right letters, and a long one must start right and be close.
    """
    words, meant = written.casefold().split("_"), function.split("_")
    if len(words) != len(meant):
        return "".join(words) == "".join(meant)
    return all(
        set(word) == set(right)
        or (len(right) > 3 and word[:1] == right[0] and get_close_matches(word, [right], 1, 0.8))
        for word, right in zip(words, meant, strict=True)
    )
