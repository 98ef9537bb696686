"""Choose among several columns that may have one role, by what their numbers can be."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.heading_names import BY_WORD, STEP_TIME_RANKS, SUSPECT, UNKNOWN
from netgen.readers.headings import stem
from netgen.readers.quantities.columns import Column, contenders
from netgen.readers.quantities.frame import Frame

#: Returns why these values cannot be the quantity, as a clause that starts with "which", or "".
Objection = Callable[[Array], str]

#: So many rows are enough to judge by.
_SAMPLE_ROWS = 20_000
#: Two columns are one measurement if they differ by less than this share of the largest value.
_ALIKE_SHARE = 1e-3
#: A regulated supply moves by less than this share of its voltage.
_REGULATED_SHARE = 0.005
#: A shunt's voltage is proportional to the current, to within this share of its largest value.
_PROPORTIONAL_SHARE = 0.05

#: The headings of each electrode's potential against a reference electrode.
POSITIVE_ELECTRODE = re.compile("ewe|.*(cathode|positive).*")
_NEGATIVE_ELECTRODE = re.compile(".*(anode|negative).*")


class _Candidate(NamedTuple):
    column: Column
    #: A sample of its values, or None if they cannot be read without asking the user.
    values: Array | None


def settle(frame: Frame, role: str, objection: Objection = lambda values: "") -> None:
    """Give the role to the likeliest column that `objection` does not rule out.

    If different columns remain, they become its rivals, and the frame refuses to read it.
    """
    if role not in frame.columns or role in frame.options.columns or frame.is_tidy:
        return
    best = frame.columns[role]
    remaining, ruled_out = [best, *best.others], []
    while remaining and remaining[0].rank < UNKNOWN:
        group = contenders(remaining, role)
        plausible = []
        for column in group:
            values = _sample(frame, role, column)
            if values is not None and (reason := objection(values)):
                ruled_out.append(f"{column.name}, {reason}")
            else:
                plausible.append(_Candidate(column, values))
        distinct = _without_copies(plausible)
        if distinct and distinct[0].rank < UNKNOWN:
            chosen, *rivals = distinct
            frame.columns[role] = chosen._replace(rivals=tuple(each.name for each in rivals))
            if ruled_out:
                text = f"the {role} is not {'; nor '.join(ruled_out)}"
                frame.account.note("column-ruled-out", text)
            if chosen.rank >= SUSPECT and not rivals:
                text = f"{chosen.name} is taken for the cell's {role}"
                frame.account.note("column-suspect", text)
            return
        remaining = [column for column in remaining if column not in group]
    raise InputError(
        f"the {role} is not {'; nor '.join(ruled_out)}; name its column with "
        f"{advice(columns={role: 'NAME'})}"
    )


def settle_time(frame: Frame) -> None:
    """Choose the time. A column without a unit that counts the rows yields to any other clock."""
    best = frame.columns.get("time")
    is_settled = "time" in frame.options.columns or frame.is_tidy
    if best and not best.unit and not is_settled and _counts_rows(_sample(frame, "time", best)):
        for other in best.others:
            is_credible = other.rank not in STEP_TIME_RANKS and (
                other.unit or other.rank <= best.rank
            )
            if is_credible and _is_clock(_sample(frame, "time", other)):
                frame.columns["time"] = other
                text = f"the time is not {best.name}, which counts the rows"
                frame.account.note("column-ruled-out", text)
                return
        if best.rank >= SUSPECT:
            raise InputError(
                f"{best.name} counts the rows, and no column is known as the time; give "
                f"{advice(interval_s=...)}, or name the column with "
                f"{advice(columns={'time': 'NAME'})}"
            )
    settle(frame, "time")


def settle_current(frame: Frame) -> None:
    """Choose the current. Zeros may be a rest, so they are ruled out only beside a rival."""
    best = frame.columns.get("current")
    if best and best.rivals:
        settle(frame, "current", lambda amperes: "" if np.any(amperes) else "which is always zero")
    else:
        settle(frame, "current")


def settle_voltage(frame: Frame) -> None:
    """Choose the cell's voltage, as against that of a shunt, a supply or an unused channel."""
    best = frame.columns.get("voltage")
    if best is None or _assign_electrodes(frame, [best, *best.others]):
        return
    amperes = None
    if "current" in frame.columns:
        amperes = _sample(frame, "current", frame.columns["current"])
    load = _given_load(frame.options)
    is_contested = bool(best.rivals or (best.rank >= BY_WORD and best.others))

    def objection(volts: Array) -> str:
        if amperes is not None and _is_shunt(volts, amperes):
            return "which is proportional to the current, as a shunt's is"
        if not is_contested:  # then a steady voltage is that of a cell on a charger
            return ""
        if not np.any(volts):
            return "which is always zero"
        if _is_regulated(volts, amperes):
            return "which the load does not move"
        if load * (volts[-1] - volts[0]) < -0.5 * abs(load) * np.ptp(volts):
            return "which moves against the load"
        return ""

    try:
        settle(frame, "voltage", objection)
    except InputError:
        if not best.rivals:
            raise  # with rivals, the frame's refusal is the more useful, since it names them all


