"""What to say about a syntax error. Common mistakes have messages of their own."""

from __future__ import annotations

import re

from nrl.grammar import patterns, words
from nrl.grammar.words import STATEMENTS
from nrl.models.errors import Diagnostic, Span, did_you_mean

# After a name such as `cost` that merely stands first on its line.
_CONTINUATION = patterns.any_of(
    ["and", "or", "implies", "for", "if", "in", "then", "else", "costs", "from", "mod"]
)
STATEMENT_START = re.compile(
    rf"^[^\S\n]*({patterns.any_of(words.DECLARING)}[^\S\n]+(?!{_CONTINUATION})[^\W\d]"
    r"""|check\s*[\[:]|include[^\S\n]*["'“”„‘’])""",
    re.MULTILINE,
)
_IF_THEN = re.compile(r"constraint\b[^:]*:\s*if\b(.*?)\bthen\b(.*)", re.DOTALL)
_IMPLIES = "write `implies`, as in `x > 0 implies y >= 20`"
_BOTH_OR_NEITHER = "for both or neither, compare the conditions: `(x > 0) == (y > 0)`"
_VAR = r"\bvar\s(?:[^:\[\]()]|\[[^\]]*\])*"  # among a variable's attributes
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(r"\w+|[<>=!:*&|/]{2}|\S")

