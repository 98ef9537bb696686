"""The choice of a column for each quantity."""

from typing import NamedTuple

from netgen.errors import InputError, unknown
from netgen.readers.headings import key, meanings, stem, unit_of
from netgen.readers.options import Options
from netgen.readers.table import Table
from netgen.readers.units import UNITS, scale

TIDY = {
    "time": "time_s",
    "current": "current_A",
    "voltage": "voltage_V",
    "frequency": "frequency_Hz",
    "z_real": "z_real_ohm",
    "z_imag": "z_imag_ohm",
}


class Lacking(InputError):
    """A table has not the columns of a measurement. Another in the same file may have."""


class Column(NamedTuple):
    place: int
    heading: str
    unit: str
    negated: bool = False
    rank: int = 0
    #: The headings of other columns that would do as well.
    rivals: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.heading[:60] or f"column {self.place + 1}"


def choose(table: Table, options: Options) -> dict[str, Column]:
    chosen = {
        role: _given(table, role, column) for role, column in options.columns.items() if column
    }
    candidates: dict[str, list[Column]] = {role: [] for role in UNITS}
    for place, heading in enumerate(table.headings):
        for role, rank, unit, negated in meanings(heading, table.unit_below(place)):
            candidates[role].append(Column(place, heading, unit, negated, rank))
    for role, columns in candidates.items():
        taken = {column.place for column in chosen.values()}
        free = [column for column in columns if column.place not in taken]
        if free and role not in options.columns:
            best = min(free, key=lambda column: column.rank)
            rivals = [each.name for each in free if _competes(each, best, role)]
            chosen[role] = best._replace(rivals=tuple(rivals))
    return chosen


def _competes(other: Column, best: Column, role: str) -> bool:
    """Whether it may hold something else: Time (h) beside Time (s) does not."""
    if other is best or other.rank != best.rank:
        return False
    same_unit = scale(other.unit, role) == scale(best.unit, role)
    converted = not same_unit or other.negated != best.negated
    return not (converted and stem(other.heading) == stem(best.heading))


def _given(table: Table, role: str, column: str | int) -> Column:
    if isinstance(column, int):
        if column > len(table.headings):
            raise Lacking(f"has no column {column}, but only {len(table.headings)}")
        place = column - 1
    else:
        places = [n for n, heading in enumerate(table.headings) if heading == column]
        wanted = key(column)
        places = places or [n for n, each in enumerate(table.headings) if key(each) == wanted]
        if not places and not any(table.headings):
            raise Lacking(f"has no headings, so give {role}'s column by its number")
        if not places:
            raise Lacking(unknown("column", column, filter(None, table.headings[:40])))
        if len(places) > 1:
            raise InputError(f"{len(places)} columns are named {column!r}; give one by its number")
        place = places[0]
    unit, negated = unit_of(table.headings[place], role)
    return Column(place, table.headings[place], unit or table.unit_below(place), negated)


def lacking(table: Table, role: str, remedy: str = "") -> Lacking:
    found = ", ".join(filter(None, table.headings))
    if not found:
        return Lacking(
            f"its {len(table.headings)} columns have no headings; say what they hold, as in "
            "--column time=1 --column current=2 --column voltage=3, or frequency, z_real, z_imag"
        )
    return Lacking(
        f"no column for {role} (such as {TIDY.get(role, role)}); found {found:.400}. "
        f"Name it with --column {role}=NAME{remedy}"
    )
