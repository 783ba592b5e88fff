"""Tiers that take their limits from a price list's labels: `price[i, q] from q for (i, q) in T`.

Labels lose the ends of the bands, so such a cost is compared with the one that `*` would give.
"""

from __future__ import annotations

from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.syntax import ast
from nrl.models.ir.tier import Bands


def bands_behind(node: ast.Kind, evaluator: Evaluator, frame: Frame) -> Bands | None:
    """The band that the table gives each row of the generator, if the kind has this form."""
    *others, item = node.items
    limit, environment = item.clauses[0].value if item.clauses else None, evaluator.environment
    has_ends = any(ast.clause_value(other.clauses, "up to") for other in others)
    if has_ends or not (node.generator and isinstance(limit, ast.Name)):
        return None  # `*` could not stand here
    for binding in node.generator.bindings:
        keys, pattern = environment.names.get(binding.set.span.text), binding.pattern
        if not (pattern and isinstance(keys, Relation) and environment.price_lists.get(keys)):
            continue
        parts = pattern.items if isinstance(pattern, ast.Tuple) else (pattern,)
        for at, part in enumerate(parts):
            if ast.plain_names([part]) == (limit.name,):
                rows = frame.positions(keys, ast.plain_names(parts))
                if rows is None:
                    rows = keys.find(evaluator.codes(parts, frame), frame.size)
                return environment.bands(keys, len(evaluator.codes(parts[:at], frame)), rows)
    return None


def star_hint(node: ast.Kind) -> str:
    """The kind with `*` in the place of its index."""
    *others, item = node.items
    limit = item.clauses[0].value
    assert node.generator and limit
    subscripts = (part for part in ast.walk(item.value) if isinstance(part, ast.Subscript))
    spans = [x.span for each in subscripts for x in each.indices if x.span.text == limit.span.text]
    names = [part for part in ast.walk(item.value) if isinstance(part, ast.Name)]
    uses = sum(name.name == limit.span.text for name in names)
    if not spans or uses > len(spans) or len(node.generator.bindings) > 1:
        return (
            f"put the prices in a `param` over the table, and write `{node.name.name}(net[i, *])`"
        )
    text, start = item.value.span.text, item.value.span.start
    for span in sorted(spans, key=lambda span: -span.start):
        text = f"{text[: span.start - start]}*{text[span.end - start :]}"
    listed = " ".join(", ".join([*(other.span.text for other in others), text]).split())
    rest = "; leave rows out with `where` on the table" if node.generator.condition else ""
    return f"to read the bands as they are written, write `{node.name.name}({listed})`{rest}"
