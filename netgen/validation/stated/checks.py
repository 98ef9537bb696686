"""The comparisons. The first holds each parameter to the file. The others take the parameters as
the solver has them, thinned by any `tolerance`, and check what is made of them."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from netgen.blocks import Cell, ChargeStore, Conditions
from netgen.models import Model
from netgen.parameters import Point, Value, Variable, variables
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance
from netgen.validation.results import Check
from netgen.validation.stated.impedances import Closed
from netgen.validation.stated.values import Reading

#: The two sides differ only by round-off, and by that of a derivative or an integral.
LIMIT = 1e-4

#: Places in each range. Inside it they are no round numbers, since a slope jumps at a knot.
_INSIDE = (0.0037, 0.0413, 0.1071, 0.2309, 0.3719, 0.5443, 0.7027, 0.8611, 0.9829)
_EVERYWHERE = (-0.2, 0.0, *_INSIDE, 1.0, 1.2)

_FREQUENCIES_HZ = np.geomspace(1e-6, 1e6, 25)
_MONTH_S = 30 * 24 * 3600

#: What a file may leave out.
_DEFAULTS = {"current_factor": 1.0, "battery.coulombic_efficiency": 1.0}

Place = dict[Variable, Value]


def model_file_checks(model: Model, cell: Cell) -> tuple[Check, ...]:
    """`cell` is the model's whole cell, with or without its heat balance."""
    file = _File(model, cell)
    errors = {"parameters": file.parameters(), "impedance": file.impedance()}
    if model.level == "soc":
        errors |= {"rest voltage": file.rest_voltage(), "charge count": file.charge_count()}
    elif model.store_key in model.parameters():
        errors["stored charge"] = file.stored_charge()
    if cell.heat:
        errors["heat balance"] = file.heat_balance()
    return tuple(_check(name, np.hstack(list(found))) for name, found in errors.items())


def _check(name: str, errors: Value) -> Check:
    worst, rms = float(errors.max()), float(np.sqrt(np.mean(errors**2)))
    if not np.isfinite(worst):
        return Check(name, LIMIT, "relative", error="not finite", compares=_File.compares)
    return Check(name, LIMIT, "relative", worst, rms, compares=_File.compares)