# A pattern for the text before the error, one for the text from there on, the fault and the remedy.
_MISTAKES = [
    ("<=?|<-", "=?>", "an arrow is not an operator", _BOTH_OR_NEITHER),
    (
        r"\bm(in|ax)imi[sz]e\s+\w+\s+",
        r"within\b",
        "`within` follows the name of the objective before",
        "write `minimize vendors after bill within 1% * bill: ...`",
    ),
    ("", r"iff\b", "`iff` is not an operator", _BOTH_OR_NEITHER),
    ("", r"xor\b", "`xor` is not an operator", "compare the conditions: `(x > 0) != (y > 0)`"),
    ("", r"\?.*:", "`?` is not an operator", "write `if condition then a else b`"),
    (r"[-+*(=:,]\s*", r"\|[^|\n]+\|", "bars are not brackets", "write `abs(x - y)`"),
    ("==|-", ">", "an arrow is not an operator", _IMPLIES),
    (
        r"[<>=]=?[^:]*[^<>=!]=",
        r">[^#\n]*[<>=]",
        "`=>` is not an operator",
        _IMPLIES,
    ),
    (
        "=",
        ">",
        "`=>` is not an operator",
        "write `>=` for at least, or `implies` between two conditions",
    ),
    (
        rf"=\s*{patterns.any_of(words.KINDS)}\s*",
        r"\{",
        "only `mimm` takes braces",
        "write round brackets, as in `bundles(1 costs 10, 12 costs 90)`",
    ),
    (
        r"""\b(table|grid)\b.*[\[(,]\s*["'“][^"'“”]*["'”]\s*""",
        r"(?!as\b)[\w,\])]",
        "a header in quotes needs a name",
        'add `as` and the name, as in `"Part No." as item`',
    ),
    (
        r"""(\bfrom\b.*|"{3})\s*""",
        r"blank\b",
        "`blank` comes before the table's data",
        'write `table T[item](price) blank "POA" from "prices.csv"`',
    ),
    (
        r"\b(table|grid)\b.*\]\s*\([^()]*",
        r"tier\b",
        "`tier` marks a key",
        "move this column into the square brackets, as in `[item, qty tier]`",
    ),
    (
        r"\b(sum|prod|min|max)\s*",
        r"\{",
        "a reduction takes round brackets, with its indices last",
        "write `sum(x[i] for i in I)`",
    ),
    (
        "",
        r"subject\s+to\b|s\.t\.|subj\b",
        "a constraint starts with `constraint`, not `subject to`",
        f"write `{STATEMENTS['constraint']}`",
    ),
    (
        r"\b(var|param|let|cost|constraint|report)\s+\w+\s*",
        r"\{",
        "a domain takes square brackets",
        "write `x[i in I, j in J]`",
    ),
    (
        r"\bsum\s*\(\w+\s+in\b[^()]*\)\s*",
        r"\w",
        "a reduction has its indices last",
        "write `sum(x[i] for i in I)`",
    ),
    (
        r"\bfor\b[^(){}]*",
        r"for\b",
        "there is already a `for` in these brackets",
        "write `for i in I, j in J`, or add a missing `)` before this",
    ),
    (
        r"\bfor\b[^(){}]*\bif\b[^(){}]*",
        r",\s*\w+\s+in\b",
        "a domain's condition comes after all its indices",
        "write `for i in I, j in J if i < j`",
    ),
    (
        r"[<>=]=[^(){}]*",
        r"for(all)?\s+\w+\s+in\b",
        "a statement's indices follow its name",
        f"write `{STATEMENTS['constraint']}`",
    ),
    (r"\bin\b.*", r"where\b", "a domain's condition follows `if`", "write `i in I if i > 1`"),
    (
        r"[\w\])]\s*",
        r"if\b(?!.*\bthen\b).*\belse\b",
        "the condition comes first",
        "write `if condition then a else b`",
    ),
    (r"\]", r"\[", "subscripts share one pair of brackets", "write `x[i, j]`"),
    (
        r"=\s*",
        r"\[",
        "there are no lists",
        "write a set as `{1, 2}`, and values by key, as in `param p[1..2] = {1: 40, 2: 55}`",
    ),
    (
        r"\bset\s+\w+\s*",
        r"\[",
        "a set has no indices",
        "declare one set of pairs, and select from it: with `i` bound, `(i, j) in Pairs`",
    ),
    (r"\.\..*", r"(by|step)\b", "a range has no step", "write `{2 * k for k in 1..5}`"),
    (
        r"\d",
        r",\d{3}\b",
        "a number has no commas",
        "write `1000` or `1_000`; decimals follow a point",
    ),
    (r"\d", r",\d", "a number has no commas", "decimals follow a point, as in `1.5`"),
    (
        r"\b(incremental|all_units|steps)\s*\([^()]*",
        r"(to|upto|until|below|under|above|over|at)\b",
        "a tier is given by where it starts, or by where it ends",
        "write `5 from 0, 4 from 10`, or `5 up to 10, 4 up to 20`",
    ),
    (
        r"\bcost\b[^:]*\)\s*(min\s+)?",
        r"minimum\b|min_\w+|moq\b|(?<=min )(?!order)\w",
        "it is not clear what this is the minimum of",
        "for nothing or at least 5 units, write `min order 5`; for a minimum charge of 5, write "
        "`cost f(x) = if x == 0 then 0 else max(5, ...)`",
    ),
    (
        _VAR,
        r"or\b|in\b|semi\w*|min\s+order\b|==\s*0\s+or\b",
        "a `var` takes only `integer`, `binary` and bounds",
        "give it its widest bounds with `>=` and `<=`, and state the rest as a `constraint`, such "
        "as `x == 0 or x >= 60`",
    ),
    (
        _VAR,
        r"[<>](?!=)",
        "a variable's bounds take `>=` and `<=`",
        "if the bound itself is allowed, add `=`; if not, state a `constraint` such as `x > 0`",
    ),
    (
        r"\bvar\b.*,\s*",
        r"(?!int|bin)[^\W\d]\w*\s*(\[|[<>,\n]|$)",
        "a `var` declares one name",
        "start another `var`",
    ),
    ("", r"[\x00-\x1f\x7f]", "this is a control character", "delete it, or retype the line"),
    ("", ";", "statements have no terminator", "remove the `;`"),
    ("", ":=", "a definition takes `=`, not `:=`", "write `param growth = 1.2`"),
    (r"\*", r"\*", "a power is written with `^`", "write `x ^ 2`"),
    ("/?", r"/[/*]|(?<=/)[/*]", "a comment starts with `#`", "write `# comment`"),
    (
        "",
        "%",
        "`%` is not an operator",
        "write `a mod b` for a remainder, and `5%` with no space for 0.05",
    ),
    ("", r"&|\||!(?!=)", "conditions are written in words", "use `and`, `or` and `not`"),
    ("<", ">", "`<>` is not an operator", "write `!=`"),
    ("=", "[<>]", "the `=` comes last in a comparison", "write `<=` or `>=`"),
    (
        r"\bvar\b[^\n]*",
        r"[<>](?!=)|=",
        "a variable's bounds take `>=` and `<=`",
        f"write `{STATEMENTS['var']}`",
    ),
    (
        r"(?<![\w.])[\d.]+[^\S\n]*",
        r"[^\W\d]\w*(?<!\bcost)\s*(\[|[-+<>=]|\n|$)|\(",
        "an operator is missing",
        "write a product with `*`, as in `2 * x`",
    ),
    (
        r"^\s*(table|grid)\b.*\b(from|where)\b.*",
        r'(blank|decimal|from)\s*["\']|(?<="")"(?=[\s\S]*""")',
        "this is out of its place in the statement",
        "write `blank` and `decimal` first, then the source, and `where` last",
    ),
    (
        '""|=\\s*',
        '(?<="")"|"{3}',
        'this table\'s `"""` is never closed',
        'end the table with `"""`',
    ),
    (
        "",
        "[\"'“”„‘’]((?![\"'“”‘’])[^\n])*(\n|$)",
        "this string is never closed",
        "end it on the same line",
    ),
]

