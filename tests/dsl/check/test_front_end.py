"""What an editor asks of a text: symbols, comments, tokens and diagnostics, with no data."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.dsl.check.expressions import ExpressionChecker
from nrl.dsl.check.front_end import analyze
from nrl.dsl.check.scopes import Scope
from nrl.dsl.check.statements import check
from nrl.dsl.check.symbols import SymbolKind
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.comments import find_comments
from nrl.dsl.syntax.parser import tokens_of
from nrl.grammar.words import BUILT_INS
from nrl.models.errors import Source, Span
from tests.dsl.symbol_lookup import all_symbols, references_to, symbol_at, visible_at
from tests.effort import examples
from tests.support import SAMPLES

MODELS = sorted(path for path in SAMPLES.rglob("*.nrl") if path.name != "routing.nrl")


def tokens(analysis):
    return [token for each in analysis.parsed.trees for token in tokens_of(each, analysis.source)]


def whole_text(path):
    """A sample with its includes written out."""
    text = path.read_text(encoding="utf-8")
    return re.sub(r'(?m)^include "(.*?)"', lambda match: whole_text(path.parent / match[1]), text)


def analysis_of(text):
    return analyze(Source("m.nrl", text))


# `x@1` marks a word. Those with the same mark are one symbol, which `x@1!` declares.
@pytest.mark.parametrize(
    "marked",
    [
        "set I@1! = 1..2  var x@2![i@3! in I@1] <= i@3  let s = sum(x@2[i@4] for i@4! in I@1)",
        'table T@1![a@2!](p@3!) from "absent.csv"  let q[k@4! in T@1] = (p@3[(k@4)])',
        "set L = {(1, 2)}  let n[a@1! in 1..2] = sum(b@2 for (a@1, b@2!) in L if b@2 > a@1)",
        "param x@1! = 1  cost f(x@2!) = curve(x@2) up to x@1 within 1",
        "param x@1! = 1  cost f(x@2!) = blocking(x@1)",
        "param y@1! = 1  cost f(x@2!) = mimm { var y@3! minimize p: y@3 + x@2 }  let z = y@1",
        "set S = 1..2  cost f[i@1! in S] = bundles(i@1 costs 1, s@2 costs i@1 for s@2! in S)",
        "param max@1! = 1  cost min@2! = blocking(1)  let a = max(max@1, min@2(1))",
        "let a = b@1  param b@1! = 1  check[i@2! in 1..2]: i@2 > b@1",
        "set I@1! = 1..2  let a = unknown[size(I@1)] + abs(I@1, I@1)",
        "cost f(a@1!, b@2!) = if a@1 > 0 implies b@2 > 1 then b@2 else 0",
        # Broken text.
        "var x@1![1..2]  minimize c: sum(x@1[i@2] + for i@2! in 1..2",
        "var x@1![i@2! in 1..2] >= i@2 $ i@2 i@2\nlet y = x@1[1]",
        "cost f(x@1!) = mimm {\n var y@2! >= *\n var z@3!\n minimize p: x@1 + y@2 + z@3\n}",
        "table T@1![a](p@2!,\nlet q[k in T@1] = p@2[k]",
    ],
)
def test_each_word_finds_its_declaration(marked):
    mark = re.compile(r"@(\d)(!?)")
    analysis = analysis_of(mark.sub("", marked))
    words = [(len(mark.sub("", marked[: m.start()])), *m.groups()) for m in mark.finditer(marked)]
    for declared_end, number, _ in (word for word in words if word[2]):
        symbol = symbol_at(analysis, declared_end)
        assert symbol.span.end == declared_end
        uses = [end for end, other, declares in words if other == number and not declares]
        assert [span.end for span in references_to(analysis, symbol)] == uses


def test_kinds_and_parents():
    table = analysis_of(
        "table L[a, b](km)  hierarchy net = tree(L, L)  var x[p in net . Pairs]"
        "  cost f(v) = mimm { minimize m: v }"
    ).symbols_of(lambda node: True)
    found = {s.name: (s.kind.value, s.parent and s.parent.name) for s in table.symbols}
    assert found.items() >= {
        ("a", ("key", "L")),
        ("km", ("column", "L")),
        ("net.Pairs", ("part", "net")),
        ("p", ("index", "x")),
        ("v", ("argument", "f")),
        ("m", ("objective", "f")),
        ("f", ("cost", None)),
    }
    references = [(span.text, symbol.name) for span, symbol in table.references]
    assert references[2:4] == [("net", "net"), ("Pairs", "net.Pairs")]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("constraint c[i in I]: x[i] >= |", "I x i"),
        ("constraint c[i in I]: x[|\nvar later", "I x i"),
        ("minimize c: sum(x[|] for j in I) + sum(1 for k in I)", "I x j"),
        ("minimize c: sum(2 * | for j in I)", "I x j"),
        ("cost f(v) = mimm {\n var y\n minimize p: |", "I x v y"),
        ("cost f(v) = mimm { var y }\nlet a = |", "I x f"),
    ],
)
def test_names_to_offer_in_half_typed_text(text, names):
    text = f"set I = 1..2\nvar x[I]\n{text}"
    visible = visible_at(analysis_of(text.replace("|", "")), text.index("|"))
    assert set(visible) == set(names.split())


def test_comments_tokens_and_diagnostics_come_together():
    analysis = analysis_of('# a\ntable T[k] = """\n#1\n"""\nvar = # b\nlet cost = "#" + y # c')
    assert [comment.text for comment in find_comments(analysis.source)] == ["# a", "# b", "# c"]
    assert [fault.span.text for fault in analysis.diagnostics] == ["=", "y"]
    terminals = [token.terminal for token in tokens(analysis)]
    assert terminals[-6:] == ["LET", "NAME", "EQUAL", "STRING", "PLUS", "NAME"]
    assert analysis.has_syntax_errors


