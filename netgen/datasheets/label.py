"""The checks on the figures of a battery's label: capacity, cells, ESR and cut-off."""

from collections.abc import Iterator
from math import log

from netgen.datasheets.chemistry import load_chemistry
from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.files import PathLike
from netgen.notices import Notice, warning
from netgen.units import prefixed, quantity, states_unit

MAX_SERIES_CELLS = 1000
MIN_CAPACITY_AH = 1e-6
MAX_CAPACITY_AH = 1e5

#: Without a chemistry, a capacity above this that has no unit is taken to be a slip for mAh.
_LARGEST_AH = 100

#: At the rated load, the ESR may drop at most this share of the voltage above the cut-off.
_MAX_DROP_SHARE = 0.25

#: An ESR that is further than this factor from the typical one gets a warning.
_ODD_ESR_RATIO = 30.0

#: So does a capacity of more than this many times the chemistry's largest.
_ODD_CAPACITY_RATIO = 10.0


def parse_capacity_Ah(text: str, chemistry: PathLike | None) -> float:
    """Return a capacity in Ah from text such as "225mAh", where no name says what unit is meant.

    A number with no unit is refused if it is plainly in mAh.
    """
    capacity_Ah = quantity(text, "Ah")
    largest_Ah = load_chemistry(chemistry).largest_Ah if chemistry else _LARGEST_AH
    if capacity_Ah > largest_Ah and not states_unit(text):
        raise InputError(
            f"`capacity_Ah` {text} would be {capacity_Ah:g} Ah; write {capacity_Ah:g}mAh if you "
            f"meant that, or else {capacity_Ah:g}Ah"
        )
    return capacity_Ah


def check_capacity(capacity_Ah: float) -> None:
    """Refuse a capacity that no battery has."""
    if not MIN_CAPACITY_AH <= capacity_Ah <= MAX_CAPACITY_AH:
        raise InputError(
            f"the capacity runs from {MIN_CAPACITY_AH:g} to {MAX_CAPACITY_AH:g} Ah, "
            f"but is {capacity_Ah:g}"
        )


def check_figures(
    capacity_Ah: float | None, cells: int, esr_ohm: float | None, cutoff_V: float | None
) -> None:
    """Refuse any of these figures that is given and is out of range, whatever the chemistry."""
    if capacity_Ah is not None:
        check_capacity(capacity_Ah)
    if not 1 <= cells <= MAX_SERIES_CELLS:
        raise InputError(f"the cells are a whole number from 1 to {MAX_SERIES_CELLS}, not {cells}")
    for label, value in (("ESR", esr_ohm), ("cut-off", cutoff_V)):
        if value is not None and not value > 0:
            raise InputError(f"the {label} must be positive and finite, but is {value:g}")


def check_cutoff(battery: TypicalBattery, cutoff_V: float) -> None:
    """Refuse a cut-off below half the usual one, or above the voltage at half charge."""
    middle_V = battery.cells * battery.chemistry.middle_V
    if not battery.cutoff_V / 2 <= cutoff_V < middle_V:
        raise InputError(
            f"a cut-off of {cutoff_V:g} V does not suit {battery.described}, which has "
            f"{middle_V:.3g} V at half charge and usually ends at {battery.cutoff_V:g} V; "
            "check `cells`"
        )


def check_esr(battery: TypicalBattery, esr_ohm: float) -> None:
    """Refuse an ESR with which the battery could not deliver its rated load."""
    rated_A = battery.rating().load.value
    headroom_V = battery.cells * battery.chemistry.middle_V - battery.cutoff_V
    if esr_ohm * rated_A > _MAX_DROP_SHARE * headroom_V:
        raise InputError(
            f"an ESR of {esr_ohm:g} Ohm would drop {esr_ohm * rated_A:.3g} V at the "
            f"{rated_A:.3g} A that {battery.described} of this size is rated at; did you mean mOhm?"
        )


def unusual_figures(battery: TypicalBattery, esr_ohm: float | None) -> Iterator[Notice]:
    """Yield a warning for each figure that is possible, but more likely has a wrong unit."""
    if esr_ohm and abs(log(esr_ohm / battery.esr_ohm)) > log(_ODD_ESR_RATIO):
        usual = prefixed(battery.esr_ohm, "Ohm")
        yield warning(
            "unusual-esr",
            f"The ESR is far from the {usual} that is typical of this size: check its unit.",
        )
    if battery.capacity_Ah > _ODD_CAPACITY_RATIO * battery.chemistry.largest_Ah:
        yield warning(
            "unusual-capacity", f"No such cell holds {battery.capacity_Ah:g} Ah: check the unit."
        )
