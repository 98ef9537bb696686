"""The values of a table's chosen columns, in SI units."""

from dataclasses import dataclass

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.account import Account, ColumnSource
from netgen.readers.bad_rows import check_bad_rows
from netgen.readers.numbers import decimal_mark, is_missing, parse_numbers
from netgen.readers.quantities import column_units
from netgen.readers.quantities.columns import TIDY_HEADINGS, Column
from netgen.readers.table import MISALIGNED_ROW, TRUNCATED_LINE, Fields, Indices, Mask, Table
from netgen.readers.units import IMPEDANCE_ROLES, UNITS, scale, temperature_scale
from netgen.units import ABSOLUTE_ZERO_C

#: Below a tidy table, fewer lines of text than this are a footer.
_MAX_FOOTER_LINES = 20
#: These roles hold text, which is slow to load, and they are seldom needed.
_LOADED_ON_DEMAND = ("date", "mode", "step")


@dataclass
class Frame:
    """The chosen columns of a table, without the rows that have been dropped so far.

    Attributes:
        lines: The line of the file that each remaining row came from.
        is_tidy: Whether the table has netgen's own headings, and so is taken as it is written.
    """

    table: Table
    columns: dict[str, Column]
    options: Options
    account: Account

    def __post_init__(self) -> None:
        main = {role: each.heading for role, each in self.columns.items() if role in TIDY_HEADINGS}
        self.is_tidy = len(main) > 1 and main.items() <= TIDY_HEADINGS.items()
        places = {
            each.place for role, each in self.columns.items() if role not in _LOADED_ON_DEMAND
        }
        self._fields, self.lines, dropped = self.table.load(sorted(places))
        self._kept_rows: slice | Indices = slice(None)
        self._loaded_row_count = len(self.lines)

        self.account.unusable_rows.update(dropped)
        if MISALIGNED_ROW in dropped:
            self.account.use("skip_bad_rows")
        if self.is_tidy:
            self.account.format = "tidy table"
        if self.is_tidy and TRUNCATED_LINE in dropped:
            self.account.use("skip_bad_rows")
            if not self.options.skip_bad_rows:
                raise InputError(
                    f"truncated: {TRUNCATED_LINE.text}; read the rest with "
                    f"{advice(skip_bad_rows=True)}"
                )

    def fields(self, role: str) -> Fields:
        """Return the fields of a column, as the file has them."""
        place = self.columns[role].place
        if place not in self._fields:
            self._fields |= self.table.load([place]).columns
        return self._fields[place][self._kept_rows]

    def first_fields(self, role: str) -> Fields:
        """Return a column's fields, or only the first few thousand if the rest are not loaded."""
        place = self.columns[role].place
        if place in self._fields or not self.table.load_first:
            return self.fields(role)
        return self.table.load_first([place]).columns[place]

    def drop(self, code: str, reason: str, rows: Mask) -> None:
        """Leave these rows out from now on, and record why."""
        if rows.any():
            self.account.drop(code, reason, np.count_nonzero(rows))
            self._kept_rows = np.arange(self._loaded_row_count)[self._kept_rows][~rows]
            self.lines = self.lines[~rows]

    def check_bad_rows(
        self, bad_lines: Indices, row_count: int, first_fault: str, remedy: str = ""
    ) -> None:
        """Raise an error for these lines, unless the user skips bad rows and they are few."""
        check_bad_rows(bad_lines, row_count, first_fault, self.options.skip_bad_rows, remedy)
        self.account.use("skip_bad_rows")

    def refuse_rivals(self, role: str) -> None:
        """Raise an error if several columns would do for a role that the measurement needs."""
        column = self.columns[role]
        if column.rivals and (role in TIDY_HEADINGS or role in IMPEDANCE_ROLES):
            raise InputError(
                f"{role} could be {' or '.join((column.name, *column.rivals[:5]))}; "
                f"choose with {advice(columns={role: 'NAME'})}, or its number"
            )

    def source(self, role: str) -> ColumnSource:
        """Return a column's name, its unit, and how that is known. An ambiguity is an error."""
        self.refuse_rivals(role)
        if role == "current" and self.options.shunt_ohm:
            self.account.use("shunt_ohm")
            return column_units.shunt_source(self.columns[role])
        self.account.use(f"units.{role}")
        return column_units.source(role, self.columns, self.table, self.options)

    def raw(self, role: str, column_scale: float = 1.0) -> Array:
        """Return the numbers in a column's own unit, of which one is `column_scale` in SI."""

        def scale_of_typed_unit(unit: str) -> float | None:
            # A field may have a whole unit, as in 20mA, or just a prefix, as in 20m.
            typed_scale = self._scale(unit, role) or scale(unit + UNITS[role], role)
            if role == "temperature":
                column_unit = self.source(role).unit
                if temperature_scale(unit) != temperature_scale(column_unit):
                    return None
            return typed_scale and typed_scale / column_scale

        fields, given_mark = self.fields(role), decimal_mark(self.options)
        if fields.dtype == object:
            self.account.use("decimal")
        try:
            mark = given_mark or self.table.decimal
            return parse_numbers(fields, mark, bool(given_mark), scale_of_typed_unit)
        except InputError as error:
            raise InputError(f"{self.columns[role].name}: {error}") from None

    def values(self, role: str) -> Array:
        """Return a column in SI units or Celsius, with NaN where there is no number."""
        source = self.account.columns[role] = self.source(role)
        column_scale = self._scale(source.unit, role) or 1.0
        values = self.raw(role, column_scale)
        if role == "temperature" and temperature_scale(source.unit) == "kelvin":
            return values + ABSOLUTE_ZERO_C
        if role == "temperature" and temperature_scale(source.unit) == "fahrenheit":
            return (values - 32) / 1.8
        if source.basis == "stated" and column_units.is_in_decibels(role, self.columns[role]):
            return np.asarray(10 ** (values / 20))
        factor = -column_scale if self.columns[role].negated else column_scale
        return values if factor == 1 else values * factor

    def _scale(self, unit: str, role: str) -> float | None:
        if role == "current" and self.options.shunt_ohm:
            return (scale(unit, "voltage") or 0.0) / self.options.shunt_ohm
        return scale(unit, role)

    def optional(self, role: str) -> Array | None:
        """Return the values of a column that the measurement can do without, if they are usable."""
        if role not in self.columns:
            return None
        try:
            values = self.values(role)
        except InputError as error:
            if role in self.options.columns:
                raise
            self.leave_out(role, str(error))
            return None
        if np.isnan(values).all():
            self.leave_out(role, "it holds no numbers")
            return None
        return values

    def leave_out(self, role: str, reason: str) -> None:
        """Record that a column is not used, and why."""
        self.account.columns.pop(role, None)
        self.account.note("column-ignored", f"{self.columns[role].name} is left out: {reason}")

    def complete_rows(self, needed: dict[str, Array]) -> list[Array]:
        """Drop the rows that lack one of the needed values, and return the values of the others.

        A field that holds something other than a number or a blank makes its row a bad row.
        """
        gaps = {role: np.isnan(values) for role, values in needed.items()}
        incomplete = np.logical_or.reduce(list(gaps.values()))
        if not len(incomplete):
            raise InputError("there are headings, but no rows of numbers below them")
        if not incomplete.any():
            return list(needed.values())

        last_complete = int(np.flatnonzero(~incomplete).max(initial=-1))
        is_text = self._text_rows(gaps, last_complete)
        if last_complete < 0:
            raise self._no_complete_row(gaps, is_text)
        for role, gap in gaps.items():
            fields = self.fields(role)
            rows = np.flatnonzero(gap & ~is_text)
            bad = [int(row) for row in rows if self.is_tidy or not is_missing(fields[row])]
            if bad:
                self.check_bad_rows(self.lines[bad], len(gap), self._not_a_number(role, bad[0]))

        self.drop("text-rows-dropped", "text or no values", is_text)
        lacks_value = incomplete[~is_text]
        if lacks_value.any():
            reason = f"a value is missing, first in line {self.lines[lacks_value][0]}"
            self.drop("incomplete-rows-dropped", reason, lacks_value)
        return [values[~incomplete] for values in needed.values()]

    def _text_rows(self, gaps: dict[str, Mask], last_complete: int) -> Mask:
        """Return the rows that are not data at all: blank lines, headings, remarks and a footer."""
        first_role = next(iter(gaps))  # the time, the frequency or a curve's axis
        is_text: Mask = np.logical_and.reduce(list(gaps.values()))
        if last_complete >= 0:
            footer = slice(last_complete + 1, None)
            is_text[footer] |= gaps[first_role][footer]
        self.table.check_text(self.lines[is_text])
        if (
            self.is_tidy
        ):  # which may have blank rows, repeated headings and a footer, but no remarks
            harmless = ("", "nan", self.columns[first_role].heading)
            has_short_footer = len(is_text) - last_complete < _MAX_FOOTER_LINES
            fields = self.fields(first_role)
            for row in np.flatnonzero(is_text):
                if str(fields[row]).strip() not in harmless:
                    is_text[row] = has_short_footer and row > last_complete
        return is_text

    def _no_complete_row(self, gaps: dict[str, Mask], is_text: Mask) -> InputError:
        for role, gap in gaps.items():
            rows = np.flatnonzero(gap if gap.all() else gap & ~is_text)
            if len(rows):
                return InputError(
                    f"line {self.lines[rows[0]]}: {self._not_a_number(role, rows[0])}"
                )
        return InputError(f"no row has a number for each of {', '.join(gaps)}")

    def _not_a_number(self, role: str, row: int) -> str:
        text = str(self.fields(role)[row])
        return f"{self.columns[role].name} is not a finite number: {text!r:.40}"
