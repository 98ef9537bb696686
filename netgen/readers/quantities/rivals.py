"""Which of several columns holds a quantity, by what their numbers can and cannot be."""

import re
from collections.abc import Callable

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.headings import BY_WORD, PLACE, SUSPECT, UNKNOWN, stem
from netgen.readers.quantities.columns import Column, contenders
from netgen.readers.quantities.frame import Frame

#: Says why these values cannot be the quantity, or else nothing.
Objection = Callable[[Array], str]

#: So many rows are enough to judge by.
_SAMPLE_ROWS = 20_000

#: Two columns are one measurement if they differ by less than this share of their largest value.
_ALIKE = 1e-3

#: A regulated supply moves by less than this share of its voltage.
_REGULATED = 0.005

#: A shunt's voltage follows the current to this share of its largest value.
_PROPORTIONAL = 0.05

#: The headings of the electrodes' potentials against a reference.
POSITIVE = re.compile("ewe|.*(cathode|positive).*")
_NEGATIVE = re.compile(".*(anode|negative).*")

#: The ranks of the headings for the time within a step.
_STEP_TIMES = range(3 * PLACE, 4 * PLACE)


def settle(frame: Frame, role: str, objection: Objection = lambda values: "") -> None:
    """Pass over the columns that `objection` rules out. If two are left, `frame` will refuse."""
    if role not in frame.columns or role in frame.options.columns or frame.tidy:
        return
    best = frame.columns[role]
    left, passed_over = [best, *best.others], []
    while left and left[0].rank < UNKNOWN:
        group = contenders(left, role)
        found = [(column, _values(frame, role, column)) for column in group]
        reasons = [objection(values) if values is not None else "" for _, values in found]
        passed_over += [f"{c.name}, {why}" for c, why in zip(group, reasons, strict=True) if why]
        kept = _different([each for each, why in zip(found, reasons, strict=True) if not why])
        if kept and kept[0].rank < UNKNOWN:
            frame.columns[role] = kept[0]._replace(rivals=tuple(each.name for each in kept[1:]))
            if passed_over:
                frame.account.note(
                    "column-ruled-out", f"the {role} is not {'; nor '.join(passed_over)}"
                )
            if kept[0].rank >= SUSPECT and len(kept) == 1:
                frame.account.note(
                    "column-suspect", f"{kept[0].name} is taken for the cell's {role}"
                )
            return
        left = [column for column in left if column not in group]
    raise InputError(
        f"the {role} is not {'; nor '.join(passed_over)}; name its column with --column {role}=NAME"
    )


def settle_time(frame: Frame) -> None:
    """A column without a unit that counts the rows gives way to any other clock."""
    best = frame.columns.get("time")
    if not best or best.unit or "time" in frame.options.columns or frame.tidy:
        return settle(frame, "time")
    if _counts_rows(_values(frame, "time", best)):
        for other in (each for each in best.others if each.rank not in _STEP_TIMES):
            values = _values(frame, "time", other)
            clock = values is not None and np.all(np.diff(values) >= 0) and np.ptp(values) > 0
            if clock and (other.unit or other.rank <= best.rank) and not _counts_rows(values):
                frame.columns["time"] = other
                frame.account.note(
                    "column-ruled-out", f"the time is not {best.name}, which counts the rows"
                )
                return None
        if best.rank >= SUSPECT:
            raise InputError(
                f"{best.name} counts the rows, and no column is known as the time; give "
                "--interval, or name the column with --column time=NAME"
            )
    return settle(frame, "time")


def settle_current(frame: Frame) -> None:
    best = frame.columns.get("current")
    if best and best.rivals:  # alone, a current of zero is that of a rest
        settle(frame, "current", lambda amperes: "" if np.any(amperes) else "which is always zero")
    else:
        settle(frame, "current")


