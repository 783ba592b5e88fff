"""A variant's changes to constraints, as edits to the statements of a checked model.

What is dropped is never evaluated. So no range or cut can rest on it, and a cost that only it
applies no longer confines its amount. The result is that of an edited copy of the text.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from nrl.dsl.check.statements import check
from nrl.dsl.evaluate.data.variant import Fixing, Variant
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.state.environment import Keyed
from nrl.dsl.evaluate.statements.constraints import is_row
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.parser import parse_part
from nrl.grammar.words import SORTED
from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import NrlError, Source, Span, counted, did_you_mean
from nrl.models.ir.general import Intervals
from nrl.models.labels import Keys, show_member, show_number
from nrl.models.limits import Limits

_CONDITION = 'write a condition as in a constraint, such as `award["S03", "P120"] >= 100`'
_MEMBERS = (
    'write a name alone, with a key as in `x["a", 3]`, or with a domain: `x[t in T if t < 4]`'
)
_SET_EXPRESSIONS = ast.Range | ast.SetLiteral | ast.SetBuilder | ast.SetOperation


class Selection(ast.Indexed):
    """The members of `name` whose keys are in the domain, or with no domain all of them."""


class PartlyDropped(ast.Constraint):
    dropped: tuple[Selection, ...]


class Fix(ast.Declaration):
    """The rows, called `name`, that hold the selected variables at a plan's values."""

    variables: Selection
    fixing: Fixing


def edited(
    statements: Sequence[ast.Statement], variant: Variant, limits: Limits, linked: Collection[str]
) -> Sequence[ast.Statement]:
    """The variant's statements. What it edits comes last, so that it may use every name."""
    if not (variant.without or variant.require or variant.fix or variant.soften):
        return statements
    names = _Names({name: each for each in statements for name in each.declared}, limits)
    required = [names.requirement(text) for text in variant.require]
    fixes = [names.fix(each) for each in variant.fix]
    dropped = [names.selection(text, variant.flag, ast.Constraint) for text in variant.without]
    selections = [*dropped, *(each.variables for each in fixes)]
    domains = [ast.Check(s.span, s.domain, ast.Number(s.span, 1), "") for s in selections]
    if errors := check([*statements, *required, *domains], linked):
        raise NrlError.of(errors)
    for name in variant.soften:
        names.require_comparison(name)
    kept, moved = [], []
    for statement in (*statements, *required):
        own = tuple(each for each in dropped if each.name.name in statement.declared)
        if not own:
            kept.append(statement)
        elif isinstance(statement, ast.Constraint) and all(each.domain for each in own):
            parts = statement.span, statement.name, statement.domain, statement.value
            moved.append(PartlyDropped(*parts, own))
    return [*kept, *moved, *fixes]


@dataclass(frozen=True)
class _Names:
    """Reads a variant's texts against the model's declarations, to which it adds its own."""

    declared: dict[str, ast.Statement]
    limits: Limits

    def requirement(self, text: str) -> ast.Constraint:
        opening = ("CONSTRAINT", "NAME", "COLON")
        node = parse_part(_source("--require", text), opening, self.limits, _CONDITION)
        assert isinstance(node, ast.Constraint)
        node = replace(node, name=ast.Name(node.span, self._unused("required")))
        self.declared[node.name.name] = node
        return node

    def fix(self, fixing: Fixing) -> Fix:
        chosen = self.selection(fixing.members, "--fix", ast.Var)
        name = ast.Name(chosen.span, self._unused(f"fixed_{chosen.name.name}"))
        self.declared[name.name] = node = Fix(chosen.span, name, chosen, fixing)
        return node

    def require_comparison(self, text: str) -> None:
        """Refuse to soften what is not missed by an amount."""
        name = ast.Name(Span(_source("--soften", text), 0, len(text)), text)
        require_declared(name, ast.Constraint, self.declared)
        node = self.declared[text]
        assert isinstance(node, ast.Constraint)
        if not (isinstance(node.value, ast.Compare) and is_row(node.value)):
            fault = f"`{text}` cannot be softened, for it is no comparison by `<=`, `>=` or `==`"
            raise NrlError(fault, node.value.span, f"to drop it whole, use `--rules {text}`")

    def selection(self, text: str, flag: str, kind: type[ast.Indexed]) -> Selection:
        node = parse_part(_source(flag, text), ("VAR",), self.limits, _MEMBERS)
        assert isinstance(node, ast.Var)
        if node.is_integer or node.lower or node.upper:
            raise NrlError(f"`{flag}` takes only a name and its keys", node.span, _MEMBERS)
        require_declared(node.name, kind, self.declared)
        domain = node.domain
        if domain:
            domain = replace(domain, bindings=tuple(map(self._as_set, domain.bindings)))
        return Selection(node.span, node.name, domain)

    def _as_set(self, binding: ast.Binding) -> ast.Binding:
        """A label stands for the set of itself alone, which makes a key a domain too."""
        node = binding.set
        if isinstance(node, ast.Name):
            owner = self.declared.get(node.name)
            is_table = isinstance(owner, ast.Table) and owner.name.name == node.name
            is_set = is_table or isinstance(owner, ast.SetDeclaration | ast.Hierarchy)
        else:
            is_sorted = isinstance(node, ast.Call) and node.callee.span.text == SORTED
            is_set = is_sorted or isinstance(node, _SET_EXPRESSIONS)
        if binding.pattern or is_set:
            return binding
        return replace(binding, set=ast.SetLiteral(node.span, (node,)))

    def _unused(self, stem: str) -> str:
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        return next(name for name in names if name not in self.declared)


