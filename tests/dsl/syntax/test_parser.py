"""The AST that each form of text gives, and the messages for near misses."""

import pytest

import nrl
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.parser import parse
from nrl.models.errors import Source
from nrl.models.limits import Limits
from tests.support import error_of


def parsed(text):
    return parse(Source("m.nrl", text), Limits())


def statements(text):
    found = parsed(text)
    assert not found.errors
    return found.statements


def shape(node):
    """`x + 1` gives `Sum(x 1)`."""
    if isinstance(node, ast.Name | ast.Number | ast.String):
        return node.span.text
    parts = (shape(child) for child in node.children if not isinstance(child, ast.Operator))
    return f"{getattr(node, 'word', type(node).__name__)}({' '.join(parts)})"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a implies b implies c", "Implies(a Implies(b c))"),
        ("(a implies b) implies c", "Implies(Implies(a b) c)"),
        ("a or b implies not c and d", "Implies(Logic(a b) Logic(Not(c) d))"),
        ("x > 0 implies y >= 2", "Implies(Compare(x 0) Compare(y 2))"),
        ("implies implies implies", "Implies(implies implies)"),
        ("x <= if c then 1 else 2 implies b", "Implies(Compare(x Conditional(c 1 2)) b)"),
        ("a implies if c then x else y <= 9", "Implies(a Compare(Conditional(c x y) 9))"),
        ("a or if c then x else y <= 9", "Logic(a Compare(Conditional(c x y) 9))"),
        ("if c then a implies b else d implies e", "Conditional(c Implies(a b) Implies(d e))"),
        ("if c then a else (d implies e)", "Conditional(c a Implies(d e))"),
    ],
)
def test_conditions(text, expected):
    (constraint,) = statements(f"constraint k: {text}")
    assert shape(constraint.value) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "cost f = fixed_charge(40) + 0.9 * incremental(6 from 0) min order 60 up to 90",
            "Cost(f Sum(Kind(fixed_charge Item(40))"
            " Product(0.9 Kind(incremental Item(6 from(0))))) min order(60) up to(90))",
        ),
        ("cost f(kg, value) = max(9, g(kg))", "Cost(f kg value Call(max 9 Call(g kg)))"),
        ("cost f(x) = 2 * mimm { var y }", "Cost(f x Product(2 Kind(mimm Var(y))))"),
        (
            "cost f(x) = mimm # {\n{ let y = points(x) }",
            "Cost(f x Kind(mimm Let(y Call(points x))))",
        ),
        ("cost f = blocking(points(3))", "Cost(f Kind(blocking Item(Call(points 3))))"),
        ("cost f = points(p for p in P)", "Cost(f Kind(points Item(p) Domain(Binding(p P))))"),
        (
            "cost f = bundles(1 costs 2 min order) min order order",
            "Cost(f Kind(bundles Item(1 costs(2) min(order))) min order(order))",
        ),
        (
            'param p[S] = {"veg": 200, ("a", 1): 3,}',
            'Param(p Domain(Binding(S)) MapLiteral(Entry("veg" 200) Entry(Tuple("a" 1) 3)))',
        ),
        ("set S = {}", "SetDeclaration(S SetLiteral())"),
    ],
)
def test_statements(text, expected):
    assert [shape(statement) for statement in statements(text)] == [expected]


def test_headers_marks_and_blanks():
    (table,) = statements(
        'table T["Part No." as item, qty tier, date date, Day as as date "DD/MM/YYYY"]'
        '("Price ($)" as price default 0, due date "MM/YY", tier label) blank "POA", "-" from "f"'
    )

    def described(column):
        header, form = (text and text.value for text in (column.header, column.date_format))
        return column.name.name, header, column.mark, form

    assert [described(column) for column in (*table.keys, *table.columns)] == [
        ("item", "Part No.", None, None),
        ("qty", None, "tier", None),
        ("date", None, "date", None),
        ("as", "Day", "date", "DD/MM/YYYY"),
        ("price", "Price ($)", None, None),
        ("due", None, "date", "MM/YY"),
        ("tier", None, None, None),
    ]
    assert [blank.value for blank in table.blanks] == ["POA", "-"]
    assert table.file.value == "f"


@pytest.mark.parametrize(
    "before",
    ["", "var x", "let a = include", "table T[k]", 'table T[k] blank "-"', "cost f = blocking(1)"],
)
def test_include_may_follow_any_statement(before):
    last = statements(f'{before}\ninclude "common.nrl"')[-1]
    assert isinstance(last, ast.Include)
    assert last.file.value == "common.nrl"


@pytest.mark.parametrize(
    "word",
    ["implies", "as", "tier", "date", "blank", "include", "order", "mimm", "points", "curve"],
)
def test_no_word_is_reserved(word):
    as_param = f"param {word} = 3  cost f = fixed_charge({word}, {word}) up to {word}"
    assert nrl.loads(f"{as_param}  var x >= 2  minimize c: f(x) +\n{word}").solve().objective == 12
    as_cost = f"cost {word} = fixed_charge(1, 2)  cost g = points((0, 0), (4, {word}(1.5)))"
    model = nrl.loads(f"{as_cost}  var x >= 2  minimize c: {word}(x) + g(x)")
    assert model.solve().objective == pytest.approx(7)


@pytest.mark.parametrize(
    ("text", "value"), [("7%", 0.07), ("200 * (1 - 2.5%)", 195), ("5% + 20%", 0.25)]
)
def test_percentages(text, value):
    assert nrl.loads(f"var x >= {text}  minimize c: x").solve().objective == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("constraint k: x > 0 ==> y >= 2", "write `implies`"),
        ("constraint k: x > 0 => y >= 2", "write `implies`"),
        ("constraint k: a -> b", "write `implies`"),
        ("constraint k: x => 2", "write `>=` for at least, or `implies`"),
        ("constraint k: if x > 0 then y >= 2", "write `x > 0 implies y >= 2`"),
        ("constraint k[i in I if i > 1]: if a[i] then y >= 2 # b\nvar z", "`a[i] implies y >= 2`"),
        ("constraint k: y >= if a then 2", "write `if condition then a else b`"),
        ('table T["Part No."](price)', '`"Part No." as item`'),
        ('table T[k](p) from "f" blank "-"', "`blank` comes before"),
        ("table T[k](qty tier)", "`tier` marks a key"),
        ("cost f = bundles(1 costs 2) min 5", "write `min order 5`"),
        ("cost f = bundles { }", "only `mimm` takes braces"),
        ("cost f = bundles()", "cannot take these arguments"),
        ("let a = bundles(1 costs 2)", "can only define a cost"),
        ("let a = abs(1 max 2)", "`max` cannot stand here"),
        ("let a = max(0, i for i in 1..2)", "max(0, max(x[i] for i in I))"),
        ("table T[a b]", "expected `,` or `]`, but"),
        ("table T[a, ]", "expected a name, but"),
        ("include common", "expected a quoted string"),
        ("param p = 80 - 5%", "`a * (1 - 5%)`"),
        *((f"param p = {text}", "a mod b") for text in ("7 % 2", "7%2", "7%-2", "7%(2)")),
    ],
)
def test_near_misses(text, words):
    assert words in error_of(text)


def test_parsing_goes_on_after_a_broken_mimm():
    found = parsed("cost f(x) = g(x) + mimm {\n  var y >= *\n  var z\n}\ninclude 'a'\nvar w")
    assert [type(each) for each in found.statements] == [ast.Unreadable, ast.Include, ast.Var]
    assert [error.span.line for error in found.errors] == [2]