def settle_voltage(frame: Frame) -> None:
    if (best := frame.columns.get("voltage")) is None:
        return
    if _are_electrodes(frame, [best, *best.others]):
        return
    amperes = (
        _values(frame, "current", frame.columns["current"]) if "current" in frame.columns else None
    )
    direction = frame.options.constant_current_A or -1.0 * bool(frame.options.load_ohm)
    direction *= -1 if frame.options.sign == "discharge-positive" else 1
    doubted = bool(best.rivals or (best.rank >= BY_WORD and best.others))

    def objection(volts: Array) -> str:
        if amperes is not None and _is_a_shunt(volts, amperes):
            return "which is proportional to the current, as a shunt's is"
        if not doubted:  # then a steady voltage is that of a cell on a charger
            return ""
        if not np.any(volts):
            return "which is always zero"
        if _is_regulated(volts, amperes):
            return "which the load does not move"
        against = direction * (volts[-1] - volts[0]) < -0.5 * abs(direction) * np.ptp(volts)
        return "which moves against the load" if against else ""

    try:
        settle(frame, "voltage", objection)
    except InputError:
        if not (doubted and best.rivals):
            raise  # otherwise the refusal that names both is the more useful


def _are_electrodes(frame: Frame, columns: list[Column]) -> bool:
    """Whether the only voltages are those of the two electrodes. They then take their roles."""
    found = [
        [c for c in columns if side.fullmatch(stem(c.heading))] for side in (POSITIVE, _NEGATIVE)
    ]
    if len(columns) != 2 or any(len(side) != 1 for side in found):
        return False
    positive, negative = (side[0]._replace(rivals=()) for side in found)
    frame.columns |= {"voltage": positive, "counter_electrode": negative}
    return True


def _values(frame: Frame, role: str, column: Column) -> Array | None:
    """A sample of them, or None if they cannot be had without a question."""
    chosen, said = frame.columns[role], dict(frame.account.columns)
    frame.columns[role] = column._replace(rivals=())
    try:
        values = frame.values(role)
    except InputError:
        return None
    finally:
        frame.columns[role], frame.account.columns = chosen, said
    values = values[:_SAMPLE_ROWS] if role == "time" else values[:: len(values) // _SAMPLE_ROWS + 1]
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 2:
        return None
    return values[known] if role == "time" else np.interp(range(len(values)), known, values[known])


def _different(found: list[tuple[Column, Array | None]]) -> list[Column]:
    """The first, and those that do not just repeat it."""
    if not found or (first := found[0][1]) is None:
        return [column for column, _ in found]

    def repeats(values: Array | None) -> bool:
        if values is None or values.shape != first.shape:
            return False
        return bool(np.abs(values - first).max() <= _ALIKE * np.abs(first).max())

    return [found[0][0], *(column for column, values in found[1:] if not repeats(values))]


def _counts_rows(values: Array | None) -> bool:
    return values is not None and len(values) > 2 and bool(np.all(np.diff(values) == 1))


def _is_a_shunt(volts: Array, amperes: Array) -> bool:
    """Only a current that steps shows that: into a resistor, a cell's voltage is so too."""
    for current in (amperes, np.abs(amperes)):
        steps = np.flatnonzero(np.abs(np.diff(current)) > 0.5 * np.abs(current).max())
        if len(steps) and np.any(volts):
            miss = (volts - current * (volts @ current) / (current @ current)) / np.abs(volts).max()
            at_steps = np.abs(np.append(miss[steps], miss[steps + 1]))
            if max(np.sqrt(np.mean(miss**2)), at_steps.mean()) < _PROPORTIONAL:
                return True
    return False


def _is_regulated(volts: Array, amperes: Array | None) -> bool:
    """Whether it is steady, and what little it moves has nothing to do with the load."""
    if np.ptp(volts) > _REGULATED * np.abs(volts).max():
        return False
    causes = [np.ones(len(volts)), np.linspace(0, 1, len(volts))]
    causes += [] if amperes is None else [amperes, np.cumsum(amperes)]
    matrix, moved = np.column_stack(causes), volts - volts[0]
    unexplained = moved - matrix @ np.linalg.lstsq(matrix, moved, rcond=None)[0]
    return bool(np.var(unexplained) >= 0.5 * np.var(moved))
