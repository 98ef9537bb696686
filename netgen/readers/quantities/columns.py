"""The choice of a column for each quantity."""

from typing import NamedTuple

from netgen.errors import InputError, unknown
from netgen.readers.headings import (
    BY_WORD,
    PLACE,
    SUSPECT,
    UNKNOWN,
    key,
    meanings,
    names_the_cell,
    stem,
    unit_of,
)
from netgen.readers.options import Options
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_ROLES, UNITS, scale

TIDY = {
    "time": "time_s",
    "current": "current_A",
    "voltage": "voltage_V",
    "frequency": "frequency_Hz",
    "z_real": "z_real_ohm",
    "z_imag": "z_imag_ohm",
}

_LETTERS = IMPEDANCE_ROLES - {"z_real", "z_imag", "z_modulus", "z_phase"}

#: A heading of a better rank than this is doubted only by an equal, or by one that names the cell.
_FIRM = 2 * PLACE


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
    #: Every other column that may hold the quantity, the likeliest first.
    others: tuple["Column", ...] = ()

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
    given = {column.place for column in chosen.values()}
    for role, columns in candidates.items():
        # An LCR meter's letters are common ones, so they neither take a column nor yield it.
        taken = {column.place for each, column in chosen.items() if each not in _LETTERS}
        free = [
            each for each in columns if each.place not in (given if role in _LETTERS else taken)
        ]
        free.sort(key=lambda column: column.rank)
        if free and free[0].rank < UNKNOWN and role not in options.columns:
            best, *rivals = contenders(free, role)
            others = tuple(each for each in free if each is not best)
            chosen[role] = best._replace(rivals=tuple(each.name for each in rivals), others=others)
    return chosen


def contenders(columns: list[Column], role: str) -> list[Column]:
    """The likeliest of these sorted columns, and those that its heading alone does not rule out."""
    best, *others = columns
    if role not in ("voltage", "current"):
        return [
            best,
            *(each for each in others if each.rank == best.rank and _differs(each, best, role)),
        ]
    named = [each for each in columns if each.rank < SUSPECT and names_the_cell(each.heading)]
    if best.rank < _FIRM:
        equal = [each for each in others if each.rank == best.rank]
        others = equal + [each for each in named if each not in equal and best not in named]
    elif named and best.rank >= BY_WORD:
        best, *others = named
    elif best.rank < SUSPECT:
        others = [each for each in others if not SUSPECT <= each.rank < UNKNOWN]
    return [best, *(each for each in others if _differs(each, best, role))]


def _differs(other: Column, best: Column, role: str) -> bool:
    """Whether it may hold something else: Time (h) beside Time (s) does not."""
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
        places = places or [
            n for n, each in enumerate(table.headings) if stem(each) == wanted != ""
        ]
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
