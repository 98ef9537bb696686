"""What a model from a datasheet says of itself: which values were given, and which are typical."""

from collections.abc import Sequence

from netgen.datasheets.chemistry import Chemistry
from netgen.datasheets.curves import SCORED, LoadedCurve
from netgen.datasheets.typical import TypicalBattery
from netgen.fitting.battery.discharges import Discharge
from netgen.fitting.battery.structure import LEAST_SPREAD_K
from netgen.fitting.prepare.records import ROOM_C
from netgen.fitting.results import DischargeScore
from netgen.units import duration, prefixed

NO_CHARGING = "This is a primary cell: charging is not modelled, and its result means nothing."


def description(battery: TypicalBattery) -> str:
    typical, kind = battery.chemistry, "cell" if battery.cells == 1 else "battery"
    volts = battery.cells * typical.nominal_V
    return f"{volts:g} V, {prefixed(battery.capacity_Ah, 'Ah')} {typical.description} {kind}"


def source(
    battery: TypicalBattery, esr_ohm: float | None, cutoff_V: float | None, figures: Sequence[str]
) -> str:
    given = [battery.chemistry.description, f"{battery.capacity_Ah:g} Ah"]
    given += [f"{battery.cells} cells"] * (battery.cells > 1)
    given += [f"an ESR of {esr_ohm:g} Ohm"] if esr_ohm else []
    given += [f"a cut-off of {cutoff_V:g} V"] if cutoff_V else []
    return f"Given: {'; '.join([*given, *figures]):.3800}. The rest is typical, as the notes say."


def origins(
    battery: TypicalBattery,
    esr_ohm: float | None,
    esr_scale: float,
    curves: Sequence[LoadedCurve],
    runtimes: Sequence[Discharge],
) -> list[str]:
    typical = battery.chemistry
    given: list[LoadedCurve | Discharge] = [*curves, *runtimes]
    notes = [NO_CHARGING] * (not typical.rechargeable)
    if curves:
        notes.append(
            "From the curves given: the rest voltage, and the drop under a steady load. "
            + "One load does not tell these apart, so the first keeps near what is typical. "
            * (len({each.load for each in curves}) == 1)
            + f"Curves are scored from {SCORED[0]:.0%} to {SCORED[1]:.0%} of their charge."
        )
    else:
        notes.append(f"Typical: the voltage curve. Source: {typical.voltage.source}.")
    if esr_ohm:
        size = "From the ESR given: the size of the resistance."
    elif given:
        ohms = prefixed(esr_scale * battery.esr_ohm, "Ohm")
        size = (
            f"Typical, scaled to the drop that the figures given show: an ESR of {ohms} when full."
        )
    else:
        size = f"Typical: an ESR of {prefixed(battery.esr_ohm, 'Ohm')} when full."
    notes += [
        size,
        f"Typical: the resistance over SOC and temperature. Source: {typical.resistance.source}.",
    ]
    for each in typical.polarisation:
        times = " and ".join(map(duration, each.tau_s))
        notes.append(f"Typical: a sag and recovery over {times}. Source: {each.source}.")
    temperatures = any(abs(each.celsius - ROOM_C) >= LEAST_SPREAD_K for each in given)
    shown = {"at high rate": bool(given), "in the cold": temperatures}
    if own := [what for what, is_shown in shown.items() if is_shown]:
        notes.append(f"From the figures given, as far as they reach: the loss {' and '.join(own)}.")
    if left := [what for what, is_shown in shown.items() if not is_shown]:
        sources = "; ".join(dict.fromkeys(each.source for each in typical.capacity))
        notes.append(
            f"Typical: the loss of capacity {' and '.join(left)}. "
            f"Source: {sources or 'none, so it is a guess'}."
        )
    return [*notes, self_discharge(typical)]


def self_discharge(typical: Chemistry) -> str:
    if not (leak := typical.self_discharge):
        return "Self-discharge is not modelled: no source gives it."
    return (
        f"Typical: a self-discharge of {100 * leak.per_month:.2g}% a month. Source: {leak.source}."
    )


def scores(found: Sequence[DischargeScore]) -> list[str]:
    listed = "; ".join(f"{score.label}, {score.error:+.1%}" for score in found)
    return [f"The model against what was given: {listed}."]
