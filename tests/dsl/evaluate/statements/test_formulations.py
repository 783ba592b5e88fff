"""A formulation in the language means for many applications what it says for one."""

import pytest

import nrl
from tests.support import error_of

# Applications of 1, 2, 3 and 4 pieces, of which the last is used twice.
MODEL = """
cost f[n in 1..4] = incremental(10 - 2 * t from 5 * t for t in 0..n - 1)
var x[n in 1..4] >= 0, <= 5 * n
var y >= 0, <= 20
var free[0..4, 1..2]  # hides the amounts from bound propagation
constraint held[n in 1..4, s in {-1, 1}]: x[n] + s * (free[n, 1] + free[n, 2]) == 5 * n - 2
constraint tied[s in {-1, 1}]: y + s * (free[0, 1] + free[0, 2]) == 3
minimize total: sum(f[n](x[n]) for n in 1..4) + f[4](y)
"""
OPTIMUM = 30 + (50 + 24) + (90 + 18) + (120 + 12) + 30
CHOICE = """
  var on[g.Pieces] binary
  var along[g.Pieces] >= 0
  constraint one: sum(on[k] for k in g.Pieces) == 1
  constraint within[k in g.Pieces]: along[k] <= (g.right[k] - g.left[k]) * on[k]
  constraint amount: q == sum(g.left[k] * on[k] + along[k] for k in g.Pieces)
  minimize price: sum(g.at_left[k] * on[k] + g.slope[k] * along[k] for k in g.Pieces)
"""
BLOCKS = {
    "by order": """
  let width[k in g.Pieces] = g.right[k] - g.left[k]
  set Later = g.Pieces diff {first(g.Pieces)}
  var fill[k in g.Pieces] >= 0, <= width[k]
  var reached[Later] binary
  constraint full[k in Later]: fill[prev(k, g.Pieces)] >= width[k - 1] * reached[k]
  constraint shut[k in g.Pieces if k != last(g.Pieces)]:
    fill[next(k, g.Pieces)] <= width[k + 1] * reached[k + 1]
  constraint amount: q == g.left[1] + sum(fill[k] for k in g.Pieces)
  minimize price: g.at_left[1] + sum(g.slope[k] * fill[k] for k in g.Pieces)""",
    "with labels and pairs": """
  set Ends = {"near", "far"}
  param share[Ends] = {"near": 0, "far": 1}
  set Corners = Ends cross g.Pieces
  var w[Corners] >= 0
  var on[k in 1..99 if k in g.Pieces] binary
  constraint one: sum(w[c] for c in Corners) == 1
  constraint split[k in (1..9) inter g.Pieces]: sum(w[e, k] for (e, k) in Corners) == on[k]
  constraint amount:
    q == sum((g.left[k] + share[e] * (g.right[k] - g.left[k])) * w[e, k] for (e, k) in Corners)
  minimize price:
    sum(g.at_left[k] * w["near", k] + g.at_right[k] * w["far", k] for k in sorted(g.Pieces))""",
    "with conditions": """
  var on[g.Pieces] binary
  var paid >= 0, <= max(g.at_right[k] for k in g.Pieces)
  constraint one: any(on[k] for k in g.Pieces)
  constraint line[k in g.Pieces]:
    on[k] implies g.left[k] <= q <= g.right[k]
      and paid >= g.at_left[k] + g.slope[k] * (q - g.left[k])
  minimize price: paid""",
    "for concave costs": """
  check[k in g.Pieces if k > 1]: g.slope[k] < g.slope[k - 1], "the cost is not concave"
  minimize price: min(g.at_left[k] + g.slope[k] * (q - g.left[k]) for k in g.Pieces)""",
    "with a side that varies": CHOICE + "constraint chain[k in g.Pieces]: 0 <= along[k] <= q",
}


def mine(block=CHOICE, name="mine"):
    return f"\nformulation {name}(g, q) = mimm {{{block}\n}}\n"


@pytest.mark.parametrize("block", BLOCKS.values(), ids=BLOCKS)
def test_a_block_may_use_the_whole_language(block):
    highs = nrl.loads(MODEL + mine(block)).to_highs("mine")
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(OPTIMUM)


def test_no_name_of_the_model_gets_in_the_way():
    names = "param k = 7  set on = 1..2  var mine  var q  var g  cost size = bundles(2 costs 3)"
    block = CHOICE + "constraint few: sum(on[k] for k in g.Pieces) <= size(g.Pieces)"
    assert nrl.loads(MODEL + names + mine(block)).solve("mine").objective == pytest.approx(OPTIMUM)


def test_the_word_is_not_reserved():
    text = "var formulation >= 2\nminimize z: 3 *\nformulation"
    assert nrl.loads(text).solve().objective == 6


def test_a_block_reads_the_models_parameters_but_takes_no_data_for_its_own():
    block = "param copies = 2  var spare[1..extra * copies] binary" + CHOICE
    model = nrl.loads("param extra = 0  param copies = 9" + MODEL + mine(block))
    changed = model.with_data({"extra": 3, "copies": 1})
    assert changed.to_highs("mine").getNumCol() == model.to_highs("mine").getNumCol() + 5 * 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mine(name="lambda"), "`lambda` is a built-in formulation"),
        (mine(name="convex"), "`convex` is a built-in formulation"),
        (mine() + mine(), "`mine` is already a formulation, on line 10"),
        ("formulation mine(g, q) = 3 * q", "a formulation is a `mimm`"),
        ("formulation mine(q) = mimm { minimize p: q }", "takes two names"),
        ("formulation mine(q, q) = mimm { minimize p: q }", "takes two names"),
        (mine("var z"), "needs an objective"),
        (mine("maximize p: q"), "cannot stand in a `mimm`"),
        (mine("minimize p: y"), "a formulation cannot use `y`"),
        (mine("minimize p: g"), "such as `g.Pieces`"),
        (mine("minimize p: g(q)"), "such as `g.Pieces`"),
        (mine("minimize p: g.rigth[1]"), "did you mean `g.right`?"),
        (mine("minimize p: f[1](q)"), "`f` is not declared"),
        (mine("minimize p: z  var z"), "`z` is used before it is declared"),
        (mine("var q  minimize p: q"), "`q` is already a variable"),
        (mine("minimize p: g.left[2]"), "no g.left[2], in the formulation `mine`, where f = 1"),
        (mine('check: size(g.Pieces) < 4, "many"' + CHOICE), "many, in the formulation `mine`"),
        (mine("param a[1..1] = {1: g.left[1]}" + CHOICE), "cannot depend on the pieces"),
    ],
)
def test_a_fault_is_named(text, message):
    assert message in error_of(MODEL + text, formulation="mine")


def test_a_fault_that_only_an_untried_application_has_names_that_one():
    model = """cost f[n in 1..9] = fixed_charge(n, 1) up to 9  var x[1..9] >= 0
        minimize total: sum(f[n](x[n]) for n in 1..9)"""
    block = "param r[k in g.Pieces] = 1 / (g.at_left[k] - 7)" + CHOICE
    assert "where f = 7, k = 2" in error_of(model + mine(block), formulation="mine")
