"""The TextMate grammar. `python -m nrl.grammar.textmate` writes it into the VS Code extension."""

import json
from pathlib import Path
from typing import Any

from nrl.grammar import patterns

_NUMBER = "constant.numeric.nrl"
_KEYWORD = "keyword.control.nrl"
_BUILT_IN = "support.function.nrl"
_NAME = "variable.other.nrl"
_PUNCTUATION = "punctuation.nrl"


def textmate_grammar() -> str:
    """The text of `nrl.tmLanguage.json`. Its rules follow the states of the Pygments lexer."""
    rules = {
        "comment": {"name": "comment.line.number-sign.nrl", "match": patterns.COMMENT},
        "table": {
            "name": "string.quoted.triple.nrl",
            "begin": patterns.TABLE_START,
            "end": patterns.TABLE_END,
        },
        "string": {"name": "string.quoted.nrl", "match": patterns.STRING},
        "number": {"name": _NUMBER, "match": patterns.NUMBER},
        "declaration": _two_tokens(
            {patterns.DECLARING: "storage.type.nrl"}, {patterns.NAME: "entity.name.function.nrl"}
        ),
        "operand": _two_tokens(
            {
                patterns.BEFORE_OPERAND: _KEYWORD,
                patterns.OPERATOR: "keyword.operator.nrl",
                patterns.OPENING: _PUNCTUATION,
            },
            {
                patterns.KEYWORD_AHEAD: _KEYWORD,
                patterns.INFINITY: _NUMBER,
                patterns.BUILT_IN: _BUILT_IN,
                patterns.NAME: _NAME,
            },
        ),
        "keyword": {"name": _KEYWORD, "match": patterns.STANDING_ALONE},
        "block": _two_tokens({patterns.MIMM: _BUILT_IN}, {r"\{": _PUNCTUATION}),
        "name": {"name": _NAME, "match": patterns.NAME},
        "closing": {"name": _PUNCTUATION, "match": patterns.CLOSING},
    }
    grammar = {
        "comment": "Written by `python -m nrl.grammar.textmate`. Do not edit.",
        "name": "NRL",
        "scopeName": "source.nrl",
        "fileTypes": ["nrl"],
        "patterns": [{"include": f"#{name}"} for name in rules],
        "repository": rules,
    }
    return json.dumps(grammar, indent=2, ensure_ascii=False) + "\n"


def _two_tokens(first: dict[str, str], second: dict[str, str]) -> dict[str, Any]:
    """A rule for a token and the next, if that fits. Each argument maps patterns to scopes."""
    return {
        "begin": _groups(first),
        "beginCaptures": _captures(first),
        "end": f"{_groups(second)}|{patterns.TOKEN_AHEAD}",
        "endCaptures": _captures(second),
        "patterns": [{"include": "#comment"}],
    }


def _groups(scopes: dict[str, str]) -> str:
    return "|".join(f"({pattern})" for pattern in scopes)


def _captures(scopes: dict[str, str]) -> dict[str, dict[str, str]]:
    return {str(group): {"name": scope} for group, scope in enumerate(scopes.values(), 1)}


if __name__ == "__main__":
    target = Path(__file__).with_name("vscode") / "nrl.tmLanguage.json"
    target.write_text(textmate_grammar(), encoding="utf-8")
