"""Evaluates a `hierarchy` statement, and names its parts."""

from __future__ import annotations

import numpy as np

from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.state.environment import Constants, Environment, Losses
from nrl.dsl.syntax import ast
from nrl.models.labels import Keys
from nrl.models.traffic.hierarchy import Hierarchy


def define_hierarchy(node: ast.Hierarchy, evaluator: Evaluator) -> Hierarchy:
    """Build the hierarchy from its `tree(...)` or `matrix(...)`, and declare its dotted names."""
    assert isinstance(node.value, ast.Call)
    environment, span = evaluator.environment, node.value.span
    first, second = node.value.arguments
    directs = _keys(evaluator.relation(second).of_width(2), environment)

    def routes_in(links: Relation) -> Keys:
        points = [np.concatenate([*links.columns, *directs.columns])]
        environment.similar_labels.refuse(points, points, span)
        return _keys(links, environment)

    if node.value.callee.span.text == "tree":
        finals = routes_in(evaluator.relation(first).of_width(2))
        hierarchy = Hierarchy.from_tree(finals, directs, span, environment.limits)
    else:
        assert isinstance(first, ast.Name)
        entries = environment.names[first.name]
        assert isinstance(entries, Constants)
        values = entries.values
        if isinstance(values, Coded):
            values = evaluator.context(first, Frame()).as_number(values)
        routes = routes_in(entries.members)
        hierarchy = Hierarchy.from_matrix(routes, values[: len(routes)], directs, span)
    _name_parts(node, hierarchy, environment)
    return hierarchy


def _keys(links: Relation, environment: Environment) -> Keys:
    return Keys(environment.labels, links.columns, links.size)


def _name_parts(node: ast.Hierarchy, hierarchy: Hierarchy, environment: Environment) -> None:
    name = node.name.name
    parts = {"Points": hierarchy.points, "Pairs": hierarchy.pairs, "Uses": hierarchy.uses}
    sets = {part: Relation(keys.columns, keys.size) for part, keys in parts.items()}
    for part, keys in parts.items():
        environment.names[f"{name}.{part}"] = sets[part]
        environment.place_names[f"{name}.{part}"] = keys.names
    places, values = ("origin", "destination", "a", "b"), np.append(hierarchy.position, 0.0)
    position = Constants(sets["Uses"], node.span, places, values, has_default=True)
    environment.names[f"{name}.position"] = position
    environment.names[f"{name}.loss"] = Losses(sets["Pairs"], node.span, places[:2], hierarchy)
