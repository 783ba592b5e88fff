"""The parser that Lark builds from the grammar."""

from functools import cache
from pathlib import Path

from lark import Lark


@cache
def parser() -> Lark:
    grammar = Path(__file__).with_name("nrl.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", keep_all_tokens=True)
