"""The Pygments lexer and the TextMate grammar, on chosen tokens and on every sample."""

import json
import re
from itertools import product
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

import nrl
from nrl.grammar.highlighting import NrlLexer
from nrl.grammar.lalr import parser
from nrl.grammar.textmate import textmate_grammar

ROOT = Path(__file__).parents[2]
EXTENSION = ROOT / "grammar" / "vscode"
GRAMMAR = json.loads((EXTENSION / "nrl.tmLanguage.json").read_text(encoding="utf-8"))
SAMPLES = sorted((ROOT / "samples").rglob("*.nrl"))

# A mark for each kind of token, with its Pygments type and its TextMate scope.
KINDS = [
    ("#", Comment.Single, "comment.line.number-sign.nrl"),
    ("T", String.Heredoc, "string.quoted.triple.nrl"),
    ("s", String, "string.quoted.nrl"),
    ("0", Number, "constant.numeric.nrl"),
    ("D", Keyword.Declaration, "storage.type.nrl"),
    ("K", Keyword, "keyword.control.nrl"),
    ("d", Name.Variable, "entity.name.function.nrl"),
    ("f", Name.Builtin, "support.function.nrl"),
    ("n", Name, "variable.other.nrl"),
    ("+", Operator, "keyword.operator.nrl"),
    (".", Punctuation, "punctuation.nrl"),
]
MARK_OF_TYPE = {token_type: mark for mark, token_type, _ in KINDS}
MARK_OF_SCOPE = {scope: mark for mark, _, scope in KINDS}

# Each text stands over the marks of its characters.
MARKED = [
    (
        'minimise a: b implies 5% maximise c: date include "d"',
        "DDDDDDDD d. n KKKKKKK 00 DDDDDDDD d. nnnn KKKKKKK sss",
    ),
    (
        'table T["a" as tier tier, date date "b"] blank "c" cost f = order min order 2',
        "DDDDD d.sss KK nnnn KKKK. nnnn KKKK sss. KKKKK sss DDDD d + nnnnn KKK KKKKK 0",
    ),
    (
        "param cost = max(size, 1) + set  # cost x",
        "DDDDD dddd + fff.nnnn. 0. + nnn  # #### #",
    ),
    (
        "let a = cost param table = cost check: table >= 0",
        "DDD d + nnnn DDDDD ddddd + nnnn KKKKK. nnnnn ++ 0",
    ),
    (
        "set S = 1..24 union {1.5, 1e-6, 1_000, -inf, info}",
        "DDD d + 0++00 KKKKK .000. 0000. 00000. +000. nnnn.",
    ),
    (
        'table T[a](cost default 0, label label) from "#.xlsx" sheet “b”',
        "DDDDD d.n..nnnn KKKKKKK 0. nnnnn KKKKK. KKKK ssssssss KKKKK sss",
    ),
    (
        'grid G[a, b](c) = """ set "x" # 1 """ var v',
        "DDDD d.n. n..n. + TTT TTT TTT T T TTT DDD d",
    ),
    (
        "cost c = bundles(size costs cost divisible min min max 2) up to to",
        "DDDD d + fffffff.nnnn KKKKK nnnn KKKKKKKKK KKK nnn KKK 0. KK KK nn",
    ),
    (
        "cost f(x) = mimm { var cost integer minimize m: cost }",
        "DDDD d.n. + ffff . DDD dddd KKKKKKK DDDDDDDD d. nnnn .",
    ),
    (
        "report r = if not 'a' not in {set for set in net.Points} then 1 else größe",
        "DDDDDD d + KK KKK sss KKK KK .nnn KKK nnn KK nnn.nnnnnn. KKKK 0 KKKK nnnnn",
    ),
    (
        "constraint settle: format ≤ summit(mimm) − ‘a’",
        "DDDDDDDDDD dddddd. nnnnnn + nnnnnn.nnnn. + sss",
    ),
]

TERMINALS = {each.name: re.compile(each.pattern.to_regexp()) for each in parser().terminals}
# Every character that a terminal spells out, apart from letters, digits and plain spaces.
SIGNS = sorted(
    {
        char
        for pattern in TERMINALS.values()
        for char in re.sub(r"\\u(\w{4})", lambda code: chr(int(code[1], 16)), pattern.pattern)
        if not char.isalnum() and not char.isspace()
    }
)


def taken_by(terminal, texts):
    return [text for text in texts if TERMINALS[terminal].fullmatch(text)]


def pygments_marks(text):
    marks = ["?"] * len(text)
    for start, token_type, value in NrlLexer().get_tokens_unprocessed(text):
        marks[start : start + len(value)] = MARK_OF_TYPE.get(token_type, "?") * len(value)
    return without_blanks(marks, text)


def textmate_marks(text):
    """Apply the grammar as TextMate does: by lines, the earliest match first, an `end` on a tie."""
    marks, open_rules = [], [GRAMMAR]
    for line in text.split("\n"):
        scopes, at = [open_rules[-1].get("name")] * (len(line) + 1), 0
        while found := next_match(open_rules[-1], line + "\n", at):
            match, rule, part = found
            if part == "begin":
                open_rules.append(rule)
            elif part == "end":
                open_rules.pop()
            at = match.end()
            scopes[at:] = [open_rules[-1].get("name")] * (len(scopes) - at)
            for group, named in {"0": rule, **rule.get(f"{part}Captures", {})}.items():
                start, end = match.span(int(group))
                scopes[start:end] = [named.get("name")] * (end - start)
        marks += [MARK_OF_SCOPE.get(scope, "?") for scope in scopes]
    return without_blanks(marks[:-1], text)


