"""A parameter's value at one operating point, worked out directly from its entry in the file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, zero_Celsius
from scipy.constants import R as GAS_CONSTANT

from netgen.parameters import Ranges, Variable

#: A table of the model file, as plain TOML data. The model's own types are avoided on purpose.
TomlTable = dict[str, Any]

#: A parameter as the file has it: a number, or a table whose key `kind` names its formula.
Entry = float | TomlTable

#: A Butler-Volmer resistance falls no lower than this fraction of its value at rest.
_LEAST_FRACTION = 0.01


@dataclass(frozen=True)
class Evaluator:
    """Call it with a parameter's entry, to get that parameter's value at `point`.

    It has one private method for each `kind` of entry, with that kind's name.
    """

    point: Mapping[Variable, float]
    #: With -1 or 1, a table gives the lower or the upper bound that its `tolerance` allows.
    side: int = 0

    def within(self, ranges: Ranges) -> "Evaluator":
        """Return an evaluator whose point is clamped to these ranges."""
        clamped = dict(self.point)
        for name, (low, high) in ranges.items():
            if name in clamped:
                clamped[name] = min(max(clamped[name], low), high)
        return replace(self, point=clamped)

    def __call__(self, entry: Entry) -> float:
        if not isinstance(entry, dict):
            return float(entry)
        clamped = self.within(entry.get("range", {}))
        formula = getattr(clamped, "_" + entry["kind"].replace("-", "_"))
        return float(formula(entry))

    def _polynomial(self, entry: TomlTable) -> float:
        values = np.array([self.point[name] for name in np.atleast_1d(entry["of"])])
        scaled = (values - entry.get("centre", 0.0)) / entry.get("scale", 1.0)
        x = scaled[0]
        y = scaled[1] if len(scaled) > 1 else 0.0
        rows = enumerate(map(np.atleast_1d, entry["coefficients"]))
        total = math.fsum(c * x**i * y**j for i, row in rows for j, c in enumerate(row))
        value = np.exp(total) if entry.get("log") else total
        return float(max(value, entry.get("floor", -np.inf)))

    def _table(self, entry: TomlTable) -> float:
        names = np.atleast_1d(entry["of"])
        values = np.log(entry["values"]) if entry.get("log") else np.array(entry["values"])
        all_knots = entry["knots"] if len(names) > 1 else [entry["knots"]]
        # Each pass interpolates along one variable, and so takes one dimension off the values.
        for name, knots in zip(names, map(np.array, all_knots), strict=True):
            order = np.argsort(knots)
            position = np.interp(self.point[name], knots[order], range(len(knots)))
            below, above = values[order[math.floor(position)]], values[order[math.ceil(position)]]
            values = below + position % 1 * (above - below)
        value = values + self.side * entry.get("tolerance", 0.0)
        return float(np.exp(value) if entry.get("log") else value)

    def _exponentials(self, entry: TomlTable) -> float:
        x = self.point[entry["of"]]
        powers = (c * x**n for n, c in enumerate(np.atleast_1d(entry.get("polynomial", 0.0))))
        return math.fsum([*powers, *(a * math.exp(b * x) for a, b in entry["terms"])])

    def _arrhenius(self, entry: TomlTable) -> float:
        reference_K = entry.get("reference_C", 25.0) + zero_Celsius
        activation_K = entry["activation_J_per_mol"] / GAS_CONSTANT
        return self(entry["value"]) * math.exp(activation_K * (1 / self._kelvin - 1 / reference_K))

    def _butler_volmer(self, entry: TomlTable) -> float:
        at_rest_ohm, current_A = self(entry["value"]), self.point["current_A"]
        if "exchange_A" in entry:
            x = current_A / (2 * self(entry["exchange_A"]))
        else:
            thermal_V = Boltzmann * self._kelvin / elementary_charge
            x = current_A * at_rest_ohm / entry.get("scale_V", 2 * thermal_V)
        fraction = math.asinh(x) / x if x else 1.0
        return at_rest_ohm * max(fraction, _LEAST_FRACTION)

    def _blend(self, entry: TomlTable) -> float:
        weight_above = smooth_step(self.point[entry["over"]], *entry["span"])
        sides = (1 - weight_above, entry["below"]), (weight_above, entry["above"])
        # A side that has no weight is not evaluated, since it may overflow out there.
        return sum(weight * self(side) for weight, side in sides if weight)

    def _product(self, entry: TomlTable) -> float:
        return math.prod(map(self, entry["factors"]))

    @property
    def _kelvin(self) -> float:
        return float(self.point["temperature_C"] + zero_Celsius)


def smooth_step(x: float, start: float, end: float) -> float:
    """Return 0 below `start`, 1 above `end`, and between them a cubic with level ends."""
    u = min(max((x - start) / (end - start), 0.0), 1.0)
    return 3 * u**2 - 2 * u**3
