"""Choose a column for each role, by the headings alone."""

from typing import NamedTuple

from netgen.errors import InputError, unknown
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.heading_names import BY_WORD, RANK_STEP, SUSPECT, UNKNOWN
from netgen.readers.headings import meanings, names_the_cell, normalised, stem, unit_of
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_ROLES, UNITS, scale

#: The headings of netgen's own tables, by role.
TIDY_HEADINGS = {
    "time": "time_s",
    "current": "current_A",
    "voltage": "voltage_V",
    "frequency": "frequency_Hz",
    "z_real": "z_real_ohm",
    "z_imag": "z_imag_ohm",
}

#: The roles that an LCR meter heads with a letter or two, such as C, D and Q.
_LCR_METER_ROLES = IMPEDANCE_ROLES - {"z_real", "z_imag", "z_modulus", "z_phase"}

#: A heading of a better rank than this has no rival but an equal, or one that names the cell.
_FIRM_RANK = 2 * RANK_STEP


class MissingColumnError(InputError):
    """A table lacks the columns of a measurement. Another table in the same file may have them."""


class Column(NamedTuple):
    """A column that is taken, or may be taken, for some role."""

    place: int
    heading: str
    unit: str
    #: Whether the heading has a minus, as in -Im(Z).
    negated: bool = False
    #: How well the heading fits the role. Lower is better.
    rank: int = 0
    #: The names of other columns that would do as well.
    rivals: tuple[str, ...] = ()
    #: Every other column that may have this role, the likeliest first.
    others: tuple["Column", ...] = ()

    @property
    def name(self) -> str:
        """What messages call the column."""
        return self.heading[:60] or f"column {self.place + 1}"


def choose_columns(table: Table, options: Options) -> dict[str, Column]:
    """Return the user's column, or else the likeliest one, for each role that the table has."""
    chosen = {
        role: _given_column(table, role, column)
        for role, column in options.columns.items()
        if column  # an empty name says that no column has this role
    }
    given_places = {column.place for column in chosen.values()}
    candidates: dict[str, list[Column]] = {role: [] for role in UNITS}
    for place, heading in enumerate(table.headings):
        for role, rank, unit, negated in meanings(heading, table.unit_below(place)):
            candidates[role].append(Column(place, heading, unit, negated, rank))

    for role, columns in candidates.items():
        # An LCR meter's letters have other meanings too, so such a role may share its column.
        if role in _LCR_METER_ROLES:
            taken = given_places
        else:
            taken = {each.place for other, each in chosen.items() if other not in _LCR_METER_ROLES}
        free = [column for column in columns if column.place not in taken]
        free.sort(key=lambda column: column.rank)
        if free and free[0].rank < UNKNOWN and role not in options.columns:
            best, *rivals = contenders(free, role)
            others = tuple(each for each in free if each is not best)
            chosen[role] = best._replace(rivals=tuple(each.name for each in rivals), others=others)
    return chosen


def contenders(columns: list[Column], role: str) -> list[Column]:
    """Return the likeliest of these sorted columns, then those that its heading does not beat."""
    best, *others = columns
    equals = [each for each in others if each.rank == best.rank]
    if role not in ("voltage", "current"):
        others = equals
    else:
        of_cell = [each for each in columns if each.rank < SUSPECT and names_the_cell(each.heading)]
        if best.rank < _FIRM_RANK:
            others = equals
            if best not in of_cell:
                others = equals + [each for each in of_cell if each not in equals]
        elif of_cell and best.rank >= BY_WORD:
            best, *others = of_cell
        elif best.rank < SUSPECT:
            others = [each for each in others if not SUSPECT <= each.rank < UNKNOWN]
    return [best, *(each for each in others if not _is_converted_copy(each, best, role))]


def _is_converted_copy(other: Column, best: Column, role: str) -> bool:
    """Return whether it has the same name with another unit or sign, like Time (h) and Time (s)."""
    has_other_unit = scale(other.unit, role) != scale(best.unit, role)
    is_converted = has_other_unit or other.negated != best.negated
    return is_converted and stem(other.heading) == stem(best.heading)


def _given_column(table: Table, role: str, column: str | int) -> Column:
    if isinstance(column, str):
        place = _place_of_heading(table, role, column)
    elif column > len(table.headings):
        raise MissingColumnError(f"has no column {column}, but only {len(table.headings)}")
    else:
        place = column - 1
    unit, negated = unit_of(table.headings[place], role)
    return Column(place, table.headings[place], unit or table.unit_below(place), negated)


def _place_of_heading(table: Table, role: str, name: str) -> int:
    """Return where a name is: as it is spelt, or else in any case, or else without its unit."""
    wanted = normalised(name)
    places = [n for n, heading in enumerate(table.headings) if heading == name]
    if not places:
        places = [n for n, heading in enumerate(table.headings) if normalised(heading) == wanted]
    if not places and wanted:
        places = [n for n, heading in enumerate(table.headings) if stem(heading) == wanted]

    if not places and not any(table.headings):
        raise MissingColumnError(f"has no headings, so give {role}'s column by its number")
    if not places:
        raise MissingColumnError(unknown("column", name, filter(None, table.headings[:40])))
    if len(places) > 1:
        raise InputError(f"{len(places)} columns are named {name!r}; give one by its number")
    return places[0]


def missing_column(table: Table, role: str, alternative: str = "") -> MissingColumnError:
    """Return the error for a role that has no column. `alternative` is a further remedy."""
    found = ", ".join(filter(None, table.headings))
    if not found:
        example = advice(columns={"time": 1, "current": 2, "voltage": 3})
        return MissingColumnError(
            f"its {len(table.headings)} columns have no headings; say what they hold, as in "
            f"{example}, or likewise for frequency, z_real and z_imag"
        )
    remedy = advice(columns={role: "NAME"})
    if alternative:
        remedy += f", or {alternative}"
    return MissingColumnError(
        f"no column for {role} (such as {TIDY_HEADINGS.get(role, role)}); found {found:.400}. "
        f"Name it with {remedy}"
    )
