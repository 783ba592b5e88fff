"""Exported files mean the same to every reader."""

import re
import subprocess

import highspy
import pyscipopt
import pytest
from hypothesis import given

import nrl
from tests.backends.commercial import cplex_model, gurobi_model, licensed, xpress_model
from tests.effort import examples
from tests.pyomo_support import needs, shared_curves, small_models
from tests.support import LEASED_LINES, run

MISLEADING = """e e1 E12 ee end End bounds bound free st ST subject to such that min MAX minimum
    general gen integers int binaries bin semi semis sos S1 S2 infinity inflow nan nano RHS ROWS
    RANGES BOUNDS NAME ENDATA MARKER OBJSENSE constant objective _e größe x
    ints gens bins pwl pwlobj PWLObj gencons cones scenario range subjectto suchthat lazy
    constraints user cuts delayed rows model partial continuous multi objectives objname qsection
    qcmatrix csection"""


def by_highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.setOptionValue("mip_rel_gap", 0)
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


def by_glpsol(path):
    answer = path.with_suffix(".glpk")
    command = ["glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-w", answer]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "warning" not in log
    if re.search("NO (PRIMAL )?FEASIBLE", log):
        return None
    assert "OPTIMAL" in log
    return float(re.search(r"^s .* (\S+)$", answer.read_text(), re.MULTILINE)[1])


def by_cbc(path):
    answer = path.with_suffix(".cbc")
    care = ["preprocess", "off", "strong", "0"] if "\nSOS\n" in path.read_text() else []
    command = ["cbc", path, *care, "solve", "solution", answer]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert not re.search(r"###|Bad image|No match|[1-9]\d* errors", log), log
    verdict = answer.read_text().splitlines()[0].split()
    assert verdict[0] in ("Optimal", "Infeasible")
    return float(verdict[-1]) if verdict[0] == "Optimal" else None


def by_scip(path):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjVal() if solver.getNSols() else None


def by_gurobi(path):
    model = gurobi_model(path)
    model.setParam("MIPGap", 0)
    model.optimize()
    return model.ObjVal if model.SolCount else None


def by_cplex(path):
    model = cplex_model(path)
    model.parameters.mip.tolerances.mipgap.set(0)
    model.solve()
    return model.solution.get_objective_value() if model.solution.is_primal_feasible() else None


def by_xpress(path):
    model = xpress_model(path)
    model.setControl({"miprelstop": 0, "miprelcutoff": 0, "mipaddcutoff": 0})
    _, status = model.optimize()
    return model.attributes.objval if status.name == "OPTIMAL" else None


COMMERCIAL = [
    pytest.param(by_gurobi, marks=licensed("gurobi")),
    pytest.param(by_cplex, marks=licensed("cplex")),
    pytest.param(by_xpress, marks=licensed("xpress")),
]
GLPSOL = pytest.param(by_glpsol, marks=needs("glpsol"))
CBC = pytest.param(by_cbc, marks=needs("cbc"))
every_reader = pytest.mark.parametrize("read", [by_highs, GLPSOL, CBC, by_scip, *COMMERCIAL])


@pytest.fixture(params=["lp", "mps"])
def path(request, tmp_path):
    return tmp_path / f"model.{request.param}"


def exported_optimum(text, path, read, formulation=None):
    model = nrl.loads(text)
    if path.suffix == ".mps" and re.search(r"^\s*maximize ", text, re.MULTILINE):
        with pytest.warns(nrl.NrlWarning, match="minimises `-goal`"):
            model.export(path, formulation)
        return -read(path)
    model.export(path, formulation)
    return read(path)


@pytest.mark.parametrize("read", [by_highs, GLPSOL, CBC])
@pytest.mark.parametrize("formulation", ["compact", "lambda"])
def test_leased_lines(path, read, formulation):
    assert run("export", LEASED_LINES, path, "--formulation", formulation).status == 0
    assert read(path) == pytest.approx(52129.87)
    assert "carried(A,B)" in path.read_text().split()


