"""Files as text, however they were saved. Models and tables share this decoder."""

from __future__ import annotations

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from nrl.dsl.syntax.code_pages import SAVE_AS_UTF8, decode_code_page
from nrl.models.errors import NrlError, Source, Span, did_you_mean
from nrl.models.limits import Limits

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_BINARY_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"\x1f\x8b", b"\x89PNG", b"PAR1")
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x0b", "\x0c", "\x85", "\u2028", "\u2029")
_SAMPLE = 8192


def read_model(path: Path, limits: Limits, span: Span | None = None) -> Source:
    content = read_bytes(path, "model_bytes", limits, span)
    return Source(str(path), decode(content, str(path), span))


def model_source(text: str, name: str, limits: Limits) -> Source:
    size = len(text) if text.isascii() else len(text.encode(errors="replace"))
    limits.require("model_bytes", size, f"{name} holds {{amount}} bytes")
    return Source(name, normalised(text))


def read_bytes(path: Path, limit: str, limits: Limits, span: Span | None) -> bytes:
    """A file's content, unless it is larger than the named limit."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise NrlError(f"{path} is a folder, not a file", span, "name a file inside it")
        limits.require(limit, status.st_size, f"{path} holds {{amount}} bytes", span)
        if stat.S_ISREG(status.st_mode):
            return path.read_bytes()
        with path.open("rb") as stream:  # a pipe does not tell its size
            content = bytearray()
            while block := stream.read(1 << 20):
                content += block
                limits.require(limit, len(content), f"{path} holds over {{amount}} bytes", span)
            return bytes(content)
    except FileNotFoundError:
        raise NrlError(f"there is no file {path}", span, _neighbour(path)) from None
    except (OSError, ValueError) as fault:
        reason = getattr(fault, "strerror", None) or fault
        hint = "check its name and permissions, and that no other program has locked it"
        raise NrlError(f"cannot read {path}: {reason}", span, hint) from None


def decode(content: bytes, name: str, span: Span | None) -> str:
    """The text in NFC, with no byte-order mark, and with every line ended by a line feed."""
    return normalised(decode_as_written(content, name, span)[0])


def decode_as_written(content: bytes, name: str, span: Span | None) -> tuple[str, str]:
    """The text with any byte-order mark and its own line ends, and its encoding."""
    encoding = _marked_encoding(content)
    if encoding is None and _is_binary(content):
        raise NrlError(f"{name} is not a text file", span, SAVE_AS_UTF8)
    try:
        return content.decode(encoding or "utf-8"), encoding or "utf-8"
    except UnicodeDecodeError as fault:
        if encoding is None and not _is_mostly_utf8(content):
            return decode_code_page(content, name, span)
        line = content[: fault.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        family = (encoding or "utf-8").removesuffix("-le").removesuffix("-be").upper()
        message = f"line {line} of {name} is not in {family}, as the rest is"
        raise NrlError(message, span, f"retype that line, and {SAVE_AS_UTF8}") from None


def as_utf8(content: bytes, name: str, span: Span | None) -> bytes:
    """What `decode` gives, in UTF-8. A clean ASCII file is not copied."""
    if content.isascii() and not _is_binary(content):
        if b"\r" in content and b"\r\r" not in content:
            content = content.replace(b"\r\n", b"\n")
        if not any(byte in content for byte in b"\r\x0b\x0c\x1a\0"):
            return content
    return decode(content, name, span).encode()


def normalised(text: str) -> str:
    """The text as the parser reads it. See `decode`."""
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))


def _neighbour(path: Path) -> str:
    try:
        close = did_you_mean(path.name, sorted(other.name for other in path.parent.iterdir()))
    except OSError:
        return f"there is no folder {path.parent} either"
    return close or "check its name and its folder"


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or else the pattern of zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_SAMPLE]
    if b"\0" not in head:
        return None
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = head.decode(encoding, "replace")
        if len(re.findall(r"[\t\n\r -~]", text)) > len(text) / 4 and "\0" not in text:
            return encoding
    return None


def _is_binary(content: bytes) -> bool:
    head = content[:_SAMPLE]
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head))
    return content.startswith(_BINARY_STARTS) or controls > 1 + len(head) / 20


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken
