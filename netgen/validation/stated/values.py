"""A parameter's value at one point, from its table in the model file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, zero_Celsius
from scipy.constants import R as GAS_CONSTANT

#: A Butler-Volmer resistance falls no further than this share of its value at rest.
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Reading:
    """Called with a number or a table from the file, it gives that parameter at `point`."""

    point: Mapping[Any, float]
    #: -1 or 1 gives the bounds of what a table's `tolerance` allows.
    lean: int = 0

    def within(self, ranges: Mapping[Any, Any]) -> "Reading":
        held = {key: min(max(self.point[key], low), high) for key, (low, high) in ranges.items()
                if key in self.point}  # fmt: skip
        return replace(self, point={**self.point, **held})

    def __call__(self, form: Any) -> float:
        if not isinstance(form, dict):
            return float(form)
        here = self.within(form.get("range", {}))
        return float(getattr(here, "_" + form["kind"].replace("-", "_"))(form))

    def _polynomial(self, form: dict[str, Any]) -> float:
        names = np.atleast_1d(form["of"])
        offsets = np.array([self.point[name] for name in names]) - form.get("centre", 0.0)
        x, y = (*offsets / form.get("scale", 1.0), 0.0)[:2]
        rows = enumerate(map(np.atleast_1d, form["coefficients"]))
        total = math.fsum(c * x**i * y**j for i, row in rows for j, c in enumerate(row))
        return float(max(np.exp(total) if form.get("log") else total, form.get("floor", -np.inf)))

    def _table(self, form: dict[str, Any]) -> float:
        names = np.atleast_1d(form["of"])
        values = np.log(form["values"]) if form.get("log") else np.array(form["values"])
        all_knots = form["knots"] if len(names) > 1 else [form["knots"]]
        for name, knots in zip(names, map(np.array, all_knots), strict=True):
            order = np.argsort(knots)
            place = np.interp(self.point[name], knots[order], range(len(knots)))
            below, above = values[order[math.floor(place)]], values[order[math.ceil(place)]]
            values = below + place % 1 * (above - below)
        value = values + self.lean * form.get("tolerance", 0.0)
        return float(np.exp(value) if form.get("log") else value)

    def _exponentials(self, form: dict[str, Any]) -> float:
        x = self.point[form["of"]]
        powers = (c * x**n for n, c in enumerate(np.atleast_1d(form.get("polynomial", 0.0))))
        return math.fsum([*powers, *(a * math.exp(b * x) for a, b in form["terms"])])

    def _arrhenius(self, form: dict[str, Any]) -> float:
        colder = 1 / self._kelvin - 1 / (form.get("reference_C", 25.0) + zero_Celsius)
        return self(form["value"]) * math.exp(form["activation_J_per_mol"] / GAS_CONSTANT * colder)

    def _butler_volmer(self, form: dict[str, Any]) -> float:
        ohms, amperes = self(form["value"]), self.point["current_A"]
        if "exchange_A" in form:
            x = amperes / (2 * self(form["exchange_A"]))
        else:
            x = (
                amperes
                * ohms
                / form.get("scale_V", 2 * Boltzmann * self._kelvin / elementary_charge)
            )
        return ohms * max(math.asinh(x) / x if x else 1.0, _LEAST_SHARE)

    def _blend(self, form: dict[str, Any]) -> float:
        share = smooth_step(self.point[form["over"]], *form["span"])
        sides = (1 - share, form["below"]), (share, form["above"])
        return sum(weight * self(side) for weight, side in sides if weight)

    def _product(self, form: dict[str, Any]) -> float:
        return math.prod(map(self, form["factors"]))

    @property
    def _kelvin(self) -> float:
        return float(self.point["temperature_C"] + zero_Celsius)


def smooth_step(x: float, start: float, end: float) -> float:
    u = min(max((x - start) / (end - start), 0.0), 1.0)
    return 3 * u**2 - 2 * u**3