_WORDS = {
    "COLON": "`:`",
    "EQUAL": "`=`",
    "LPAR": "`(`",
    "LSQB": "`[`",
    "LBRACE": "`{`",
    "COMMA": "`,`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "TO": "`to`",
    "IN": "`in`",
    "AS": "`as`",
    "ORDER": "`order`",
    "STRING": "a quoted string",
    "BLOCK": 'a table in `"""`',
    "NAME": "a name",
}


def explain(
    statement: Span, expected: set[str], previous: Span | None, brackets: list[Span]
) -> Diagnostic:
    """`statement` ends at the error, where `expected` could stand and `brackets` are open."""
    source, text, at = statement.source, statement.source.text, statement.end
    token = _TOKEN.match(text, at)
    here = Span(source, at, token.end()) if token else previous or statement
    line = text.rfind("\n", 0, at) + 1
    before = text[max(line, at - 200) : at]
    starts_anew = bool(STATEMENT_START.match(text, line)) and line > statement.start
    ended = not token or (starts_anew and not before.strip())

    if starts_anew and previous and before.strip() in STATEMENTS and "PLUS" in expected:
        # The keyword was read as the operand that the statement before was waiting for.
        end = len(text[: previous.start].rstrip())
        last = Span(source, end - 1, end)
        if last.text not in "([,":
            return Diagnostic("this statement is not finished", last, "add what should follow")
        ended = True
    if "ELSE" in expected and (parts := _IF_THEN.match(statement.text)) and not brackets:
        is_over = ended or here.text in STATEMENTS
        if is_over and not re.search(r"\bif\b", parts[1] + parts[2]):
            return _if_without_else(statement, parts, previous or statement)
    for behind, ahead, fault, remedy in () if ended else _MISTAKES:
        if re.search(f"(?:{behind})$", before) and re.compile(ahead).match(text, at):
            return Diagnostic(fault, here, remedy)
    if brackets and not expected & {"THEN", "ELSE"} and not (token and "VAR" in expected):
        opener = brackets[-1]
        closer = _CLOSERS[opener.text]
        if ended:
            fault = f"this `{opener.text}` is never closed"
            return Diagnostic(fault, opener, f"add the missing `{closer}`")
        if here.text in {")", "]", "}", ":", "for"} - {closer} and "NUMBER" not in expected:
            place = f"line {opener.line}, column {opener.column}"
            fault = f"the `{opener.text}` at {place} is still open"
            return Diagnostic(fault, here, f"add the missing `{closer}` before this `{here.text}`")
    if token and here.text in _CLOSERS.values() and not brackets:
        hint = "remove it, or add its opening bracket"
        return Diagnostic(f"this `{here.text}` closes nothing", here, hint)
    found = f"`{here.snippet}`" if token else "the end of the file"
    if "VAR" in expected and not before.strip() and here.text.isidentifier():
        hint = did_you_mean(here.text, STATEMENTS) or f"use one of {', '.join(STATEMENTS)}"
        return Diagnostic(f"{found} does not start a statement", here, hint)
    return _unexpected(here, found, expected, statement)


def _if_without_else(statement: Span, parts: re.Match[str], previous: Span) -> Diagnostic:
    """`constraint c: if a then b`, whose last token is `previous`."""
    premise = parts[1].strip()
    conclusion = statement.text[parts.start(2) : previous.end - statement.start].strip()
    own = f"{premise} implies {conclusion}"
    is_quotable = len(own) <= 80 and "\n" not in own and "implies" not in premise
    start = statement.start + parts.start(1) - len("if")
    here = Span(statement.source, start, start + len("if"))
    return Diagnostic(
        "this `if` has no `else`", here, f"write `{own}`" if is_quotable else _IMPLIES
    )


def _unexpected(here: Span, found: str, expected: set[str], statement: Span) -> Diagnostic:
    word = next((word for word in STATEMENTS if statement.text.startswith(word)), "param")
    hint = f"follow the pattern of `{STATEMENTS[word]}`"
    if "NUMBER" in expected:
        wanted = "an expression"
    elif "PERCENT" in expected:  # after the name of a report's column
        wanted, hint = "`=`", "write each column as `name = value`, or `name sum = value`"
    elif expected & {"THEN", "ELSE"}:
        wanted = "`then`" if "THEN" in expected else "`else`"
        hint = "write `if condition then a else b`"
    elif "PLUS" in expected:
        return Diagnostic(f"{found} cannot stand here", here, "is an operator or a comma missing?")
    elif "VAR" in expected or not expected & _WORDS.keys():
        return Diagnostic(f"{found} cannot stand here", here, hint)
    else:
        if "NAME" in expected:
            expected = expected - {"STRING"}  # a header in quotes is the rare case
        elif "COMMA" in expected:
            expected = expected - {"AS"}
        wanted = " or ".join(shown for name, shown in _WORDS.items() if name in expected)
    return Diagnostic(f"expected {wanted}, but found {found}", here, hint)
