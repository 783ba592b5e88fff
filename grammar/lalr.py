"""The parser that Lark builds from the grammar."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from lark import Lark


@cache
def parser() -> Lark:
    """Building its tables takes longer than solving a small model, so they are kept as bytecode is.

    Lark rebuilds them if the file is damaged, or if the grammar, Lark or Python has changed.
    """
    grammar = Path(__file__).with_name("nrl.lark")
    text, folder = grammar.read_text(encoding="utf-8"), grammar.with_name("__pycache__")
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
        if os.access(folder, os.W_OK):
            return Lark(text, parser="lalr", keep_all_tokens=True, cache=str(folder / "nrl.tables"))
    return Lark(text, parser="lalr", keep_all_tokens=True)
