"""The values of a table's chosen columns, in SI units."""

import re
from dataclasses import dataclass

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.account import Account, ColumnSource
from netgen.readers.bad_rows import check_bad_rows
from netgen.readers.numbers import is_missing, numbers
from netgen.readers.options import IMPEDANCE, Options
from netgen.readers.quantities.columns import TIDY, Column
from netgen.readers.table import CUT_SHORT, Cells, Indices, Mask, Table
from netgen.readers.units import IMPEDANCE_ROLES, UNITS, has_lost_case, is_unit, plain, scale
from netgen.units import ABSOLUTE_ZERO_C

_FOOTER_LINES = 20
#: Text is slow to load, and these are seldom needed.
_ON_DEMAND = ("date", "mode", "step")
#: Units of what netgen does not read.
_FOREIGN = re.compile(r"(?i)[mk]?wh?|j|db\w*|%")


@dataclass
class Frame:
    """The chosen columns of a table, less the rows that have been dropped."""

    table: Table
    columns: dict[str, Column]
    options: Options
    account: Account

    def __post_init__(self) -> None:
        main = {role: each.heading for role, each in self.columns.items() if role in TIDY}
        #: netgen's own table, which is taken as it is written.
        self.tidy = len(main) > 1 and main.items() <= TIDY.items()
        places = {each.place for role, each in self.columns.items() if role not in _ON_DEMAND}
        self._cells, self.lines, dropped = self.table.load(sorted(places))
        self._rows: slice | Indices = slice(None)
        self._count = len(self.lines)
        self.account.unusable_rows.update(dropped)
        if self.tidy:
            self.account.format = "tidy table"
            if CUT_SHORT in dropped and not self.options.skip_bad_rows:
                raise InputError(f"truncated: {CUT_SHORT.text}; read the rest with --skip-bad-rows")

    def cells(self, role: str) -> Cells:
        place = self.columns[role].place
        if place not in self._cells:
            self._cells |= self.table.load([place]).columns
        return self._cells[place][self._rows]

    def first_cells(self, role: str) -> Cells:
        """Those of the table's first few thousand rows, if the rest would take time to load."""
        place = self.columns[role].place
        if place in self._cells or not self.table.load_first:
            return self.cells(role)
        return self.table.load_first([place]).columns[place]

    def drop(self, code: str, reason: str, dropped: Mask) -> None:
        rows = ~dropped
        if not rows.all():
            self.account.drop(code, reason, np.count_nonzero(dropped))
            self._rows = np.arange(self._count)[self._rows][rows]
            self.lines = self.lines[rows]

    def source(self, role: str) -> ColumnSource:
        """The unit of a column and how it is known; an error if it is in doubt."""
        column = self.columns[role]
        if column.rivals and (role in TIDY or role in IMPEDANCE_ROLES):
            raise InputError(
                f"{role} could be {' or '.join((column.name, *column.rivals[:5]))}; "
                f"choose with --column {role}=NAME, or its number"
            )
        if role == "current" and self.options.shunt_ohm:
            return self._across_the_shunt(column)
        if role in self.options.units:
            return ColumnSource(column.name, self.options.units[role], "given")
        unit, below = column.unit, self.table.unit_below(column.place)
        setting = f"--unit {'impedance' if role in IMPEDANCE else role}=UNIT"
        worth = scale(unit, role)
        if worth and has_lost_case(unit, role):
            raise InputError(f"{column.name} may mean milli or mega; settle that with {setting}")
        if worth and (scale(below, role) or worth) != worth:
            raise InputError(f"{column.name} has {below} below it; settle that with {setting}")
        if worth or _in_decibels(role, column):
            return ColumnSource(column.name, unit, "stated")
        lost_degree = role in ("temperature", "z_phase") and not re.search("[a-zA-Z]", unit)
        if unit and not lost_degree and unit != "-" and not (role == "time" and ":" in unit):
            remedy = f"give {setting}"
            if role == "current" and scale(unit, "voltage"):
                remedy = "give the shunt's resistance with --shunt; a probe of 0.1 V/A is 0.1 Ohm"
            elif is_unit(unit) or _FOREIGN.fullmatch(unit):
                remedy = "the column holds something else"
            raise InputError(f"{column.name}: {unit!r:.30} is no unit of {role}; {remedy}")
        if role in self.table.usual_units:
            return ColumnSource(column.name, self.table.usual_units[role], "inferred")
        if role in IMPEDANCE:
            for other in set(IMPEDANCE) & set(self.columns):
                unit = self.options.units.get(other, self.columns[other].unit)
                if scale(unit, role):
                    return ColumnSource(column.name, unit, "inferred")
        return ColumnSource(column.name, UNITS[role], "assumed")

    def _across_the_shunt(self, column: Column) -> ColumnSource:
        if not scale(column.unit or "V", "voltage"):
            raise InputError(f"{column.name} is no voltage, so --shunt does not apply to it")
        return ColumnSource(column.name, column.unit or "V", "stated" if column.unit else "assumed")

    def raw(self, role: str, worth: float = 1.0) -> Array:
        """The numbers in a column's own unit, which is `worth` so much in SI."""

        def typed(unit: str) -> float | None:
            found = self._worth(unit, role) or scale(unit + UNITS[role], role)
            if role == "temperature" and _degrees(unit) != _degrees(self.source(role).unit):
                return None
            return found and found / worth

        try:
            return numbers(self.cells(role), self.table.decimal, bool(self.options.decimal), typed)
        except InputError as error:
            raise InputError(f"{self.columns[role].name}: {error}") from None

    def values(self, role: str) -> Array:
        """In SI units and Celsius; NaN where there is no number."""
        source = self.account.columns[role] = self.source(role)
        worth = self._worth(source.unit, role) or 1.0
        values = self.raw(role, worth)
        if role == "temperature" and (degrees := _degrees(source.unit)) != "c":
            return values + ABSOLUTE_ZERO_C if degrees == "k" else (values - 32) / 1.8
        if source.basis == "stated" and _in_decibels(role, self.columns[role]):
            return np.asarray(10 ** (values / 20))
        worth *= -1 if self.columns[role].negated else 1
        return values if worth == 1 else values * worth

    def _worth(self, unit: str, role: str) -> float | None:
        if role == "current" and self.options.shunt_ohm:
            return (scale(unit, "voltage") or 0.0) / self.options.shunt_ohm
        return scale(unit, role)

    def optional(self, role: str) -> Array | None:
        """A column that the measurement can do without."""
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
        self.account.columns.pop(role, None)
        self.account.note("column-ignored", f"{self.columns[role].name} is left out: {reason}")

    def complete(self, needed: dict[str, Array]) -> list[Array]:
        """Drop the rows that lack one of these; stop at one that holds something else."""
        gaps = {role: np.isnan(values) for role, values in needed.items()}
        bad = np.logical_or.reduce(list(gaps.values()))
        if not len(bad):
            raise InputError("there are headings, but no rows of numbers below them")
        if not bad.any():
            return list(needed.values())
        text = np.logical_and.reduce(list(gaps.values()))
        last = np.flatnonzero(~bad).max(initial=-1)
        if last >= 0:  # what follows the last row and has no time or frequency is a footer
            text[last + 1 :] |= next(iter(gaps.values()))[last + 1 :]
        self.table.check_text(self.lines[text])
        if self.tidy:  # which may have empty rows and repeated headings, but no other text
            role = next(iter(needed))
            for row in np.flatnonzero(text):
                if str(self.cells(role)[row]).strip() not in (
                    "",
                    "nan",
                    self.columns[role].heading,
                ):
                    text[row] = last < row and len(text) - last < _FOOTER_LINES
        for role, gap in gaps.items():
            cells, rows = (
                self.cells(role),
                np.flatnonzero(gap if last < 0 and gap.all() else gap & ~text),
            )
            wrong = [row for row in rows if self.tidy or last < 0 or not is_missing(cells[row])]
            if wrong:
                name, cell = self.columns[role].name, str(cells[wrong[0]])
                first = f"{name} is not a finite number: {cell!r:.40}"
                if last < 0:
                    raise InputError(f"line {self.lines[wrong[0]]}: {first}")
                check_bad_rows(self.lines[wrong], len(bad), first, self.options.skip_bad_rows)
        if last < 0:
            raise InputError(f"no row has a number for each of {', '.join(needed)}")
        self.drop("text-rows-dropped", "text or no values", text)
        if (lost := bad[~text]).any():
            self.drop(
                "incomplete-rows-dropped",
                f"a value is missing, first in line {self.lines[lost][0]}",
                lost,
            )
        return [values[~bad] for values in needed.values()]


def _in_decibels(role: str, column: Column) -> bool:
    """Over one Ohm. A bare magnitude in dB is more likely a gain."""
    named = re.search("(?i)z|imped|ohm|ω", column.heading)
    return role == "z_modulus" and column.unit.lower().startswith("db") and bool(named)


def _degrees(unit: str) -> str:
    unit = plain(unit).lower()
    return "k" if unit.endswith(("k", "kelvin")) else "f" if unit.endswith(("f", "heit")) else "c"
