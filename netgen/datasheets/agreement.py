"""Whether a datasheet agrees with itself: an easier discharge must give no less charge."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from netgen.datasheets.curves import LoadedCurve
from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.fitting.battery.discharges import Discharge
from netgen.notices import Notice, warning

#: An easier discharge that gives less charge by more than this share gets a warning.
_WARNING_SHORTFALL = 0.025

#: Runtimes that disagree by more than this share are refused.
_MAX_SHORTFALL = 0.1

#: Loads within this factor of each other count as the same.
_SAME_LOAD_RATIO = 1.03

#: So do temperatures within this many kelvin.
_SAME_TEMPERATURE_K = 2.0

#: No battery gives more than this many times its rated capacity.
_MAX_CHARGE_RATIO = 1.6


class _Delivery(NamedTuple):
    """The charge that one curve or runtime delivers, and under which conditions."""

    label: str
    amperes: float
    celsius: float
    charge_Ah: float
    cutoff_V: float = 0.0


class _Pair(NamedTuple):
    """Two discharges, of which the first should give no less if it is no harder."""

    first: _Delivery
    second: _Delivery

    @property
    def shortfall(self) -> float:
        """The share by which the first gives less charge, or 0 if it is the harder in any way."""
        first, second = self
        is_no_harder = (
            first.amperes <= _SAME_LOAD_RATIO * second.amperes
            and first.celsius >= second.celsius - _SAME_TEMPERATURE_K
            and first.cutoff_V <= second.cutoff_V
        )
        if not (is_no_harder and second.charge_Ah):
            return 0.0
        return 1 - first.charge_Ah / second.charge_Ah

    @property
    def finding(self) -> str:
        """The shortfall in words."""
        return (
            f"{self.first.label} gives {self.first.charge_Ah:.3g} Ah, {self.shortfall:.0%} less "
            f"than {self.second.label}, whose load is no lighter and no warmer"
        )


def disagreements(
    battery: TypicalBattery, curves: Sequence[LoadedCurve], runtimes: Sequence[Discharge]
) -> Iterator[Notice]:
    """Yield a warning for each figure that another contradicts. Refuse those that cannot hold."""
    nominal_V = battery.cells * battery.chemistry.nominal_V

    def of_runtime(runtime: Discharge) -> _Delivery:
        amperes = runtime.load.amperes(nominal_V)
        charge_Ah = amperes * runtime.stated / 3600
        return _Delivery(runtime.label, amperes, runtime.celsius, charge_Ah, runtime.cutoff_V)

    def of_curve(curve: LoadedCurve, end_V: float) -> _Delivery:
        amperes = curve.load.amperes(nominal_V)
        return _Delivery(curve.label, amperes, curve.celsius, curve.charge_to_Ah(end_V))

    def pair_of_curves(first: LoadedCurve, second: LoadedCurve) -> _Pair:
        """Two curves are compared down to the lowest voltage that both of them reach."""
        end_V = max(first.curve.voltage_V[-1], second.curve.voltage_V[-1])
        return _Pair(of_curve(first, end_V), of_curve(second, end_V))

    timed = [of_runtime(runtime) for runtime in runtimes]
    for each in (*timed, *(of_curve(curve, 0.0) for curve in curves)):
        if each.charge_Ah > _MAX_CHARGE_RATIO * battery.capacity_Ah:
            raise InputError(
                f"{each.label} takes {each.charge_Ah:.3g} Ah, which contradicts the capacity of "
                f"{battery.capacity_Ah:g} Ah; check their units, and `cells`"
            )

    pairs = [_worst([_Pair(first, second) for second in timed]) for first in timed]
    for pair in pairs:
        if pair.shortfall > _MAX_SHORTFALL:
            raise InputError(f"the runtimes contradict each other: {pair.finding}")
    pairs += [_worst([pair_of_curves(first, second) for second in curves]) for first in curves]
    findings = [pair.finding for pair in pairs if pair.shortfall > _WARNING_SHORTFALL]
    for finding in dict.fromkeys(findings):
        yield warning("figures-disagree", f"The datasheet disagrees with itself: {finding}.")


def _worst(pairs: Sequence[_Pair]) -> _Pair:
    return max(pairs, key=lambda pair: pair.shortfall)
