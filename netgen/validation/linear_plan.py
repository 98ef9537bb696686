"""Chooses the benches for the linear form, which is compared with the solver's full part."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgen.emit.part import Linearised
from netgen.models import Model
from netgen.models.parts import LINEAR_TOLERANCE
from netgen.notices import Notice
from netgen.solver import Instance
from netgen.units import rounded
from netgen.validation.benches import Bench, OperatingPoint, SmallSignal, SmallSwing

#: The pulse moves the voltage by about this much. The full part is nearly linear over so little.
SMALL_SWING_V = 0.01

#: The length of the pulse's run, if the form's band allows it.
_USUAL_RUN_S = 10.0

#: The run lasts at least this many periods of the band's highest frequency.
_MIN_FASTEST_PERIODS = 100

#: The run lasts at most this many periods of the band's lowest frequency.
_MAX_SLOWEST_PERIODS = 0.1


def linear_benches(model: Model, linear: Linearised, in_ngspice: bool) -> Iterator[Bench]:
    """Yield the benches for the linear form: its rest voltage, its impedance and a small pulse."""
    instance = Instance(model.cell, linear.start, linear.celsius)
    yield OperatingPoint(name="rest voltage", instance=instance, current_A=0.0)

    sweep = SmallSignal(
        name="impedance", instance=instance, band_Hz=linear.band_Hz, limit=LINEAR_TOLERANCE
    )
    yield sweep
    yield replace(sweep, name="impedance, 3s2p", ns=3, np=2)

    under_load = _small_pulse(model, linear, instance)
    from_rest = replace(under_load, current_A=under_load.current_A[0] - under_load.current_A)
    if linear.network.rl_stages:
        # Under a load, the solver starts an RL stage with no current in its inductor, and the
        # linear form with the load's. So the two can only be compared from rest.
        yield _without_loaded_start(from_rest, "the linear form has inductors")
    elif not in_ngspice:
        yield _without_loaded_start(from_rest, "neospice ignores an .ic inside a subcircuit")
    else:
        yield under_load
    yield replace(from_rest, name="small pulse, uic", uic=True)


def _small_pulse(model: Model, linear: Linearised, instance: Instance) -> SmallSwing:
    """Return a small current that already flows at the start, and stops halfway through."""
    low_Hz, high_Hz = linear.band_Hz
    run_s = max(_USUAL_RUN_S, _MIN_FASTEST_PERIODS / high_Hz)
    run_s = rounded(min(run_s, _MAX_SLOWEST_PERIODS / low_Hz), 1)
    impedance_ohm = np.abs(instance.impedance(np.array([1 / (2 * np.pi * run_s)])))[0]
    current_A = rounded(SMALL_SWING_V / impedance_ohm, 2)
    # The pulse heads for the middle of the valid range, since the part has a corner at each end.
    if linear.start >= sum(model.valid_ranges[model.level]) / 2:
        current_A = -current_A
    return SmallSwing(
        name="small pulse",
        instance=instance,
        time_s=run_s * np.array([0, 0.5, 0.6, 1]),
        current_A=current_A * np.array([1, 1, 0, 0]),
    )


def _without_loaded_start(from_rest: SmallSwing, reason: str) -> SmallSwing:
    text = f"the small pulse starts from rest, and a start under load was not checked: {reason}"
    return replace(from_rest, notices=(Notice("bench-narrowed", text),))
