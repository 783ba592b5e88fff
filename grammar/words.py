"""The words of the language, for highlighters, completion and error messages.

None is reserved. A test holds these lists to `nrl.lark`, to the kinds of cost and to the
functions. After a change, run `python -m nrl.grammar.textmate`.
"""

# The word that starts each statement, with an example.
STATEMENTS = {
    "set": "set Hours = 1..24",
    "param": "param need[i in I] = 2 * base[i]",
    "table": 'table Lines[a, b](price) from "lines.csv"',
    "grid": 'grid Load[office, hour](ccs) from "load.csv"',
    "var": "var x[i in I] integer >= 0, <= cap[i]",
    "let": "let net[i in I] = inflow[i] - outflow[i]",
    "cost": "cost lease = bundles(1 costs 10, 12 costs 90)",
    "formulation": "formulation mine(f, x) = mimm { minimize price: f.slope[1] * x }",
    "hierarchy": "hierarchy net = tree(Finals, Directs)",
    "constraint": "constraint meet[j in J]: supply[j] >= need[j]",
    "minimize": "minimize total: 3 * x + y",
    "maximize": "maximize profit: 3 * x + y",
    "check": 'check[i in I]: cap[i] >= 0, "capacity is negative"',
    "report": "report share[i in I] = x[i] / total",
    "include": 'include "common.nrl"',
}
BRITISH_SPELLINGS = {"minimise": "minimize", "maximise": "maximize"}

# Keywords, by what follows them: a new name, an operand, or neither.
DECLARING = tuple(w for w in (*STATEMENTS, *BRITISH_SPELLINGS) if w not in ("check", "include"))
OPERATORS = (
    "implies",
    "or",
    "and",
    "not in",
    "not",
    "in",
    "union",
    "inter",
    "diff",
    "cross",
    "mod",
)
BEFORE_OPERAND = (
    *OPERATORS,
    *("if", "then", "else", "for"),
    *("as", "default", "from", "sheet", "where"),
    *("costs", "min order", "min", "max", "up to", "to", "within", "after"),
)
STANDING_ALONE = (
    "check",
    "include",
    "integer",
    "binary",
    "percent",
    "label",
    "tier",
    "ends",
    "date",
    "blank",
    "decimal",
    "unit",
    "sum",
    "divisible",
)
KEYWORDS = (*DECLARING, *BEFORE_OPERAND, *STANDING_ALONE)

MIMM = "mimm"  # the one kind of cost that takes braces
KINDS = (
    *("bundles", "exact_bundles", "fixed_charge", "incremental", "all_units", "steps"),
    *("points", "blocking", "trunks_for", "curve", MIMM),
)
SIZE, SORTED = "size", "sorted"
ORDER_FUNCTIONS = ("first", "last", "ord", "prev", "next", "prevw", "nextw")
SET_FUNCTIONS = (SIZE, SORTED, *ORDER_FUNCTIONS)  # those that take a set
DATE_PARTS = ("year", "month", "day", "weekday", "hour")
FUNCTIONS = (
    *SET_FUNCTIONS,
    *DATE_PARTS,
    *("abs", "min", "max", "floor", "ceil", "round", "sqrt", "exp", "log", "normal_cdf"),
    *("erlang_b", "erlang_c", "overflow_variance", "trunks_needed"),
)
REDUCTIONS = ("sum", "min", "max", "prod", "any", "all")
HIERARCHIES = ("tree", "matrix")
# All that is called with round brackets.
BUILT_INS = tuple(
    word for word in dict.fromkeys((*REDUCTIONS, *FUNCTIONS, *HIERARCHIES, *KINDS)) if word != MIMM
)