@pytest.mark.parametrize(
    ("text", "count"),
    [("var x >= *\n" * 500, 101), ("let a = " + "(" * 5000 + "\nlet b = c", 2)],
    ids=["many errors", "deep nesting"],
)
def test_hopeless_text_is_no_exception(text, count):
    analysis = analysis_of(f"set I = 1..2\n{text}")
    assert len(analysis.diagnostics) == count
    assert all_symbols(analysis).symbols[0].name == "I"


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_renaming_every_symbol_of_a_sample_leaves_it_valid(path):
    """The checker would find any name that the resolver had missed or confused."""
    text = whole_text(path)
    analysis = analysis_of(text)
    renamed = [
        symbol for symbol in all_symbols(analysis).symbols if symbol.kind is not SymbolKind.PART
    ]
    edits = [
        (span.start, span.end, f"name{number}")
        for number, symbol in enumerate(renamed)
        for span in (symbol.span, *references_to(analysis, symbol))
    ]
    for start, end, name in sorted(edits, reverse=True):
        text = text[:start] + name + text[end:]
    after = analysis_of(text)
    assert not after.diagnostics
    names = {name for statement in after.parsed.statements for name in statement.mentions}
    assert all(name.startswith("name") for name in names - {*BUILT_INS, "mimm", "*"})


@given(st.sampled_from(MODELS), st.floats(0, 1), st.integers(1, 2000))
def test_a_hole_in_a_sample_keeps_the_symbols_before_it(path, share, length):
    text = whole_text(path)
    start, intact = int(share * len(text)), analysis_of(text)
    table = analysis_of(text[:start] + text[start + length :]).symbols_of(lambda node: True)
    found = {(symbol.span.start, symbol.name) for symbol in table.symbols}
    for node in intact.parsed.statements:
        if isinstance(node, ast.Declaration) and node.span.end < start:
            assert (node.name.span.start, node.name.name) in found


TYPED = ["", "(", "+", "#", "x", '"""', "\nvar y", " mimm {", "}", "\ncost f = "]


@examples(30)
@given(st.sampled_from(MODELS), st.data())
def test_reusing_an_earlier_analysis_changes_nothing(path, data):
    def everything(analysis):
        nodes = [(type(n), n.span) for each in analysis.parsed.statements for n in ast.walk(each)]
        return nodes, tokens(analysis), analysis.diagnostics

    analysis = analysis_of(whole_text(path))
    for _ in range(2):
        text = analysis.source.text
        start = data.draw(st.sampled_from([m.start() for m in re.finditer(r"\b|$", text)]))
        typed, erased = data.draw(st.sampled_from(TYPED)), data.draw(st.integers(0, 9))
        source = Source("m.nrl", text[:start] + typed + text[start + erased :])
        analysis = analyze(source, previous=analysis)
        assert everything(analysis) == everything(analyze(source))


def test_an_edit_parses_only_the_statements_around_it():
    text = "".join(f"param number{n} = {n}\n" for n in range(20))
    before = analysis_of(text)
    after = analyze(Source("m.nrl", text.replace("= 10", "= (10")), previous=before)
    kept = {id(each.tree) for each in before.parsed.trees}
    assert sum(id(each.tree) in kept for each in after.parsed.trees) == 19


def test_statements_between_two_edits_are_not_parsed_again():
    text = "".join(f"param number{n} =\n  {n} + 1\n" for n in range(20))
    before = analysis_of(text)
    edited = text.replace(" 2 + 1", " 2 + 100").replace("9 + 1\n", "9 + 1\n  * 3\n")
    after = analyze(Source("m.nrl", edited), previous=before)
    kept = {id(each.tree) for each in before.parsed.trees}
    assert sum(id(each.tree) in kept for each in after.parsed.trees) == 17

    def nodes(analysis):
        return [
            (type(n), n.span.start, n.span.text)
            for s in analysis.parsed.statements
            for n in ast.walk(s)
        ]

    assert nodes(after) == nodes(analysis_of(edited))


def test_an_unknown_node_is_an_error():
    span = Span(Source("m.nrl", "?"), 0, 1)
    with pytest.raises(TypeError, match="no rule for the AST node Expression"):
        ExpressionChecker({}).type_of(ast.Expression(span), Scope())
    with pytest.raises(TypeError, match="no rule for the AST node Expression"):
        Evaluator(None).value(ast.Expression(span), None)
    with pytest.raises(TypeError, match="no rule for the AST node Statement"):
        check([ast.Statement(span)])
