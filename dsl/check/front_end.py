"""The front end: all that is known of a text without its data. Compiler and editors share it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from nrl.dsl.check.resolver import Focus, resolve
from nrl.dsl.check.statements import check
from nrl.dsl.check.symbols import SymbolTable
from nrl.dsl.check.traffic import with_own_trunks_for
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.includes import DiskLoader, File, Loader, Program, expand_includes
from nrl.dsl.syntax.nesting import deep_stack
from nrl.dsl.syntax.parser import Parsed, parse
from nrl.models.errors import Diagnostic, NrlError, Source, Span
from nrl.models.limits import Limits


@dataclass(frozen=True, eq=False)
class Analysis:
    """Each list is in the order of the text. All but the parse is found on use.

    The parse is that of the one text. The program, the symbols and the diagnostics also cover the
    files that it includes.
    """

    parsed: Parsed
    program: Program
    limits: Limits
    linked: Collection[str]

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        """Syntax errors and static errors."""
        try:
            with deep_stack(self.limits):
                found = self.program.errors + check(self.program.statements, self.linked)
        except NrlError as error:  # the stack ran out
            return error.diagnostics
        return sorted(found, key=lambda diagnostic: self.program.position(diagnostic.span))

    @property
    def source(self) -> Source:
        return self.parsed.source

    @property
    def has_syntax_errors(self) -> bool:
        """If so, the symbols of the broken statements are a guess, and some may be missing."""
        return any(isinstance(each, ast.Unreadable) for each in self.parsed.statements)

    def symbols_of(self, focus: Focus) -> SymbolTable:
        """The program's top-level names, and what the nodes in `focus` hold. This is quicker."""
        with deep_stack(self.limits):
            return resolve(self.source, self.program, self.limits, focus)


def analyze(
    source: Source,
    limits: Limits | None = None,
    linked: Collection[str] = (),
    previous: Analysis | None = None,
    loader: Loader | None = None,
    appended: Iterable[Path] = (),
) -> Analysis:
    """Parse and check a text, however broken. This reads no table, and raises no `NrlError`.

    `linked` names the parameters that stand for a host model's variables. `previous` is the
    analysis before an edit: with it, only the statements around the edit are parsed again.
    `loader` gives the included texts, which otherwise come from the disk. `appended` files are
    included after the text's last statement.
    """
    limits = limits or Limits()
    loader = loader or DiskLoader(source, limits)
    files = previous.program.files.values() if previous and previous.limits == limits else ()
    earlier = [file.parsed for file in files]
    try:
        with deep_stack(limits):
            parsed = parse(source, limits, earlier[0] if earlier else None)
            program = expand_includes(parsed, loader, limits, earlier, appended)
            program.statements = with_own_trunks_for(program.statements)
    except NrlError as error:  # the stack ran out
        whole = ast.Unreadable(Span(source, 0, len(source.text)), ())
        parsed = Parsed(source, [whole], error.diagnostics)
        program = Program({source: File(parsed)}, parsed.statements, parsed.errors)
    return Analysis(parsed, program, limits, linked)
