"""What edited copies of the first release's samples give.

An edit that keeps the meaning keeps the optimum. Some kinds of damage must be refused at their
place. Any other gives a result or an `NrlError`, and never a traceback.
"""

import json
import re
import shutil
import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from tests.effort import examples
from tests.support import FORMULATIONS, ROOT

RELEASE = ROOT / "tests" / "compatibility" / "version_1"
ANSWERS = json.loads((RELEASE / "pinned.json").read_text(encoding="utf-8"))["answers"]
MODELS = [name for name in ANSWERS if "whole_trunks" not in name]  # that one takes seconds
SIGNS = "( ) [ ] { } , : = == <= < + - * / ^ .. . 0 -1 0.5 1e308 1e-320 inf {} if not in for sum"
WORDS = [
    *SIGNS.split(),
    '"A"',
    '"""',
    "(1, 2)",
    "up to",
    "integer",
    "cross",
    "mod",
    "\0",
    "é",
    "\n",
]
TOKEN = r"\s+|\d+(?:\.\d+)?(?:e-?\d+)?|\w+|\.\.|[<>=!]=|."

each_model = pytest.mark.parametrize("model", MODELS, ids=lambda name: Path(name).stem)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(RELEASE / "models", tmp_path_factory.mktemp("edited") / "models")


def tokens_of(path, whole_strings=True):
    """The file without its comments, in parts that join up to it."""
    text = re.sub(r"#.*", "", path.read_text(encoding="utf-8"))
    return re.findall(rf'"""[^"]*"""|"[^"]*"|{TOKEN}' if whole_strings else TOKEN, text)


def solid_places(tokens):
    return [place for place, token in enumerate(tokens) if token.strip()]


def uses_of_names(tokens):
    """Where each variable, `let` and cost is named: first in its declaration."""
    names = re.findall(r"^(?:var|let|cost) (\w+)", "".join(tokens), re.MULTILINE)
    return {name: [place for place, token in enumerate(tokens) if token == name] for name in names}


def solve_edited(model, file, parts, *options, **more):
    """Solve `model` while `file`, itself or one of its tables, holds these parts."""
    original = file.read_bytes()
    file.write_text("".join(parts), encoding="utf-8")
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", nrl.NrlWarning)
            return nrl.load(model, limits={"members": 10**6, "pieces": 500}).solve(*options, **more)
    finally:
        file.write_bytes(original)


def first_fault(model, file, parts):
    with pytest.raises(nrl.NrlError) as caught:
        solve_edited(model, file, parts)
    return caught.value.diagnostics[0]


@each_model
@examples(2)
@given(st.data())
def test_other_names_numerals_and_spacing_keep_the_optimum(folder, model, data):
    path = folder / model
    tokens = tokens_of(path)
    suffix = data.draw(st.sampled_from(["_2", "X", "_in"]))
    for name, places in uses_of_names(tokens).items():
        for place in places:
            tokens[place] = name + suffix
    spellings = st.sampled_from(["{}.0", "0{}", "{}e0", "{}0e-1"])
    spaces = st.sampled_from(["  ", "\t", "\n ", " # remark\n "])
    for place, token in enumerate(tokens):
        if token.isdigit():
            tokens[place] = data.draw(spellings).format(token)
    for place in data.draw(st.lists(st.sampled_from(range(len(tokens))), min_size=20)):
        if tokens[place].isspace():
            tokens[place] += data.draw(spaces)
    result = solve_edited(path, path, tokens)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(ANSWERS[model]["objective"], rel=2e-6, abs=1e-9)


@examples(60)
@given(st.sampled_from(MODELS), st.data())
def test_a_stray_sign_is_refused_at_its_place(folder, model, data):
    path = folder / model
    tokens = tokens_of(path)
    before = tokens[: data.draw(st.sampled_from(solid_places(tokens)))]
    fault = first_fault(path, path, [*before, "¤", *tokens[len(before) :]])
    assert fault.span.start == len("".join(before))


@examples(60)
@given(st.sampled_from(MODELS), st.data())
def test_a_misspelt_name_is_refused_at_its_place(folder, model, data):
    path = folder / model
    tokens = tokens_of(path)
    uses = [place for places in uses_of_names(tokens).values() for place in places[1:]]
    place = data.draw(st.sampled_from(uses))
    tokens[place] += "_q"
    fault = first_fault(path, path, tokens)
    assert (fault.span.start, fault.span.text) == (len("".join(tokens[:place])), tokens[place])


@pytest.mark.parametrize(
    ("model", "table"),
    [
        ("purchasing/purchasing.nrl", "purchasing/offers.csv"),
        ("facility_location/facility_location.nrl", "facility_location/serving.csv"),
        ("trunk_sizing/trunk_sizing.nrl", "trunk_sizing/eight_points/traffic.csv"),
    ],
)
@examples(4)
@given(st.data())
def test_rows_may_come_in_any_order_but_need_their_numbers(folder, model, table, data):
    header, *rows = (folder / table).read_text(encoding="utf-8").splitlines(keepends=True)
    rows = list(data.draw(st.permutations(rows)))
    result = solve_edited(folder / model, folder / table, [header, *rows])
    assert result.objective == pytest.approx(ANSWERS[model]["objective"], rel=2e-6)
    row = data.draw(st.integers(0, len(rows) - 1))
    rows[row] = rows[row].rpartition(",")[0] + ",soon\n"
    fault = first_fault(folder / model, folder / table, [header, *rows])
    assert re.search(rf"{Path(table).name}\b.* {row + 2}\b.*soon", fault.message)


def files_of(path):
    """The model twice, as it takes more of the damage, and its tables."""
    tables = re.findall(r'from "(.*?)"', path.read_text(encoding="utf-8"))
    return [path, path, *(path.parent / name for name in tables[:1] + tables[-1:])]


def replacements(tokens, place):
    """Three lists of what may take a token's place: nothing or a sign, more, or its like."""
    kind = str.isidentifier if tokens[place].isidentifier() else lambda token: token[0].isdigit()
    alike = list(dict.fromkeys(filter(kind, tokens))) or tokens
    return ["", *WORDS], [f"{tokens[place]} {word} " for word in WORDS], alike


def outcome(model, file, tokens, formulation):
    try:
        return solve_edited(model, file, tokens, formulation, time_limit=0.2).status
    except nrl.NrlError:
        return "error"


def test_any_damage_gives_a_result_or_an_nrl_error(folder):
    outcomes = set()

    @examples(240)
    @given(st.sampled_from(MODELS), st.sampled_from(FORMULATIONS), st.data())
    def damage(model, formulation, data):
        file = data.draw(st.sampled_from(files_of(folder / model)))
        tokens = tokens_of(file, whole_strings=False)
        edited = tokens.copy()
        places = st.lists(st.sampled_from(solid_places(tokens)), min_size=1, max_size=2)
        for place in data.draw(places):
            edited[place] = data.draw(st.one_of(*map(st.sampled_from, replacements(tokens, place))))
        outcomes.add(outcome(folder / model, file, edited, formulation))

    damage()
    assert {"error", "optimal"} <= outcomes
