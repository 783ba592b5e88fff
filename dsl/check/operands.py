"""What a place in an expression may demand: a scalar, a constant, a set, labels or a domain."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from nrl.dsl.check.names import NameChecker
from nrl.dsl.check.price_lists import look_up_hint
from nrl.dsl.check.scopes import Scope, Signature, Type, combined
from nrl.dsl.syntax import ast
from nrl.models.errors import Span, counted

_FILTER = (
    "a domain is settled before the solve; move the condition into the expression, as in "
    "`sum(if x[i] > 0 then fee else 0 for i in I)` or `x[i] > 0 implies y[i] >= 1`; in a `min` "
    "or `max`, the `else` takes a figure that none of the others can pass"
)


class OperandChecker(NameChecker, ABC):
    """Checks an expression, and reports it if its type does not suit its place."""

    @abstractmethod
    def type_of(self, node: ast.Expression, scope: Scope) -> Type:
        """Check an expression, and give its type."""

    def scalar(self, node: ast.Expression, scope: Scope) -> Type:
        """One number or label, which may vary."""
        found = self.type_of(node, scope)
        if found.is_set:
            hint = "reduce it, as in `size(S)` or `sum(i for i in S)`"
            return self.error("this is a set, where one value is needed", node.span, hint)
        if found.width not in (1, None):
            hint = "name its parts in the domain, as in `(a, b) in Lines`"
            return self.error("this is a tuple, where one value is needed", node.span, hint)
        return combined([found])

    def constant(self, node: ast.Expression, scope: Scope, what: str, hint: str = "") -> Type:
        return self.require_constant(self.scalar(node, scope), what, hint)

    def conditions(self, nodes: Sequence[ast.Expression], span: Span, scope: Scope) -> Type:
        """The operands of a connective, or the tests of an `if`. They may hold variables."""
        types = [self.scalar(node, scope) for node in nodes]
        varies = any(found.variable for found in types)
        for node, found in zip(nodes, types, strict=True):
            # A number is true unless it is 0. Beside variables that is a slip: `x == 0 or 60`.
            if found.continuous or (varies and isinstance(node, ast.Number)):
                hint = f"compare, as in `{(found.continuous or node.span).snippet} > 0`"
                hint = hint if found.continuous else "repeat the comparison: `x == 0 or x == 60`"
                self.error("this is a number, where a condition is needed", node.span, hint)
        return Type(variable=span if varies else None)

    def set_width(self, node: ast.Expression, scope: Scope) -> int | None:
        found = self.type_of(node, scope)
        if found.is_set is False:
            self.error("this is not a set", node.span, "write a set's name, `1..n` or `{...}`")
            return None
        return found.width

    def labels(
        self, nodes: Iterable[ast.Expression], scope: Scope, what: str, hint: str = ""
    ) -> int | None:
        """How many labels these constants and tuples hold in all."""
        widths = []
        for node in nodes:
            found = self.require_constant(self.type_of(node, scope), what, hint)
            if found.is_set:
                remedy = "run an index over it, as in `sum(x[i] for i in I)`"
                found = self.error(f"{what} cannot be a set", node.span, remedy)
            widths.append(found.width)
        return None if None in widths else sum(filter(None, widths))

    def domain(self, node: ast.Domain | None, scope: Scope) -> tuple[Scope, int | None]:
        """The scope inside a domain, and the width of its keys."""
        widths = []
        for binding in node.bindings if node else ():
            width = self.set_width(binding.set, scope)
            if isinstance(binding.pattern, ast.Tuple):
                scope, width = self._pattern(binding.pattern, binding.set, width, scope)
            elif binding.pattern:
                scope = self.bind(binding.pattern, width, scope)
            widths.append(width)
        if node and node.condition:
            self.constant(node.condition, scope, "the condition of a domain", _FILTER)
        return scope, None if None in widths else sum(filter(None, widths))

    def _pattern(
        self, pattern: ast.Tuple, over: ast.Expression, width: int | None, scope: Scope
    ) -> tuple[Scope, int]:
        inner, fresh = scope, 0
        for item in pattern.items:
            if isinstance(item, ast.Name) and item.name not in inner.indices:
                inner, fresh = self.bind(item, 1, inner), fresh + 1
        selecting = [item for item in pattern.items if not isinstance(item, ast.Name)]
        own = [item for item in pattern.items if isinstance(item, ast.Name)]
        parts = (self.labels(selecting, scope, "a selection"), self.labels(own, inner, "an index"))
        if width and None not in parts and (places := sum(filter(None, parts))) != width:
            fault = f"this pattern has {counted(places, 'place')}, but the members of"
            hint = "give one name for each place, or one name without brackets for the whole"
            self.error(f"{fault} `{over.span.snippet}` have {width}", pattern.span, hint)
        return inner, fresh

    def require_constant(self, found: Type, what: str, hint: str = "") -> Type:
        if found.variable is None:
            return found
        declaration = self.declared_at.get(found.variable.text.partition("[")[0].strip())
        is_linked = isinstance(declaration, ast.Param | ast.Table)
        state = "a linked parameter" if is_linked else "variable"
        fault = f"{what} must be constant, but `{found.variable.snippet}` is {state}"
        return self.error(fault, found.variable, hint or "use parameters and indices here")

    def common_width(self, widths: Sequence[tuple[int | None, Span]], what: str) -> int | None:
        known = [(width, span) for width, span in widths if width is not None]
        first = known[0][0] if known else None
        for width, span in known:
            if width != first:
                fault = f"this has {counted(width, 'label')} to a member, but {what} has {first}"
                self.error(fault, span, "give both the same number of labels")
                return None
        return first

    def subscripts(
        self, node: ast.Name | ast.Subscript, signature: Signature, scope: Scope
    ) -> None:
        name, indices = ast.split_reference(node)
        hint = look_up_hint(node, signature, scope, self.declared_at)
        given = self.labels(self.quote_undeclared(indices, scope), scope, "a subscript", hint)
        if given is not None and signature.width is not None and given != signature.width:
            fault = f"`{name.name}` takes {counted(signature.width, 'subscript')}, not {given}"
            letters = ", ".join("ijklmnopqrstuvw"[: signature.width])
            shape = f"{name.name}[{letters}]" if letters else name.name
            hint = f"write `{shape}`; it is declared on {signature.span.show_line(node.span)}"
            self.error(fault, node.span, hint)
