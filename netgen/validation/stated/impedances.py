"""Each family's impedance in closed form, from the keys of its model file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from netgen.measurements import ComplexArray
from netgen.parameters import Value
from netgen.validation.stated.values import smooth_step

#: The step of a derivative, in volts or SOC.
NUDGE = 1e-7


@dataclass(frozen=True, eq=False)
class Closed:
    """A model at one operating point, with its parameters frozen at a current."""

    table: dict[str, Any]
    #: Takes a parameter's key, such as pair[1].tau_s, and the voltage or the SOC.
    parameter: Callable[[str, float], float]
    level: float
    current_A: float
    s: ComplexArray

    def impedance(self) -> ComplexArray:
        return np.asarray(getattr(self, f"_{self.table['family']}")())

    def slack_ohm(self) -> float:
        """By how much a `tolerance` on the diffusion terms may move the impedance."""
        slow = self.table.get("battery", {}).get("diffusion", {})
        if "tolerance" not in slow:
            return 0.0
        return float(slow["tolerance"] * abs(self._volts_per_coulomb() * self._diffusion_s(0.0)))

    def __getitem__(self, key: str) -> float:
        return self.parameter(key, self.level)

    def _branches(self) -> Value:
        numbers = range(1, len(self.table["branch"]) + 1)
        capacitors = [1 / (self.s * self[f"branch[{n}].capacitance_F"]) for n in numbers]
        paths = [self[f"branch[{n}].resistance_ohm"] + capacitors[n - 1] for n in numbers]
        admittance = sum(1 / z for z in paths) + self._leakage(capacitors[0] / paths[0])
        return self._inductance() + 1 / admittance

    def _porous(self) -> Value:
        farads, loaded = self["capacitance_F"], self["current_factor"]
        pores = _element("Wo", self.s, self["tau_s"] / farads, self["tau_s"])
        body = loaded * self["resistance_ohm"] + pores + self._pairs(loaded)
        return self._inductance() + 1 / (1 / body + self._leakage(1 / (self.s * farads * body)))

    def _thevenin(self) -> Value:
        lags = sum(
            self[f"polarisation[{n}].resistance_ohm"] * self._shared(each["cells"])
            for n, each in enumerate(self.table.get("polarisation", ()), start=1)
        )
        return self._battery() + self._inductance() + self["resistance_ohm"] + self._pairs() + lags

    def _diffusion(self) -> Value:
        given = self.table["overpotential"]
        knee = given.get("knee_A", self.table["battery"]["capacity_Ah"] / 10)
        half, x = given.get("transition_soc", 0.04) / 2, self.current_A / knee
        limits = given.get("limits_soc", (0.10, 0.55))
        entered, left = (smooth_step(self.level, soc - half, soc + half) for soc in limits)
        offset = self["overpotential.offset_V"] / knee * (np.tanh(x) / x if x else 1.0)
        outside = self["overpotential.slope_ohm"] + offset
        inside = self["overpotential.resistance_ohm"]
        return self._battery() + outside + (entered - left) * (inside - outside)

    def _circuit(self) -> Value:
        known = {}
        for name, keys in self.table["elements"].items():
            values = [self[f"elements.{name}.{key}"] for key in sorted(keys, key=_KEYS.index)]
            known[name] = _element(name.rstrip("_0123456789"), self.s, *values)
            if name == self.table.get("store_replaces"):
                known[name] -= values[0] / (self.s * values[1])

        def series(text: str) -> Value:
            return sum(known[name] for name in text.split("-"))

        def parallel(group: re.Match[str]) -> str:
            known[name := f"group{len(known)}"] = 1 / sum(
                1 / series(x) for x in group[1].split(",")
            )
            return name

        text = "".join(self.table["circuit"].split())
        while "(" in text:
            text = re.sub(r"p\(([^()]*)\)", parallel, text)
        store = 1 / (self.s * self["capacitance_F"]) if "capacitance_F" in self.table else 0.0
        return series(text) + store + (self._battery() if "battery" in self.table else 0.0)

    def _inductance(self) -> Value:
        return self.s * self.table.get("inductance_H", 0.0)

    def _leakage(self, store_share: Value) -> Value:
        """Its admittance. It varies with the store, which has a share of the pins' voltage."""
        if "leakage_ohm" not in self.table:
            return 0.0
        nudge = 10 * NUDGE
        below, above = (1 / self.parameter("leakage_ohm", self.level + d) for d in (-nudge, nudge))
        return 1 / self["leakage_ohm"] + self.level * (above - below) / (2 * nudge) * store_share

    def _pairs(self, loaded: float = 1.0) -> Value:
        total: Value = 0.0
        for n, pair in enumerate(self.table.get("pair", ()), start=1):
            ohms, place = self[f"pair[{n}].resistance_ohm"], f"pair[{n}]"
            tau = (
                self[f"{place}.tau_s"] if "tau_s" in pair else ohms * self[f"{place}.capacitance_F"]
            )
            total += loaded * ohms / (1 + self.s * loaded * tau)
        return total

    def _shared(self, cells: list[dict[str, float]]) -> Value:
        return sum(cell["share"] / (1 + self.s * cell["tau_s"]) for cell in cells)

    def _battery(self) -> Value:
        battery = self.table["battery"]
        leak = self["battery.self_discharge_per_month"] / (30 * 86400)
        total = self._volts_per_coulomb() * (1 / (self.s + leak) + self._diffusion_s(self.s))
        if surface := battery.get("surface"):
            slope = self._volts_per_coulomb() * 3600 * battery["capacity_Ah"]
            total += slope * self["battery.surface.soc_per_A"] * self._shared(surface["cells"])
        if loop := battery.get("hysteresis"):
            volts = self["battery.hysteresis.voltage_V"] * loop["rate"]
            total += volts / (self.s * 3600 * battery["capacity_Ah"])
        return total

    def _volts_per_coulomb(self) -> float:
        here, below = (self.parameter("ocv", self.level - d) for d in (0.0, NUDGE))
        return float((here - below) / NUDGE / (3600 * self.table["battery"]["capacity_Ah"]))

    def _diffusion_s(self, s: Value) -> Value:
        """Dung et al., equation 8: the unavailable charge for an ampere."""
        if (slow := self.table["battery"].get("diffusion")) is None:
            return 0.0
        tau = self["battery.diffusion.tau_s"]
        return sum(2 / (s + m**2 / tau) for m in range(1, slow.get("terms", 10) + 1))


_KEYS = ["resistance_ohm", "capacitance_F", "inductance_H", "sigma", "q", "tau_s", "exponent"]


def _element(symbol: str, s: ComplexArray, *values: float) -> Value:
    match symbol.upper(), values:
        case "R", (ohms,):
            return np.full_like(s, ohms)
        case "C", (farads,):
            return 1 / (s * farads)
        case "L", (henries,):
            return s * henries
        case "W", (sigma,):
            return sigma * (1 - 1j) / np.sqrt(s.imag)
        case "CPE", (q, exponent):
            return 1 / (q * s**exponent)
        case "WO", (ohms, tau):
            return ohms / (np.sqrt(s * tau) * np.tanh(np.sqrt(s * tau)))
        case "WS", (ohms, tau):
            return ohms * np.tanh(np.sqrt(s * tau)) / np.sqrt(s * tau)
        case "ZARC", (ohms, tau, exponent):
            return ohms / (1 + (s * tau) ** exponent)
    raise NotImplementedError(f"{symbol} has no closed form")
