"""The regular expressions of both highlighters, in syntax that Python and Oniguruma share.

Keywords are not reserved, so a word's place decides what it is. After an operator, an opening
bracket or a word such as `in`, an operand is due, and `cost` or `max` there is a name. Anywhere
else an operand has just ended, and such a word can only be a keyword.

No pattern has a capturing group. A test holds the signs, quotes and blanks to `nrl.lark`.
"""

from collections.abc import Iterable

from nrl.grammar import words

_BLANKS = r"\s\u200b\u2060\ufeff"  # the last three have no width
BLANK = f"[{_BLANKS}]"


def any_of(phrases: Iterable[str]) -> str:
    """A pattern for any one of these words or phrases. The first that fits is taken."""
    return "(?:" + "|".join(phrase.replace(" ", f"{BLANK}+") for phrase in phrases) + r")\b"


TOKEN_AHEAD = f"(?=[^{_BLANKS}#])"
COMMENT = r"#.*"
NAME = r"[^\W\d]\w*"
NUMBER = r"(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:[eE][-+−]?\d+|%)?"
INFINITY = r"inf\b"
# A string that is left open ends with its line.
STRING = r""""[^"\n]*"|"[^"\n”]*”?|'[^'\n]*'?|[“”„][^“”"\n]*[“”"]?|[‘’‚][^‘’\n]*[‘’]?"""
TABLE_START = '[“”„"]{3}'
TABLE_END = '[“”"]{3}'
TABLE = rf'"""[\s\S]*?"""|{TABLE_START}[\s\S]*?(?:{TABLE_END}|\Z)'  # only for Python
OPERATOR = r"\.\.|[<>=!]=|[-−–‐‑+*×·⋅/^<>=≥⩾≧≤⩽≦≠]"
OPENING = r"[(\[{,:.]"  # punctuation that an operand follows
CLOSING = r"[)\]}]"

DECLARING = any_of(words.DECLARING)
BEFORE_OPERAND = any_of(words.BEFORE_OPERAND)
STANDING_ALONE = any_of([*words.STANDING_ALONE, "up", "to"])  # `up to` may span two lines
MIMM = any_of([words.MIMM])
BUILT_IN = rf"{any_of(words.BUILT_INS)}(?=(?:(?!\n){BLANK})*\()"
# The keywords that can start an operand.
KEYWORD_AHEAD = rf"(?=(?:if|not)\b|{words.MIMM}{BLANK}*(?:[{{#]|$))"