def _source(flag: str, text: str) -> Source:
    return Source(flag, text, is_included=True)


def require_declared(
    name: ast.Name, kind: type[ast.Indexed], declared: Mapping[str, ast.Statement]
) -> None:
    """Refuse a name that is no variable, or no constraint, as `kind` says."""
    known = [each for each, node in declared.items() if isinstance(node, kind)]
    if name.name not in known:
        noun = "variable" if kind is ast.Var else "constraint"
        hint = did_you_mean(name.name, known) or f"it has: {', '.join(known) or 'none'}"
        raise NrlError(f"the model has no {noun} named `{name.name}`", name.span, hint)


def selected(node: Selection, among: Keyed, evaluator: Evaluator) -> Ints:
    """The positions of the selected members. A domain may pass over keys that are no members."""
    if node.domain is None:
        return np.arange(among.members.size)
    environment, name = evaluator.environment, node.name.name
    domain = evaluator.expand(node.domain, environment.root)
    key, size, places = domain.members.columns, domain.frame.size, len(among.places)
    context = evaluator.context(node, environment.root)
    if not size:
        context.warn(f"this selects no member of `{name}`", "check its condition")
        return np.empty(0, np.int64)
    if len(key) != places:
        fault = f"`{name}` takes {counted(places, 'subscript')}, not {len(key)}"
        raise NrlError(fault, node.span, f"see {among.span.show_line(node.span)}")
    members = among.members.of_width(places)
    key = environment.similar_labels.matched(members.columns, key, node.span)
    found = members.find(key, size)
    if (found < 0).all():
        first = [column[0] for column in key]
        shown = show_member(name, [environment.labels.label(code) for code in first])
        hint = f"keep to the keys of `{name}` ({among.span.show_line(node.span)})"
        hint = context.spelling_hint(first, members.columns) or hint
        raise NrlError(f"there is no {shown}", node.span, hint)
    return np.sort(found[found >= 0])


def remaining(node: PartlyDropped, domain: Expansion, evaluator: Evaluator) -> Expansion:
    """The constraint's domain, without the members that are dropped."""
    whole, kept = Keyed(domain.members, node.span, domain.names), np.ones(domain.frame.size, bool)
    for selection in node.dropped:
        kept[selected(selection, whole, evaluator)] = False
    rows = np.flatnonzero(kept)
    return replace(domain, frame=domain.frame.select(rows), owner=domain.owner[rows], factors=())


def fixed_values(node: Fix, keys: Keys, bounds: Intervals, integer: bool) -> Floats:
    """(keys,): the plan's values of these members, which must be values that they can take."""
    name, given = node.variables.name.name, node.fixing.values
    if isinstance(given, Mapping):
        values = np.array([given.get(key, np.nan) for key in keys.tuples()], dtype=float)
    else:
        values = np.full(keys.size, given)
    for bad, remark, hint in _misfits(values, bounds, integer):
        if bad.any():
            at = int(np.argmax(bad))
            value = "no value" if np.isnan(values[at]) else show_number(values[at])
            plan, member = node.fixing.file or "the plan", show_member(name, keys.at(at))
            raise NrlError(f"{plan} has {value} for {member}{remark}", node.span, hint)
    return np.clip(np.round(values) if integer else values, *bounds)


def _misfits(values: Floats, bounds: Intervals, integer: bool) -> Iterator[tuple[Mask, str, str]]:
    hint = "give a plan of this model, or fix fewer members, as in `x[t in T if t < 4]`"
    allowed = tolerances.FEASIBILITY + tolerances.SHARP * np.abs(values)
    yield np.isnan(values), "", hint
    yield values < bounds.lower - allowed, ", which is below its lower bound", hint
    yield values > bounds.upper + allowed, ", which is above its upper bound", hint
    is_fraction = np.abs(values - np.round(values)) > tolerances.HOST_INTEGRALITY
    yield is_fraction & integer, ", which must be whole", "give a plan that is no relaxation"