@every_reader
@examples(10)
@given(text=small_models())
def test_random_models(path, read, text):
    expected = nrl.loads(text).solve().objective
    assert exported_optimum(text, path, read) == pytest.approx(expected, abs=1e-5)


@every_reader
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("minimize goal: 7", 7),
        ("param nothing = 1", 0),
        ("var x  constraint some: x >= 1", 0),
        ("var idle integer >= 2  var x <= -3 \n maximize goal: x - 1", -4),
        ("var n integer  constraint c: n >= -7.5  minimize goal: n", -7),
        ("var n integer >= 0  constraint c: n <= 7.5 \n maximize goal: n", 7),
        ("var n integer >= -9.5, <= -2.5  minimize goal: n", -9),
        ("var x >= 0, <= 1e25  constraint c: x <= 1e30  minimize goal: x + 1 / 3", 1 / 3),
        ("var x  constraint c: -1e17 <= x <= 5 \n maximize goal: x", 5),
        ("var x  constraint c: 5 <= x <= 1e17  minimize goal: x", 5),
        ("var x >= 0  constraint none: sum(x for i in {}) >= 1", None),
        ("constraint none: 0 >= 1", None),
    ],
)
def test_edges(path, read, text, expected):
    assert exported_optimum(text, path, read) == pytest.approx(expected)


@every_reader
def test_names_that_readers_could_mistake(path, read):
    words = MISLEADING.split()
    words += ["long" * 80, "long" * 80 + "er"]
    labels = ["a b", "a_b", "a-b", "a,b", "", " ", "é", "e", "東京", "大阪", "1", "$*:<=\\\\", "~2"]
    labels += ["z" * 300, "z" * 301]
    members = ", ".join([*(f'"{label}"' for label in labels), "1", "-1", "1.5", "1e30", "1e-9"])
    variables = f"set L = {{{members}}}  var y[L] >= 1  constraint c[l in L]: 2 <= y[l] <= 3\n"
    goal = "minimize goal: 1 + sum(y[l] for l in L)"
    columns = "\n".join(f"var {word} integer >= 1, <= 5" for word in words)
    rows = "\n".join(f"constraint {word}: z[{n}] >= 1" for n, word in enumerate(words))
    for text in (
        f"{variables}{columns}\n{goal} + {' + '.join(words)}",
        f"{variables}var z[0..99] >= 0\n{rows}\n{goal} + sum(z[i] for i in 0..99)",
    ):
        found = exported_optimum(text, path, read)
        assert found == pytest.approx(1 + 2 * (len(labels) + 5) + len(words))
        assert max(map(len, path.read_text(encoding="ascii").splitlines())) < 510


@pytest.mark.parametrize("read", [CBC, by_scip, *COMMERCIAL])
@examples(6)
@given(text=shared_curves())
def test_ordered_sets(path, read, text):
    expected = nrl.loads(text).solve("lambda").objective
    assert exported_optimum(text, path, read, "sos2") == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("lower", "upper", "rows"),
    [(-1e17, 5, 2), (-1e12, 0.1, 2), (-9e19, 9e19, 2), (0.1, 0.3, 1), (0, 1e6, 1), (1e9, 2e9, 1)],
)
def test_both_limits_of_a_row_survive_in_mps(tmp_path, lower, upper, rows):
    nrl.loads(f"var x  constraint c: {lower} <= x <= {upper}").export(path := tmp_path / "m.mps")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    read = solver.getLp()
    found = max(read.row_lower_), min(read.row_upper_), read.num_row_
    assert found == pytest.approx((lower, upper, rows), rel=1e-14)


def test_a_failed_export_keeps_the_old_file(path):
    path.write_text("old")
    with pytest.raises(nrl.NrlError, match="coefficient"):
        nrl.loads("var x  constraint c: 1e16 * x >= 1").export(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "words"), [("m.txt", ".lp or .mps"), ("no/m.lp", "no folder")])
def test_a_bad_path_is_bad_input(tmp_path, name, words):
    done = run("export", LEASED_LINES, tmp_path / name)
    assert (done.status, words in done.err) == (2, True)