class _File:
    """Each public method yields relative errors."""

    compares = "solver against model file"

    def __init__(self, model: Model, cell: Cell) -> None:
        self.model, self.cell, self.table = model, cell, model.model_dump()
        self._parameters = model.parameters()

    def parameters(self) -> Iterator[Value]:
        for key, parameter in self._parameters.items():
            form, rows = _at_key(self.table, key), []
            names = variables(parameter) | _named_in(form)
            for place in self._places(_EVERYWHERE if len(names) < 3 else _EVERYWHERE[::2], names):
                bounds = [Reading(place, lean).within(self._ranges)(form) for lean in (-1, 1)]
                rows.append((Point(place, self.model.valid_ranges)(parameter), *sorted(bounds)))
            found, low, high = np.transpose(rows)
            # Against its own size, unless it passes through zero.
            size = np.maximum(np.abs(high), 1e-6 * np.abs(high).max() + 1e-300)
            yield np.abs(found - np.clip(found, low, high)) / size

    def impedance(self) -> Iterator[Value]:
        s: Value = 2j * np.pi * _FREQUENCIES_HZ
        for place in self._operating_points():
            at = Conditions(place, self.cell.ranges)

            def parameter(key: str, level: float, place: Place = place) -> float:
                return float(self._value(key, place | {self.model.level: level}))

            closed = Closed(self.table, parameter, place[self.model.level], place["current_A"], s)
            expected = closed.impedance()
            missed = (
                np.abs(self.cell.with_exact_elements.blocks.impedance(s, at) - expected)
                - closed.slack_ohm()
            )
            yield np.maximum(missed, 0) / np.abs(expected)

    def rest_voltage(self) -> Iterator[Value]:
        for place in self._places((0.0, *_INSIDE, 1.0), {"soc", "temperature_C"}):
            rested, x = self._rested(place)
            found = rested.voltage(x, rested.operate(x, "current_A", 0.0, rested.tcell))
            yield np.abs(found / self._value("ocv", place) - 1)

    def charge_count(self) -> Iterator[Value]:
        """The SOC's rate at rest, and what a current adds to that."""
        coulombs = 3600 * self.table["battery"]["capacity_Ah"]
        for place in self._operating_points():
            rested, x = self._rested(place)
            for current in {0.0, -place["current_A"], place["current_A"]}:
                here: Place = {**place, "current_A": abs(current)}
                kept = self._value("battery.coulombic_efficiency", here) if current > 0 else 1.0
                lost = self._value("battery.self_discharge_per_month", here) / _MONTH_S
                expected = kept * current / coulombs - lost * place["soc"]
                found = rested.rates(x, rested.operate(x, "current_A", current, rested.tcell))[0]
                yield np.abs(found - expected) / (abs(expected) + 1e-300)

    def stored_charge(self) -> Iterator[Value]:
        """The integral of the capacitance, and the voltage that the solver finds for it."""
        store = next(block for block in self.cell.blocks.walk() if type(block) is ChargeStore)
        low, high = self._ranges["voltage_V"]
        volts = np.linspace(1.2 * low - 0.2 * high, 1.2 * high - 0.2 * low, 14_001)
        for place in self._places((0.0, 0.5, 1.0), {"temperature_C"}):
            farads = self._value(self.model.store_key, place | {"voltage_V": volts}) + 0 * volts
            expected = np.append(0, np.cumsum(np.diff(volts) * (farads[1:] + farads[:-1]) / 2))
            at = Conditions(place | {"voltage_V": volts[::500]}, self.cell.ranges)
            x = np.array(store.rest(at))
            found = store.stored_C(x)
            yield np.abs(found - found[0] - expected[::500]) / expected[-1]
            yield np.abs(store.level(x, at) - volts[::500]) / (high - low)

    def heat_balance(self) -> Iterator[Value]:
        heat, given = self.cell.heat, self.table["thermal"]
        assert heat
        warming = heat.kelvin_per_unit * heat.rate(np.array([1.0, 0.0]), np.array([0.0, -1.0]), 0.0)
        expected = np.array([1, 1 / given["resistance_K_per_W"]]) / given["heat_capacity_J_per_K"]
        yield np.abs(warming / expected - 1)

    @cached_property
    def _ranges(self) -> dict[Variable, tuple[float, float]]:
        rated = self.table["ratings"]
        volts = rated.get("min_voltage_V", 0.0), rated["voltage_V"]
        usual = {"soc": (0.0, 1.0)} if "battery" in self.table else {"voltage_V": volts}
        spans: Any = usual | self.table.get("ranges", {})
        return {key: span for key, span in spans.items() if key != "duration_s"}

    def _places(self, fractions: tuple[float, ...], names: Any) -> Iterator[Place]:
        """A grid over the ranges of `names`. Other variables have a plain value."""
        plain: Place = {"temperature_C": DEFAULT_TEMPERATURE_C, "current_A": 0.0}
        plain[self.model.level] = self._ranges[self.model.level][1]
        spans = {name: self._ranges[name] for name in sorted(names) if name in self._ranges}
        axes = [[low + f * (high - low) for f in fractions] for low, high in spans.values()]
        for values in product(*axes):
            yield plain | dict(zip(spans, values, strict=True))

    def _operating_points(self) -> Iterator[Place]:
        temperatures = [p["temperature_C"] for p in self._places((0, 0.4, 1), {"temperature_C"})]
        currents = 0.0, self.model.ratings.current_A or self.model.usual_current_A
        for place, celsius, current in product(
            self._places(_INSIDE, {self.model.level}), temperatures, currents
        ):
            yield place | {"temperature_C": celsius, "current_A": current}

    def _rested(self, place: Place) -> tuple[Instance, Value]:
        rested = Instance(self.cell, place[self.model.level], place["temperature_C"])
        return rested, rested.rested()

    def _value(self, key: str, place: Place) -> Value:
        if key == "ocv":
            warmer = Reading(place).within(self._ranges).point["temperature_C"] - 25
            entropic = self._value("battery.entropic_V_per_K", place)
            return self._value("battery.ocv_V", place) + entropic * warmer
        return Point(place, self._ranges)(self._parameters.get(key, _DEFAULTS.get(key, 0.0)))


def _at_key(table: Any, key: str) -> Any:
    """`key` is a place in the file, such as pair[1].tau_s."""
    for step in re.findall(r"[^][.]+", key):
        table = table[int(step) - 1] if step.isdigit() else table.get(step, _DEFAULTS.get(key, 0.0))
    return table


def _named_in(form: Any) -> set[Any]:
    return set(re.findall(r"'(voltage_V|soc|temperature_C|current_A)'", repr(form)))
