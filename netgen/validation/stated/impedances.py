"""Each family's small-signal impedance in closed form, from the keys of its model file."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from netgen.measurements import ComplexArray
from netgen.validation.stated.values import TomlTable, smooth_step

#: The month of `self_discharge_per_month`.
MONTH_S = 30 * 24 * 3600

#: The step of the backward difference that gives the slope of the open-circuit voltage.
_SOC_STEP = 1e-7

#: The step of the central difference that gives the slope of a leakage's conductance.
_VOLTAGE_STEP_V = 1e-6

#: The order in which `_element` takes the values of a circuit's element.
_KEY_ORDER = ["resistance_ohm", "capacitance_F", "inductance_H", "sigma", "q", "tau_s", "exponent"]


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """A model at one operating point. `self[key]` is the value of a parameter there.

    It has one private method for each family, with that family's name. The defaults in those are
    the ones that docs/families.md gives.
    """

    file: TomlTable
    #: Returns a parameter's value, given its key, such as pair[1].tau_s, and a level.
    parameter: Callable[[str, float], float]
    #: A capacitor's stored voltage, or a battery's SOC.
    level: float
    #: The magnitude of the current at which the parameters are evaluated.
    current_A: float
    #: The complex frequencies, j 2 pi f.
    s: ComplexArray

    def impedance(self) -> ComplexArray:
        """Return the impedance in Ohm at each frequency."""
        return np.asarray(getattr(self, f"_{self.file['family']}")())

    def allowance_ohm(self) -> float:
        """Return how far a `tolerance` on the diffusion terms may move the impedance."""
        diffusion = self.file.get("battery", {}).get("diffusion", {})
        if "tolerance" not in diffusion:
            return 0.0
        at_dc_ohm = self._volts_per_coulomb() * self._unavailable_C_per_A(np.zeros(1, complex))[0]
        return float(diffusion["tolerance"] * abs(at_dc_ohm))

    def __getitem__(self, key: str) -> float:
        return self.parameter(key, self.level)

    def _branches(self) -> ComplexArray:
        numbers = range(1, len(self.file["branch"]) + 1)
        capacitors = [1 / (self.s * self[f"branch[{n}].capacitance_F"]) for n in numbers]
        branches = [self[f"branch[{n}].resistance_ohm"] + capacitors[n - 1] for n in numbers]
        admittance = self._sum(1 / z for z in branches)
        # The store is the first branch's capacitor, which gets this fraction of a signal.
        admittance += self._leakage_admittance(capacitors[0] / branches[0])
        return self._inductance() + 1 / admittance

    def _porous(self) -> ComplexArray:
        farads, factor = self["capacitance_F"], self["current_factor"]
        pores = _element("Wo", self.s, self["tau_s"] / farads, self["tau_s"])
        body = factor * self["resistance_ohm"] + pores + self._pairs(factor)
        leakage = self._leakage_admittance(1 / (self.s * farads * body))
        return self._inductance() + 1 / (1 / body + leakage)

    def _thevenin(self) -> ComplexArray:
        polarisation = self._sum(
            self[f"polarisation[{n}].resistance_ohm"] * self._stages(each["cells"])
            for n, each in enumerate(self.file.get("polarisation", ()), start=1)
        )
        series = self._inductance() + self["resistance_ohm"]
        return self._battery() + series + self._pairs() + polarisation

    def _diffusion(self) -> ComplexArray:
        """Return the impedance of the `diffusion` family.

        The overpotential over the current is one resistance between two SOCs, and another outside
        them.
        """
        stated = self.file["overpotential"]
        knee_A = stated.get("knee_A", self.file["battery"]["capacity_Ah"] / 10)
        x = self.current_A / knee_A
        offset_ohm = self["overpotential.offset_V"] / knee_A * (np.tanh(x) / x if x else 1.0)
        outside_ohm = float(self["overpotential.slope_ohm"] + offset_ohm)
        inside_ohm = self["overpotential.resistance_ohm"]

        half_width = stated.get("transition_soc", 0.04) / 2
        above_lower, above_upper = (
            smooth_step(self.level, soc - half_width, soc + half_width)
            for soc in stated.get("limits_soc", (0.10, 0.55))
        )
        weight_inside = above_lower - above_upper
        return self._battery() + outside_ohm + weight_inside * (inside_ohm - outside_ohm)

    def _circuit(self) -> ComplexArray:
        impedances = {}
        for name, keys in self.file["elements"].items():
            values = [self[f"elements.{name}.{key}"] for key in sorted(keys, key=_KEY_ORDER.index)]
            impedances[name] = _element(name.rstrip("_0123456789"), self.s, *values)
            if name == self.file.get("store_replaces"):
                # The store takes the place of this element's own capacitance, which is tau / R.
                ohms, tau_s = values[:2]
                impedances[name] -= ohms / (self.s * tau_s)

        def in_series(text: str) -> ComplexArray:
            return self._sum(impedances[name] for name in text.split("-"))

        def name_parallel_group(group: re.Match[str]) -> str:
            name = f"group{len(impedances)}"
            impedances[name] = 1 / self._sum(1 / in_series(path) for path in group[1].split(","))
            return name

        # Each innermost p(...) is replaced by a new name, until only one series path is left.
        text = "".join(self.file["circuit"].split())
        while "(" in text:
            text = re.sub(r"p\(([^()]*)\)", name_parallel_group, text)
        total = in_series(text)
        if "capacitance_F" in self.file:
            total += 1 / (self.s * self["capacitance_F"])
        if "battery" in self.file:
            total += self._battery()
        return total

    def _sum(self, terms: Iterable[ComplexArray]) -> ComplexArray:
        return sum(terms, np.zeros_like(self.s))

    def _inductance(self) -> ComplexArray:
        return self.s * float(self.file.get("inductance_H", 0.0))

    def _leakage_admittance(self, store_fraction: ComplexArray) -> ComplexArray:
        """Return the leakage's admittance, given the fraction of a signal that reaches the store.

        The leakage current is v G(u), where v is the voltage at the pins and u that of the store.
        So a small signal sees G + v (dG/du) (du/dv), and at rest v equals u.
        """
        if "leakage_ohm" not in self.file:
            return np.zeros_like(self.s)
        below_S = 1 / self.parameter("leakage_ohm", self.level - _VOLTAGE_STEP_V)
        above_S = 1 / self.parameter("leakage_ohm", self.level + _VOLTAGE_STEP_V)
        slope_S_per_V = (above_S - below_S) / (2 * _VOLTAGE_STEP_V)
        return 1 / self["leakage_ohm"] + self.level * slope_S_per_V * store_fraction

    def _pairs(self, factor: float = 1.0) -> ComplexArray:
        """Return the impedance of the RC pairs, whose resistances are multiplied by `factor`."""
        total = np.zeros_like(self.s)
        for n, pair in enumerate(self.file.get("pair", ()), start=1):
            ohms = self[f"pair[{n}].resistance_ohm"]
            if "tau_s" in pair:
                tau_s = self[f"pair[{n}].tau_s"]
            else:
                tau_s = ohms * self[f"pair[{n}].capacitance_F"]
            total += factor * ohms / (1 + self.s * factor * tau_s)
        return total

    def _stages(self, stages: list[dict[str, float]]) -> ComplexArray:
        """Return the response of lags that each have a share of a gain of one."""
        return self._sum(stage["share"] / (1 + self.s * stage["tau_s"]) for stage in stages)

    def _battery(self) -> ComplexArray:
        """Return the impedance from the change in open-circuit voltage, and from hysteresis."""
        battery = self.file["battery"]
        capacity_C = 3600 * battery["capacity_Ah"]
        self_discharge = self["battery.self_discharge_per_month"] / MONTH_S
        coulombs_per_A = 1 / (self.s + self_discharge) + self._unavailable_C_per_A(self.s)
        total = self._volts_per_coulomb() * coulombs_per_A
        if surface := battery.get("surface"):
            soc_per_A = self["battery.surface.soc_per_A"] * self._stages(surface["cells"])
            total += self._volts_per_coulomb() * capacity_C * soc_per_A
        if hysteresis := battery.get("hysteresis"):
            volts_per_soc = self["battery.hysteresis.voltage_V"] * hysteresis["rate"]
            total += volts_per_soc / (self.s * capacity_C)
        return total

    def _volts_per_coulomb(self) -> float:
        """Return the slope of the open-circuit voltage that a discharge meets."""
        rise_V = self.parameter("ocv", self.level) - self.parameter("ocv", self.level - _SOC_STEP)
        return float(rise_V / _SOC_STEP / (3600 * self.file["battery"]["capacity_Ah"]))

    def _unavailable_C_per_A(self, s: ComplexArray) -> ComplexArray:
        """Return the charge that diffusion makes unavailable, by Dung et al., equation 8."""
        total = np.zeros_like(s)
        if (diffusion := self.file["battery"].get("diffusion")) is not None:
            tau_s = self["battery.diffusion.tau_s"]
            for m in range(1, diffusion.get("terms", 10) + 1):
                total += 2 / (s + m**2 / tau_s)
        return total


def _element(symbol: str, s: ComplexArray, *values: float) -> ComplexArray:
    """Return the impedance of one element of a circuit, given its values in `_KEY_ORDER`."""
    match symbol.upper(), values:
        case "R", (ohms,):
            return np.full_like(s, ohms)
        case "C", (farads,):
            return 1 / (s * farads)
        case "L", (henries,):
            return s * henries
        case "W", (sigma,):
            return np.asarray(sigma * (1 - 1j) / np.sqrt(s.imag))
        case "CPE", (q, exponent):
            return 1 / (q * s**exponent)
        case "WO", (ohms, tau):
            return np.asarray(ohms / (np.sqrt(s * tau) * np.tanh(np.sqrt(s * tau))))
        case "WS", (ohms, tau):
            return np.asarray(ohms * np.tanh(np.sqrt(s * tau)) / np.sqrt(s * tau))
        case "ZARC", (ohms, tau, exponent):
            return ohms / (1 + (s * tau) ** exponent)
    raise NotImplementedError(f"{symbol} has no closed form")
