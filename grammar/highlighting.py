"""A Pygments lexer for `.nrl` files. The TextMate grammar in `vscode/` follows the same rules.

Keywords are not reserved, so a word's place decides what it is. After an operator, an opening
bracket or a word such as `in`, an operand is due, and `cost` or `max` there is a name. Anywhere
else an operand has just ended, and such a word can only be a keyword.
"""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, default, include
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

_NAME = r"[^\W\d]\w*"
_NUMBER = r"(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?"
_STRING = r""""[^"\n]*"?|'[^'\n]*'?|[“”„][^“”"\n]*[“”"]?|[‘’][^‘’'\n]*[‘’']?"""
_DECLARING = "set|param|table|grid|var|let|cost|hierarchy|constraint|minimize|maximize|report"
_BEFORE_OPERAND = (
    r"if|then|else|for|and|or|not\s+in|not|in|union|inter|diff|cross|mod"
    "|from|sheet|default|costs|min|max|to|within"
)
_STANDING_ALONE = "check|integer|binary|label|divisible|up"
_BUILT_IN = (
    "sum|prod|any|all|min|max|abs|floor|ceil|round|sqrt|exp|log|size|normal_cdf"
    "|erlang_b|overflow_variance|trunks_needed|tree|matrix"
    "|bundles|exact_bundles|fixed_charge|incremental|all_units|points|blocking|curve"
)


class NrlLexer(RegexLexer):
    """Highlights NRL models."""

    name = "NRL"
    aliases = ("nrl",)
    filenames = ("*.nrl",)

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            include("blanks"),
            (r'"""[\s\S]*?(?:"""|\Z)', String.Heredoc),
            (_STRING, String),
            (_NUMBER, Number),
            (rf"(?:{_DECLARING})\b", Keyword.Declaration, "declared"),
            (rf"(?:{_BEFORE_OPERAND})\b", Keyword, "operand"),
            (rf"(?:{_STANDING_ALONE})\b", Keyword),
            (r"mimm\b", Name.Builtin, "block"),
            (_NAME, Name),
            (r"\.\.|[<>=!]=|[-+*/^<>=≤≥≠−×]", Operator, "operand"),
            (r"[(\[{,:.]", Punctuation, "operand"),
            (r"[)\]}]", Punctuation),
        ],
        "blanks": [(r"\s+", Whitespace), (r"#.*", Comment.Single)],
        "declared": [include("blanks"), (_NAME, Name.Variable, "#pop"), default("#pop")],
        "operand": [
            include("blanks"),
            (r"(?=(?:if|not)\b|mimm\s*(?:[{#]|$))", Whitespace, "#pop"),
            (r"inf\b", Number, "#pop"),
            (rf"(?:{_BUILT_IN})(?=[ \t]*\()", Name.Builtin, "#pop"),
            (_NAME, Name, "#pop"),
            default("#pop"),
        ],
        # The brace after `mimm` opens statements, where any other brace opens a set.
        "block": [include("blanks"), (r"\{", Punctuation, "#pop"), default("#pop")],
    }