def _given_load(options: Options) -> float:
    """Return a number with the sign of the user's load, positive when charging, or else zero."""
    load = -1.0 if options.load_ohm else options.constant_current_A or 0.0
    return -load if options.sign == "discharge-positive" else load


def _assign_electrodes(frame: Frame, columns: list[Column]) -> bool:
    """If the only voltages are the two electrodes', give them their roles and return True."""
    positive = [each for each in columns if POSITIVE_ELECTRODE.fullmatch(stem(each.heading))]
    negative = [each for each in columns if _NEGATIVE_ELECTRODE.fullmatch(stem(each.heading))]
    if len(columns) != 2 or len(positive) != 1 or len(negative) != 1:
        return False
    frame.columns["voltage"] = positive[0]._replace(rivals=())
    frame.columns["counter_electrode"] = negative[0]._replace(rivals=())
    return True


def _sample(frame: Frame, role: str, column: Column) -> Array | None:
    """Return a sample of what a column would give in this role, and leave the frame as it was."""
    account = frame.account
    chosen, sources, used = frame.columns[role], {**account.columns}, {*account.used_options}
    frame.columns[role] = column._replace(rivals=())
    try:
        values = frame.values(role)
    except InputError:
        return None
    finally:
        frame.columns[role], account.columns, account.used_options = chosen, sources, used
    # A time is judged by its steps, so its rows must be consecutive.
    values = values[:_SAMPLE_ROWS] if role == "time" else values[:: len(values) // _SAMPLE_ROWS + 1]
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 2:
        return None
    return values[known] if role == "time" else np.interp(range(len(values)), known, values[known])


def _without_copies(candidates: list[_Candidate]) -> list[Column]:
    """Return the first column, and those others that do not just repeat its values."""
    if not candidates or (first := candidates[0].values) is None:
        return [each.column for each in candidates]

    def is_copy(values: Array | None) -> bool:
        if values is None or values.shape != first.shape:
            return False
        return bool(np.abs(values - first).max() <= _ALIKE_SHARE * np.abs(first).max())

    others = [each.column for each in candidates[1:] if not is_copy(each.values)]
    return [candidates[0].column, *others]


def _counts_rows(values: Array | None) -> bool:
    return values is not None and len(values) > 2 and bool(np.all(np.diff(values) == 1))


def _is_clock(values: Array | None) -> bool:
    if values is None or _counts_rows(values):
        return False
    return bool(np.all(np.diff(values) >= 0) and np.ptp(values) > 0)


def _is_shunt(volts: Array, amperes: Array) -> bool:
    """Return whether the voltage is proportional to the current, across its steps too.

    Without a step it cannot be told: a cell's voltage into a resistor is also proportional.
    """
    for current in (amperes, np.abs(amperes)):
        steps = np.flatnonzero(np.abs(np.diff(current)) > 0.5 * np.abs(current).max())
        if len(steps) and np.any(volts):
            fitted = current * (volts @ current) / (current @ current)
            residuals = (volts - fitted) / np.abs(volts).max()
            rms = np.sqrt(np.mean(residuals**2))
            at_steps = np.abs(np.append(residuals[steps], residuals[steps + 1])).mean()
            if max(rms, at_steps) < _PROPORTIONAL_SHARE:
                return True
    return False


def _is_regulated(volts: Array, amperes: Array | None) -> bool:
    """Return whether the voltage is steady, and the load explains under half of its variance."""
    if np.ptp(volts) > _REGULATED_SHARE * np.abs(volts).max():
        return False
    regressors = [np.ones(len(volts)), np.linspace(0, 1, len(volts))]
    if amperes is not None:
        regressors += [amperes, np.cumsum(amperes)]
    matrix, change = np.column_stack(regressors), volts - volts[0]
    residuals = change - matrix @ np.linalg.lstsq(matrix, change, rcond=None)[0]
    return bool(np.var(residuals) >= 0.5 * np.var(change))
