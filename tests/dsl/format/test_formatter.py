"""Formatting keeps the compiled problem, the comments and the encoding, and is idempotent."""

import codecs
import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl import NrlError
from nrl.dsl.check.front_end import analyze
from nrl.dsl.format.formatter import format_content
from nrl.dsl.syntax.parser import tokens_of
from nrl.models.errors import Source
from nrl.models.limits import Limits
from nrl.pipeline.loading import load_text
from tests.dsl.format.test_style import STYLED, formatted
from tests.effort import examples
from tests.tariffs import tariffs

GAPS = [" "] * 12 + ["\t", "\n", "\n\n\n   ", " # note {}\n", '\n#"{}\n\n  # größe 𝒳 {}\n']
LONG = "a_rather_long_name_for_a_variable"

numbers = st.sampled_from(["1", "2.5", "(3)", "-4", "2 ^ 2", "sum(v[g] for g in G)", "v['a', 2]"])
terms = st.recursive(
    st.sampled_from(["x", LONG, "f(x)", "y[1]", "sum(v[r, c] * y[c] for (r, c) in G if c > 1)"]),
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=4).map(" + ".join),
        st.builds("{} * ({})".format, numbers, inner),
        st.builds("(if {} > 2 then {} else {})".format, numbers, inner, inner),
        st.builds("-max({}, {})".format, inner, inner),
    ),
    max_leaves=8,
)


@st.composite
def grids(draw):
    """Aligned, with cells left out: only its columns say which."""
    cells = draw(st.lists(st.sampled_from(["", "7", "12"]), min_size=5, max_size=5))
    rows = [["r", "1", "2", "3"], ["a", cells[0], "5", cells[1]], ["b", *cells[2:]]]
    indent = draw(st.sampled_from(["", "  ", "       "]))
    lines = (indent + "".join(cell.rjust(4) for cell in row) for row in rows)
    return '"""\n' + "\n".join(lines) + '\n"""'


@st.composite
def models(draw):
    return f"""grid G[r, c](v) = {draw(grids())}
        cost f(x) = {draw(tariffs()).text}
        var x >= 0, <= 30  var {LONG} integer >= 0 <= 9  var y[1..3] >= 0, <= {draw(numbers)} + 9
        constraint limit[k in 1..2]: {draw(terms)} <= 100 * k + {draw(terms)}
        minimize total: {draw(terms)}"""


@st.composite
def respaced(draw, texts):
    """A text with any white space between its tokens, and comments that all differ."""
    parsed = analyze(Source("m.nrl", draw(texts))).parsed
    tokens = [token for each in parsed.trees for token in tokens_of(each, parsed.source)]
    choose = draw(st.randoms(use_true_random=True)).choice
    return "".join(choose(GAPS).format(n, n) + token.span.text for n, token in enumerate(tokens))


def comments(text):
    return re.findall("#.*", text)


def compiled(text):
    """The whole MILP as plain lists, with the names of its rows and columns."""
    pipeline = load_text(text)
    milp = pipeline.lower_for_export(pipeline.request("compact"), prepare=False).milp
    arrays = [milp.lower, milp.upper, milp.integer, milp.row_lower, milp.row_upper]
    arrays += [milp.objective_coefficients, milp.matrix.indptr, milp.matrix.indices]
    blocks = [(b.name, b.owners.tuples()) for b in (*milp.column_blocks, *milp.row_blocks)]
    return [array.tolist() for array in (*arrays, milp.matrix.data)], milp.offset, blocks


@given(respaced(models()))
def test_formatting_keeps_the_problem_and_the_comments_and_is_idempotent(text):
    result = formatted(text)
    assert compiled(result) == compiled(text)
    assert comments(result) == comments(text)
    assert formatted(result) == result


@examples(60)
@given(respaced(st.sampled_from(list(STYLED.values()))))
def test_a_comment_may_stand_between_any_two_tokens(text):
    result = formatted(text)
    assert "".join(result.split()) == "".join(text.split())
    assert comments(result) == comments(text)
    assert formatted(result) == result
    assert not re.search(r"[ \t]\n|\n\n\n", result)


@given(models())
def test_lines_fit_their_width(text):
    assert max(map(len, formatted(text).splitlines())) <= 100


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding", "form"),
    [
        (b"", "utf-8", "NFD"),
        (codecs.BOM_UTF8, "utf-8", "NFC"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "NFD"),
        (b"", "utf-16-le", "NFC"),
        (codecs.BOM_UTF32_LE, "utf-32-le", "NFC"),
        (b"", "cp1252", "NFC"),
    ],
)
def test_the_encoding_and_the_line_ends_stay(mark, encoding, form, line_end):
    def saved(text):
        return mark + unicodedata.normalize(form, text).replace("\n", line_end).encode(encoding)

    before = saved(' param café=1 var größe>=café#Käse\n\n\ntable T[a]="""\n a\n bär\n"""')
    after = saved('param café = 1\nvar größe >= café  #Käse\n\ntable T[a] = """\n a\n bär\n"""\n')
    assert format_content(before, "m.nrl", Limits()) == after
    assert format_content(after, "m.nrl", Limits()) == after


def test_a_result_that_would_parse_differently_is_refused():
    with pytest.raises(NrlError, match="would change how this is read"):
        formatted('set S = {"a”,\n"b"}')  # on one line, the first string runs on to the next quote
    assert formatted('set S = {"a",\n"b"}') == 'set S = {"a", "b"}\n'
