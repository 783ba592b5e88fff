"""The context in which an expression is evaluated, and the errors that its values can raise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Columns, Relation
from nrl.dsl.evaluate.frames.row_values import Coded, Linear, Value
from nrl.dsl.evaluate.state.environment import Constants, Environment, Keyed
from nrl.models.arrays import Floats, Ints, Mask, segment_any
from nrl.models.errors import Diagnostic, NrlError, Span, did_you_mean
from nrl.models.ir.draft import Naming
from nrl.models.labels import show_label, show_member, show_number

_MOST_SPELLINGS = 5000  # searched for a "did you mean"


class NeedsSolutionError(NrlError):
    """A report's labels or branches rest on a value that is not known."""


class Context(NamedTuple):
    """Where evaluation stands: a span of the model, and the frame that it is evaluated over.

    Every array that its methods take or return is (frame.size,). An error points at the span,
    and names the indices of the first row at fault.
    """

    environment: Environment
    span: Span
    frame: Frame

    def fault(self, bad: Mask, message: str, hint: str) -> NrlError:
        """The error for the first bad row."""
        if subject := self.environment.subject:
            message += f", in {subject}"
        if where := self.frame.describe(int(np.argmax(bad)), self.environment.labels):
            message += f", where {where}"
        return NrlError(message, self.span, hint)

    def refuse(self, bad: Mask, message: str, hint: str) -> None:
        """Raise if any row is bad."""
        if bad.any():
            raise self.fault(bad, message, hint)

    def warn(self, message: str, hint: str) -> None:
        """Warn at this span, once however often it is evaluated."""
        warning = Diagnostic(message, self.span, hint, "warning")
        self.environment.warnings.setdefault(self.span, warning)

    def naming(self, rows: Ints) -> Naming:
        """What names new general constraints, one for each of these (k,) rows of the frame."""
        environment, table = self.environment, self.environment.general
        assert table is not None
        fault = "this takes the model to {amount} columns"
        environment.limits.require("nonzeros", len(table) + len(rows), fault, self.span)
        keys = self.frame.keys(rows, environment.labels)
        return Naming(table.statement, self.span, keys, environment.limits)

    def missing_key(self, missing: Mask, name: str, entity: Keyed, key: Columns) -> NrlError:
        """The error for the first row whose key is no member of the entity."""
        labels, row = self.environment.labels, int(np.argmax(missing))
        wanted = [labels.label(column[row]) for column in key]
        hint = (
            f"keep to the keys of `{name}` ({entity.span.show_line(self.span)}): write the term as "
            "`(if ... then ... else 0)`, or leave out the whole member with an `if` in the domain"
        )
        if isinstance(entity, Constants) and entity.is_column:
            hint += ", or give its column a `default`"
        hint = self.spelling_hint([column[row] for column in key], entity.members.columns) or hint
        return self.fault(missing, f"there is no {show_member(name, wanted)}", hint)

    def spelling_hint(self, key: Sequence[int], members: Columns) -> str:
        """What was probably meant by one key, given as codes, that is no member. Or nothing."""
        labels, hint = self.environment.labels, ""
        for code, known in zip(key, members, strict=False):
            if code in known:
                continue
            if isinstance(label := labels.label(code), str):
                spellings = map(show_label, labels.decode(np.unique(known)[:_MOST_SPELLINGS]))
                hint = did_you_mean(show_label(label), spellings) or hint
            else:
                hint = self.tier_hint(known) or hint
        return hint

    def as_numeric(self, value: Value) -> Floats | Linear:
        """The value for use in arithmetic, which turns labels into numbers."""
        return self.as_number(value) if isinstance(value, Coded) else value

    def as_number(self, value: Coded) -> Floats:
        """The numbers that these labels are. A string is an error."""
        labels, codes = self.environment.labels, value.columns[0]
        numbers = labels.numbers(codes)
        if (text := np.isnan(numbers)).any():
            fault = f"the label {show_label(labels.label(codes[text][0]))} is not a number"
            hint = "use it in a subscript, or compare it with `==`"
            if self.span.text in self.frame.names and (periods := self.set_holding(codes)):
                both = f"{self.span.text}, {periods}"
                hint += f"; the member before is `prev({both})`, and its position is `ord({both})`"
            raise self.fault(text, fault, self.tier_hint(codes[text]) or hint)
        return numbers

    def set_holding(self, codes: Ints) -> str:
        """The name of a set that has all these labels, or nothing."""
        holders = (
            name
            for name, entity in self.environment.names.items()
            if isinstance(entity, Relation)
            and len(entity.columns) == 1
            and np.isin(codes, entity.columns[0]).all()
        )
        return next(holders, "")

    def tier_hint(self, codes: Ints) -> str:
        """The statement that would make numbers of these labels, if they are price breaks."""
        return self.environment.similar_labels.table_keys.hint("tier", codes)

    def as_codes(self, value: Value) -> Columns:
        """The value for use as a key, which turns numbers into labels."""
        if isinstance(value, Coded):
            return value.columns
        assert not isinstance(value, Linear)
        return (self.environment.labels.encode_numbers(self.known(value)),)

    def known(self, numbers: Floats) -> Floats:
        """Pass numbers that are to choose a branch or a label. In a report, refuse a NaN."""
        if self.environment.point is not None and np.isnan(numbers).any():
            fault = "this rests on a value that is undefined"
            raise NeedsSolutionError(fault, self.span, "guard it with `if`")
        return numbers

    def defined(
        self, result: Floats, operands: Sequence[Floats], spell: Callable[..., str], hint: str = ""
    ) -> Floats:
        """Pass an operation's result, but refuse rows where it is undefined or has overflowed.

        `spell` writes the operation from its operands, for the message. In a report such rows
        become NaN instead.
        """
        if np.isfinite(result).all():
            return result
        finite = np.all([np.isfinite(operand) for operand in operands], axis=0)
        known = ~np.any([np.isnan(operand) for operand in operands], axis=0)
        bad = (np.isnan(result) & known) | (np.isinf(result) & finite)
        if bad.any():
            row = int(np.argmax(bad))
            operation = spell(*(show_number(operand[row]) for operand in operands))
            fault = f"{operation} is {'undefined' if np.isnan(result[row]) else 'too large'}"
            hint = hint or "keep it from that value, with `if` or in the data"
            self.environment.raise_or_note(self.fault(bad, fault, hint))
        return np.where(bad, np.nan, result)

    def divisor(self, numbers: Floats, is_literal: bool) -> Floats:
        """Pass the numbers, but refuse a zero. In a report a zero becomes NaN instead."""
        if numbers.all():
            return numbers
        guard = f"guard it, as in `if {self.span.snippet} != 0 then ... else 0`"
        hint = "divide by another number" if is_literal else guard
        self.environment.raise_or_note(self.fault(numbers == 0, "division by zero", hint))
        return np.where(numbers == 0, np.nan, numbers)

    def require_finite(self, linear: Linear, may_be_bound: bool = False) -> None:
        """Refuse a number that is not finite. With `may_be_bound`, a constant may be infinite."""
        bad = np.isnan(linear.constants) if may_be_bound else ~np.isfinite(linear.constants)
        if not np.isfinite(linear.values).all():
            bad |= segment_any(linear.rows, ~np.isfinite(linear.values), self.frame.size)
        hint = "`inf` can only be a bound, or stand alone on one side of an inequality"
        self.refuse(bad, "a number in this is not finite", hint)
