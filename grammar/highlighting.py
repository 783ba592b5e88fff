"""A Pygments lexer for `.nrl` files. `patterns` says how it tells a keyword from a name."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, default, include
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from nrl.grammar import patterns


class NrlLexer(RegexLexer):
    """Highlights NRL models."""

    name = "NRL"
    aliases = ("nrl",)
    filenames = ("*.nrl",)

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            include("blanks"),
            (patterns.TABLE, String.Heredoc),
            (patterns.STRING, String),
            (patterns.NUMBER, Number),
            (patterns.DECLARING, Keyword.Declaration, "declared"),
            (patterns.BEFORE_OPERAND, Keyword, "operand"),
            (patterns.STANDING_ALONE, Keyword),
            (patterns.MIMM, Name.Builtin, "block"),
            (patterns.NAME, Name),
            (patterns.OPERATOR, Operator, "operand"),
            (patterns.OPENING, Punctuation, "operand"),
            (patterns.CLOSING, Punctuation),
        ],
        "blanks": [(f"{patterns.BLANK}+", Whitespace), (patterns.COMMENT, Comment.Single)],
        "declared": [include("blanks"), (patterns.NAME, Name.Variable, "#pop"), default("#pop")],
        "operand": [
            include("blanks"),
            (patterns.KEYWORD_AHEAD, Whitespace, "#pop"),
            (patterns.INFINITY, Number, "#pop"),
            (patterns.BUILT_IN, Name.Builtin, "#pop"),
            (patterns.NAME, Name, "#pop"),
            default("#pop"),
        ],
        # The brace after `mimm` opens statements, where any other brace opens a set.
        "block": [include("blanks"), (r"\{", Punctuation, "#pop"), default("#pop")],
    }
