"""The frame of every page, and the escaping of users' text. Of the frame, only a title is text."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from pathlib import PurePath

from nrl.models.errors import printable
from nrl.results.page.stylesheet import STYLE

PAGE_ENDINGS = (".html", ".htm")


def text(words: str) -> str:
    """As the content of an element or an attribute, in HTML or SVG."""
    return escape(printable(words))


def each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{text(words)}</{tag}>" for words in texts)


def document(title: str, fragment: str) -> str:
    """A whole page, which can run no script and reach no network."""
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{text(title)}</title>
</head>
<body>
{fragment}
</body>
</html>
"""


def styled(parts: Iterable[str], source: str) -> str:
    """The parts and a footer in one element, with its styles. `source` is the model's path."""
    path, body = PurePath(source), "\n".join(filter(None, parts))
    origin = text(f" from {path.name}") if path.suffix else ""
    footer = f"<footer><p>Made with NRL{origin}. Figures are rounded.</p></footer>"
    # The other two classes keep a notebook's MathJax off a label that holds dollar signs.
    opening = '<div class="nrl tex2jax_ignore mathjax_ignore">'
    return f"<style>{STYLE}</style>\n{opening}\n{body}\n{footer}\n</div>"


def header(title: str, headline: str, verdict: str) -> str:
    return f'<header><h1>{text(title)}</h1><p class="total">{headline}</p><p>{verdict}</p></header>'


def section(heading: str, about: str, parts: Iterable[str], classes: str, after: str = "") -> str:
    opening = f"<h2>{heading}</h2>" + (f"<p>{about}</p>" if about else "")
    return f'<section>{opening}<div class="{classes}">{"".join(parts)}</div>{after}</section>'
