"""What to tell the user about a step whose limit is already met when it starts.

That is often in order: a full cell needs no constant-current charge, and a heavy load may sag below
its cut-off at once. Such a step takes no time, and gives a notice.

It is a mistake when the limit belongs to the other direction, as in a charge until 3.0 V of a full
Li-ion cell, whose current lacks its minus sign. A step is refused if both of these hold:

- The limit lies in the wrong half of the cell's range: the lower for a charge, or the upper for a
  discharge.
- The cell would be clearly past the limit even at rest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Trace
from netgen.notices import Notice
from netgen.solver.instance import Instance
from netgen.solver.profile import follow
from netgen.steps import Step

#: A cell is clearly past a limit if it is past by this fraction of its range. This is a choice.
_CLEAR_MARGIN = 0.05


class _Scale(NamedTuple):
    """The values of a voltage or an SOC at rest: now, and across the cell's range."""

    now: float
    empty: float
    half_full: float
    full: float

    def is_on_wrong_side(self, limit: float, direction: float) -> bool:
        """Return whether a limit is plainly not meant for a charge (1) or a discharge (-1)."""
        is_in_wrong_half = direction * (self.half_full - limit) >= 0
        is_clearly_past = direction * (self.now - limit) > _CLEAR_MARGIN * (self.full - self.empty)
        return bool(is_in_wrong_half and is_clearly_past)


def refuse_wrong_side(
    instance: Instance, x: Array, trace: Trace, step: Step, following: Step | None, label: str
) -> None:
    """Raise InputError if the step ended at once on a limit that suits the opposite current.

    `x` and `trace` are the step's states and rows. `following` is the next step, if there is one.
    """
    direction = np.sign(trace.current_A[0])
    at = instance.operate(x[:, None], "current_A", 0.0, instance.tcell)
    level = float(np.ravel(at.unclamped[instance.cell.level])[0])

    # If the next step applies the limit's voltage, as in CC-CV, the limit was meant.
    if step.until_V is not None and not (following and following.voltage_V == step.until_V):
        volts = _voltage_scale(instance, level)
        if volts.is_on_wrong_side(step.until_V, direction):
            limit, now = f"until_V={step.until_V:g}", f"{volts.now:.4g} V"
            raise _wrong_side_error(label, direction, limit, now)
    if step.until_soc is not None:
        socs = _Scale(now=level, empty=0.0, half_full=0.5, full=1.0)
        if socs.is_on_wrong_side(step.until_soc, direction):
            limit, now = f"until_soc={step.until_soc:g}", f"an SOC of {level:.3g}"
            raise _wrong_side_error(label, direction, limit, now)


def ended_at_once(trace: Trace, step: Step) -> Notice:
    """Return the notice for a step that took no time. `trace` has its rows."""
    current_A = trace.current_A[0]
    voltage_V = trace.columns()["voltage_V"][0]
    limits = {"until_V": step.until_V, "until_A": step.until_A, "until_soc": step.until_soc}
    named = [f"{name}={value:g}" for name, value in limits.items() if value is not None]
    delivers_its_power = not step.power_W or np.isclose(voltage_V * current_A / step.power_W, 1)
    if named and delivers_its_power:
        reason = f"{' or '.join(named)} was already met at its start"
    else:
        reason = f"the cell cannot sustain power_W={step.power_W:g}"
    return Notice("step-ended-at-once", f"took no time, because {reason}")


def _voltage_scale(instance: Instance, level: float) -> _Scale:
    """Return the rest voltages at this level, and when the cell is empty, half full and full."""
    low, high = instance.cell.ranges[instance.cell.level]
    # A capacitor is half full at half its energy. Its usual cut-off, half the rated voltage, is
    # then well within the lower half.
    is_battery = instance.cell.level == "soc"
    middle = (low + high) / 2 if is_battery else np.sqrt((low**2 + high**2) / 2)
    return _Scale(*(_rest_voltage(instance, each) for each in (level, low, middle, high)))


def _rest_voltage(instance: Instance, level: float) -> float:
    no_load = Trace(np.zeros(1), np.zeros(1))
    return float(follow(replace(instance, start=level), no_load).columns()["voltage_V"][0])


def _wrong_side_error(label: str, direction: float, limit: str, now: str) -> InputError:
    action, side = ("charges", "below") if direction > 0 else ("discharges", "above")
    return InputError(
        f"{label}: it {action} the cell, but {limit} is {side} where the cell already is, at "
        f"{now}. A positive current or power charges, and a negative one discharges; check that "
        "sign, the limit, and the start (`v0` or `soc0`)"
    )
