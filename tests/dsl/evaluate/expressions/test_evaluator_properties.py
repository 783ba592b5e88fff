"""The array evaluator against plain Python loops, on random sparse indexed models."""

import math
from collections import defaultdict

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import nrl
from tests.effort import examples

LABELS = ["A", "B", "c d", "007", 7, -3, 2.5, 10**12, 0, 41]


@st.composite
def networks(draw):
    """(nodes, hours, arcs, loads): the last two are sparse tables, with rows in any order."""

    def sparse(keys, values):
        if not keys:
            return {}
        least = draw(st.integers(0, len(keys) // 2))
        return draw(st.dictionaries(st.sampled_from(keys), values, min_size=least))

    nodes = draw(st.lists(st.sampled_from(LABELS), min_size=2, max_size=7, unique=True))
    hours = list(range(1, draw(st.integers(1, 3)) + 1))
    arcs = sparse([(a, b) for a in nodes for b in nodes], st.integers(-5, 9))
    loads = sparse([(*arc, t) for arc in arcs for t in hours], st.integers(1, 9))
    return nodes, hours, arcs, loads


def compile_with(text, nodes, hours, arcs, loads):
    head = f"""
        table Nodes[n]
        table Arcs[a, b](price)
        table Loads[a, b, t](load default 0)
        set Hours = 1..{len(hours)}
    """
    data = {
        "Nodes": [{"n": n} for n in nodes],
        "Arcs": [{"a": a, "b": b, "price": price} for (a, b), price in arcs.items()],
        "Loads": [{"a": a, "b": b, "t": t, "load": load} for (a, b, t), load in loads.items()],
    }
    return nrl.loads(head + text, data=data)


@st.composite
def expressions(draw, bound, depth):
    """One constant expression twice: in NRL and in Python. `bound` names the node indices."""

    def choose(options):
        return draw(st.sampled_from(options))

    def part(names=bound):
        return draw(expressions(names, depth - 1))

    def condition(names=bound):
        a, b, (x, px), (y, py) = choose(names), choose(names), part(names), part(names)
        return choose(
            [
                (f"({a}, {b}) in Arcs", f"({a}, {b}) in arcs"),
                (f"{a} != {b} and {x} >= {y}", f"{a} != {b} and {px} >= {py}"),
                (
                    f"({a}, {b}) not in Arcs or price[{a}, {b}] > 2",
                    f"({a}, {b}) not in arcs or arcs[{a}, {b}] > 2",
                ),
                (f"not {x} == {y}", f"not {px} == {py}"),
                (f'{a} in {{"A", 7, {b}}}', f'{a} in ("A", 7, {b})'),
            ]
        )

    a, b, new = choose(bound), choose(bound), f"i{len(bound)}"
    if depth <= 0:
        number = str(draw(st.integers(0, 5)))
        return choose(
            [(number, number), ("t", "t"), (f"load[{a}, {b}, t]", f"loads.get(({a}, {b}, t), 0)")]
        )
    match choose(range(10)):
        case 0:
            return part()
        case 1:
            (test, python), (x, px), (y, py) = condition(), part(), part()
            return f"(if {test} then {x} else {y})", f"({px} if {python} else {py})"
        case 2:
            (body, python), (test, python_test) = part([*bound, new]), condition([*bound, new])
            return (
                f"sum({body} * price[{a}, {new}] for ({a}, {new}) in Arcs if {test})",
                f"sum({python} * arcs[{a}, {new}] for (s, {new}) in arcs if s == {a}"
                f" if {python_test})",
            )
        case 3:
            body, python = part([*bound, new])
            return f"max({body} for {new} in Nodes)", f"max({python} for {new} in nodes)"
        case 4:
            word = choose(["union", "inter", "diff"])
            sign = {"union": "|", "inter": "&", "diff": "-"}[word]
            return (
                f"size({{{new} for ({a}, {new}) in Arcs}} {word}"
                f" {{{new} for ({new}, {b}) in Arcs}})",
                f"len({{e for s, e in arcs if s == {a}}} {sign}"
                f" {{s for s, e in arcs if e == {b}}})",
            )
        case 5:
            x, px = part()
            return (
                f"sum(k * m for k in 1..t, m in k..3) + {x}",
                f"sum(k * m for k in range(1, t + 1) for m in range(k, 4)) + {px}",
            )
        case 6:
            word, (test, python) = choose(["any", "all"]), condition([*bound, new])
            return (
                f"(if {word}({test} for ({new}, {a}) in Arcs) then 1 else 0)",
                f"int({word}({python} for ({new}, e) in arcs if e == {a}))",
            )
        case 7:
            (x, px), (y, py) = part(), part()
            return (
                f"(min({x}, {y}) mod 3 + floor(-abs({y}) / 2))",
                f"(min({px}, {py}) % 3 + math.floor(-abs({py}) / 2))",
            )
        case 8:
            (x, px), (y, py) = part(), part()
            return f"({x} - {y} * 2)", f"({px} - {py} * 2)"
    return "prod(load[l, u] + 1 for l in Arcs, u in {t} if price[l] > 7)", (
        "math.prod(loads.get((*l, t), 0) + 1 for l in arcs if arcs[l] > 7)"
    )


@examples(80)
@given(networks(), expressions(["p", "q"], 3))
def test_constant_expressions(data, expression):
    (nodes, hours, arcs, loads), (text, python) = data, expression
    result = compile_with(f"report r[p in Nodes, q in Nodes, t in Hours] = {text}", *data).solve()
    names = {"nodes": nodes, "arcs": arcs, "loads": loads, "math": math}
    keys = [(p, q, t) for p in nodes for q in nodes for t in hours]
    expected = {key: eval(python, names | dict(zip("pqt", key, strict=True))) for key in keys}
    assert list(result["r"].items()) == list(expected.items())


@examples(50)
@given(networks(), expressions(["p", "q"], 2))
def test_linear_rows(data, expression):
    (nodes, hours, arcs, loads), (weight, python) = data, expression
    model = compile_with(
        f"""
        var flow[Arcs, Hours] >= 0
        var stock[n in Nodes, t in Hours] <= t
        let sent[p in Nodes, t in Hours] = sum(flow[p, q, t] * ({weight}) + 1 for (p, q) in Arcs)
        constraint balance[n in Nodes, t in Hours]:
          stock[n, t] + sent[n, t] / 2
            <= (if t > 1 then stock[n, t - 1] else 3)
            + sum(flow[a, n, t] - load[a, n, t] for (a, n) in Arcs)
        minimize total: sum(price[l] * flow[l, t] for l in Arcs, t in Hours)
          - sum(sent[n, 1] for n in Nodes)
        """,
        *data,
    )
    columns = [("flow", *arc, t) for arc in arcs for t in hours] + [
        ("stock", n, t) for n in nodes for t in hours
    ]
    names = {"nodes": nodes, "arcs": arcs, "loads": loads, "math": math}

    def add_sent(row, p, t, factor):
        for a, q in arcs:
            if a == p:
                row["flow", p, q, t] += factor * eval(python, names | {"p": p, "q": q, "t": t})
                row[1] += factor

    rows, objective = [], defaultdict(float)
    for n in nodes:
        add_sent(objective, n, 1, -1)
        for t in hours:
            rows.append(row := defaultdict(float))
            row["stock", n, t] += 1
            add_sent(row, n, t, 0.5)
            row[("stock", n, t - 1) if t > 1 else 1] -= 1 if t > 1 else 3
            for a, b in arcs:
                if b == n:
                    row["flow", a, n, t] -= 1
                    row[1] += loads.get((a, n, t), 0)
                    objective["flow", a, n, t] += arcs[a, n]

    lp = model.to_highs().getLp()
    matrix = np.zeros((lp.num_row_, lp.num_col_))
    for column in range(lp.num_col_):
        entries = slice(*lp.a_matrix_.start_[column : column + 2])
        matrix[lp.a_matrix_.index_[entries], column] = lp.a_matrix_.value_[entries]
    assert matrix.tolist() == [[row[column] for column in columns] for row in rows]
    assert list(lp.row_upper_) == [-row[1] for row in rows]
    assert (list(lp.col_cost_), lp.offset_) == (
        [objective[column] for column in columns],
        objective[1],
    )
