"""Lists of labels as they are typed on a command line."""

from __future__ import annotations

import re

_ITEM = re.compile(r"""\s*("[^"]*"|'[^']*'|[^,]*?)\s*,""")


def split_list(text: str) -> list[str]:
    """The items between commas, without the blanks around them. Quotes shield a comma, and stay."""
    return _ITEM.findall(text + ",")
