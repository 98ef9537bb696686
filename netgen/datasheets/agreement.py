"""Whether a datasheet agrees with itself: an easier discharge gives no less charge."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from netgen.datasheets.curves import LoadedCurve
from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.fitting.battery.discharges import Discharge

#: A shortfall is worth a word above the first share, and cannot be above the second.
_NOTABLE, _IMPOSSIBLE = 0.025, 0.1

#: Loads within this factor, and temperatures within so many kelvin, are alike.
_SAME_LOAD, _SAME_K = 1.03, 2.0

#: No battery gives more than this many times its rated capacity.
_MOST_OF_RATED = 1.6


class _Yield(NamedTuple):
    label: str
    amperes: float
    celsius: float
    charge_Ah: float
    end_V: float = 0.0

    def short_of(self, other: "_Yield") -> float:
        """The share by which it gives less than a discharge that is no easier."""
        easier = self.amperes <= _SAME_LOAD * other.amperes
        easier &= self.celsius >= other.celsius - _SAME_K and self.end_V <= other.end_V
        return 1 - self.charge_Ah / other.charge_Ah if easier and other.charge_Ah else 0.0

    def against(self, other: "_Yield") -> str:
        return (
            f"{self.label} gives {self.charge_Ah:.3g} Ah, {self.short_of(other):.0%} less than "
            f"{other.label}, whose load is no lighter and no warmer"
        )


def disagreements(
    battery: TypicalBattery, curves: Sequence[LoadedCurve], runtimes: Sequence[Discharge]
) -> Iterator[str]:
    """A sentence for each. Figures that cannot both be right are refused."""
    volts = battery.cells * battery.chemistry.nominal_V

    def of_curve(curve: LoadedCurve, end_V: float) -> _Yield:
        return _Yield(curve.label, curve.load.amperes(volts), curve.celsius, curve.charge_to(end_V))

    timed = [
        _Yield(
            x.label,
            x.load.amperes(volts),
            x.celsius,
            x.load.amperes(volts) * x.stated / 3600,
            x.cutoff_V,
        )
        for x in runtimes
    ]
    for each in (*timed, *(of_curve(curve, 0.0) for curve in curves)):
        if each.charge_Ah > _MOST_OF_RATED * battery.capacity_Ah:
            raise InputError(
                f"{each.label} takes {each.charge_Ah:.3g} Ah, which contradicts the capacity of "
                f"{battery.capacity_Ah:g} Ah; check their units, and --cells"
            )
    pairs = [max(((x, y) for y in timed), key=lambda pair: _Yield.short_of(*pair)) for x in timed]
    for one, other in pairs:
        if one.short_of(other) > _IMPOSSIBLE:
            raise InputError(f"the runtimes contradict each other: {one.against(other)}")
    for curve in curves:
        ends = [max(curve.curve.voltage_V[-1], other.curve.voltage_V[-1]) for other in curves]
        both = [(of_curve(curve, v), of_curve(x, v)) for x, v in zip(curves, ends, strict=True)]
        pairs.append(max(both, key=lambda pair: _Yield.short_of(*pair)))
    for one, other in pairs:
        if one.short_of(other) > _NOTABLE:
            yield f"The datasheet disagrees with itself: {one.against(other)}."
