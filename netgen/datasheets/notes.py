"""What a model from a datasheet says of itself: which values were given, and which are typical."""

from collections.abc import Sequence

from netgen.datasheets.chemistry import Chemistry
from netgen.datasheets.curves import FIRST_SCORED_SHARE, LAST_SCORED_SHARE, LoadedCurve
from netgen.datasheets.typical import TypicalBattery
from netgen.fitting.battery.discharges import Discharge
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.prepare.records import MIN_TEMPERATURE_SPAN_K, ROOM_C
from netgen.notices import Notice
from netgen.units import duration, prefixed

#: The list of figures is cut to this length, so that the whole `source` fits a model file's limit.
_MAX_GIVEN_CHARACTERS = 3800


def description(battery: TypicalBattery) -> str:
    """Return the model's description, as in "12 V, 7 Ah sealed lead-acid battery"."""
    chemistry = battery.chemistry
    kind = "cell" if battery.cells == 1 else "battery"
    volts = battery.cells * chemistry.nominal_V
    return f"{volts:g} V, {prefixed(battery.capacity_Ah, 'Ah')} {chemistry.description} {kind}"


def source(
    battery: TypicalBattery, esr_ohm: float | None, cutoff_V: float | None, figures: Sequence[str]
) -> str:
    """Return the model's `source`, which lists all that was given."""
    given = [battery.chemistry.description, f"{battery.capacity_Ah:g} Ah"]
    if battery.cells > 1:
        given.append(f"{battery.cells} cells")
    if esr_ohm:
        given.append(f"an ESR of {esr_ohm:g} Ohm")
    if cutoff_V:
        given.append(f"a cut-off of {cutoff_V:g} V")
    listed = "; ".join([*given, *figures])[:_MAX_GIVEN_CHARACTERS]
    return f"Made from these figures: {listed}. All else is typical, as the notes say."


def origins(
    battery: TypicalBattery,
    fitted: BatteryEquations,
    esr_ohm: float | None,
    curves: Sequence[LoadedCurve],
    runtimes: Sequence[Discharge],
) -> list[Notice]:
    """Return a notice for each part of the model, which says where its values come from."""
    chemistry = battery.chemistry
    figures: list[LoadedCurve | Discharge] = [*curves, *runtimes]
    return [
        *charging(chemistry),
        _voltage(chemistry, curves),
        _esr(battery, fitted, esr_ohm, has_figures=bool(figures)),
        *_resistances(chemistry),
        *_capacity_loss(chemistry, figures),
        self_discharge(chemistry),
    ]


def charging(chemistry: Chemistry) -> list[Notice]:
    """Return a notice if the chemistry is not rechargeable, and otherwise none."""
    if chemistry.rechargeable:
        return []
    text = "This is a primary cell: charging is not modelled, so do not simulate a charge."
    return [Notice("primary-cell", text)]


def self_discharge(chemistry: Chemistry) -> Notice:
    """Return the notice that gives the self-discharge and its source, or says there is none."""
    given = chemistry.self_discharge
    if not given:
        return Notice("no-self-discharge", "Self-discharge is not modelled: no source gives it.")
    return Notice(
        "typical-self-discharge",
        f"Typical: a self-discharge of {100 * given.per_month:.2g}% a month. "
        f"Source: {given.source}.",
    )


def _voltage(chemistry: Chemistry, curves: Sequence[LoadedCurve]) -> Notice:
    if not curves:
        text = f"Typical: the voltage curve. Source: {chemistry.voltage.source}."
        return Notice("typical-voltage", text)
    text = "From the curves given: the rest voltage, and the drop under a steady load. "
    if len({each.load for each in curves}) == 1:
        text += "One load does not tell these apart, so the rest voltage stays nearly typical. "
    text += (
        f"Curves are scored from {FIRST_SCORED_SHARE:.0%} to {LAST_SCORED_SHARE:.0%} of their "
        "charge."
    )
    return Notice("voltage-from-curves", text)


def _esr(
    battery: TypicalBattery, fitted: BatteryEquations, esr_ohm: float | None, has_figures: bool
) -> Notice:
    if esr_ohm:
        return Notice("resistance-from-esr", "From the ESR given: the size of the resistance.")
    if not has_figures:
        ohms = prefixed(battery.esr_ohm, "Ohm")
        return Notice("typical-esr", f"Typical: an ESR of {ohms} when full.")
    resistance = battery.structure.series.resistance
    scale = resistance.reference(fitted.values) / resistance.reference(battery.calibrated.values)
    ohms = prefixed(scale * battery.esr_ohm, "Ohm")
    return Notice(
        "esr-from-figures",
        f"Typical, scaled to the drop that the figures given show: an ESR of {ohms} when full.",
    )


def _resistances(chemistry: Chemistry) -> list[Notice]:
    text = (
        f"Typical: the resistance over SOC and temperature. Source: {chemistry.resistance.source}."
    )
    notices = [Notice("typical-resistance", text)]
    for each in chemistry.polarisation:
        times = " and ".join(map(duration, each.tau_s))
        text = f"Typical: a sag and recovery over {times}. Source: {each.source}."
        notices.append(Notice("typical-sag", text))
    return notices


def _capacity_loss(
    chemistry: Chemistry, figures: Sequence[LoadedCurve | Discharge]
) -> list[Notice]:
    """Return what is known of the loss of capacity at high rate and in the cold."""
    is_shown = {
        "at high rate": bool(figures),
        "in the cold": any(abs(x.celsius - ROOM_C) >= MIN_TEMPERATURE_SPAN_K for x in figures),
    }
    notices = []
    if shown := " and ".join(where for where in is_shown if is_shown[where]):
        text = f"From the figures given, as far as they reach: the loss of capacity {shown}."
        notices.append(Notice("capacity-loss-from-figures", text))
    if typical := " and ".join(where for where in is_shown if not is_shown[where]):
        sources = "; ".join(dict.fromkeys(each.source for each in chemistry.capacity))
        basis = f"Source: {sources}." if sources else "No source gives it, so it is a guess."
        text = f"Typical: the loss of capacity {typical}. {basis}"
        notices.append(Notice("typical-capacity-loss", text))
    return notices