def next_match(open_rule, line, at):
    rules = [GRAMMAR["repository"][item["include"][1:]] for item in open_rule.get("patterns", [])]
    choices = [(open_rule, "end")] if "end" in open_rule else []
    choices += [(rule, "match" if "match" in rule else "begin") for rule in rules]
    found = [(re.compile(rule[part]).search(line, at), rule, part) for rule, part in choices]
    return min((item for item in found if item[0]), key=lambda item: item[0].start(), default=None)


def without_blanks(marks, text):
    return "".join(char if char.isspace() else mark for mark, char in zip(marks, text, strict=True))


either_highlighter = pytest.mark.parametrize("marks_of", [pygments_marks, textmate_marks])


@either_highlighter
@pytest.mark.parametrize(("text", "marks"), MARKED)
def test_a_words_place_decides_its_kind(marks_of, text, marks):
    assert marks_of(text) == marks


@either_highlighter
def test_context_carries_over_lines_and_comments(marks_of):
    text = 'cost\n f = mimm # a\n{ let y = # b\n cost\n}\ntable T = """\nset\n"""'
    assert marks_of(text) == "DDDD\n d + ffff # #\n. DDD d + # #\n nnnn\n.\nDDDDD d + TTT\nTTT\nTTT"


@either_highlighter
def test_an_open_string_ends_with_its_line(marks_of):
    assert marks_of('let a = "b\nvar x $') == "DDD d + ss\nDDD d ?"


@either_highlighter
def test_every_sign_of_the_grammar_is_an_operator_or_punctuation(marks_of):
    texts = [*SIGNS, *map("".join, product(SIGNS, repeat=2))]
    others = {"NAME", "STRING", *parser().ignore_tokens}
    signs = [sign for name in TERMINALS.keys() - others for sign in taken_by(name, texts)]
    assert {"·", "⩾", "<=", "{"} <= set(signs)
    for sign in signs:
        mark = "." if sign in "()[]{},:." else "+"
        assert marks_of(f"a {sign} b") == f"n {mark * len(sign)} n", sign


@either_highlighter
def test_a_string_ends_where_the_grammar_ends_it(marks_of):
    texts = (f"{start}a{inside}b{end}" for start, inside, end in product(SIGNS, repeat=3))
    strings = taken_by("STRING", texts)
    assert {"“a#b”", "‚a'b‘", '"a”b"'} <= set(strings)
    for string in strings:
        assert marks_of(f"{string} c") == "sssss n", string


@either_highlighter
def test_an_inline_table_takes_every_quote_of_the_grammar(marks_of):
    texts = (f"{start * 3}\nset\n{end * 3}" for start, end in product(SIGNS, repeat=2))
    tables = taken_by("BLOCK", texts)
    assert "„„„\nset\n“““" in tables
    for table in tables:
        assert marks_of(f"= {table} var v") == "+ TTT\nTTT\nTTT DDD d", table


@either_highlighter
def test_a_number_takes_every_sign_of_the_grammar(marks_of):
    texts = [form.format(sign) for form in ("1{}", "{}1", "1{}1", "1e{}1") for sign in SIGNS]
    numbers = taken_by("NUMBER", texts) + taken_by("PERCENTAGE", texts)
    assert {"1e−1", "1%"} <= set(numbers)
    for number in numbers:
        assert marks_of(number) == "0" * len(number), number


@either_highlighter
def test_what_the_grammar_skips_is_a_blank(marks_of):
    (ignored,) = parser().ignore_tokens
    blanks = [blank for blank in taken_by(ignored, SIGNS) if blank != "#"]
    assert "\ufeff" in blanks
    text = " cost f = mimm { let cost = max (cost) } min order 2"
    for blank in blanks:
        marks = marks_of(text.replace(" ", blank))
        assert without_blanks(marks, text) == marks_of(text), ascii(blank)


def test_pygments_takes_a_blank_of_no_width_for_no_error():
    assert [kind for kind, _ in NrlLexer().get_tokens("a\u200b")] == [Name, Whitespace]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_both_know_every_token_of_a_sample_and_agree(sample):
    text = sample.read_text(encoding="utf-8")
    marks = pygments_marks(text)
    assert "?" not in marks
    assert textmate_marks(text) == marks
    for first_word in re.finditer(r"^[a-z]+", text, re.MULTILINE):
        assert marks[first_word.start()] in "DKT"


def test_the_textmate_file_is_current():
    committed = (EXTENSION / "nrl.tmLanguage.json").read_text(encoding="utf-8")
    assert committed == textmate_grammar(), "run `python -m nrl.grammar.textmate`"


def test_pygments_finds_the_lexer():
    assert isinstance(get_lexer_by_name("nrl"), NrlLexer)
    assert isinstance(get_lexer_for_filename("plan.nrl"), NrlLexer)


def test_the_extension_names_its_own_files():
    offered = json.loads((EXTENSION / "package.json").read_text())["contributes"]
    (language,), (grammar,) = offered["languages"], offered["grammars"]
    assert language["extensions"] == [".nrl"]
    assert (grammar["language"], grammar["scopeName"]) == (language["id"], GRAMMAR["scopeName"])
    assert json.loads((EXTENSION / grammar["path"]).read_text(encoding="utf-8")) == GRAMMAR
    configuration = json.loads((EXTENSION / language["configuration"]).read_text())
    assert configuration["comments"] == {"lineComment": "#"}


def test_the_extension_has_the_version_of_the_package():
    assert json.loads((EXTENSION / "package.json").read_text())["version"] == nrl.__version__
