"""The comparisons between the solver and the model file.

The check "parameters" compares the value of each parameter with its entry in the file. The other
checks take the parameters' values from the solver, with any knots that a `tolerance` has dropped,
and test what the blocks make of them.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import product
from typing import Any, get_args

import numpy as np

from netgen.blocks import Cell, ChargeStore, Conditions
from netgen.measurements import Array
from netgen.models import Model
from netgen.parameters import Numbers, Point, Variable, variables
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance
from netgen.validation.results import Check
from netgen.validation.stated.impedances import MONTH_S, ClosedForm
from netgen.validation.stated.values import Entry, Evaluator, TomlTable

#: The largest relative error that passes. The two sides should differ only by round-off, and by
#: the error of a numerical derivative or integral.
LIMIT = 1e-4

#: Fractions of a valid range that lie inside it. They avoid round numbers, where a table may have
#: a knot at which its slope jumps.
_INSIDE = (0.0037, 0.0413, 0.1071, 0.2309, 0.3719, 0.5443, 0.7027, 0.8611, 0.9829)

#: The same fractions, with both ends of the range and a point beyond each, to test the clamps.
_EVERYWHERE = (-0.2, 0.0, *_INSIDE, 1.0, 1.2)

#: The frequencies at which impedances are compared.
_FREQUENCIES_HZ = np.geomspace(1e-6, 1e6, 25)

#: Near its zero, a parameter's error is taken relative to this fraction of its largest value.
_NEAR_ZERO_FRACTION = 1e-6

#: Keeps a division defined where the expected value is exactly zero.
_TINY = 1e-300

#: The capacitance is integrated over this many voltages, by the trapezoidal rule.
_INTEGRATION_POINTS = 14_001

#: The stored charge is compared at every 500th of those voltages.
_COMPARED = slice(None, None, 500)

#: The temperature at which a model file gives the open-circuit voltage.
_OCV_REFERENCE_C = 25

#: The parameters that a file may leave out and that are not then zero.
_DEFAULTS = {"current_factor": 1.0, "battery.coulombic_efficiency": 1.0}

_COMPARES = "solver against model file"

#: A value for each variable.
OperatingPoint = dict[Variable, float]


def model_file_checks(model: Model, cell: Cell) -> tuple[Check, ...]:
    """Return the checks that apply to this model. `cell` is its cell, with or without heat."""
    compare = _Comparisons(model, cell)
    errors = {"parameters": compare.parameters(), "impedance": compare.impedance()}
    if model.level == "soc":
        errors["rest voltage"] = compare.rest_voltage()
        errors["charge count"] = compare.charge_count()
    elif model.store_key in model.parameters():
        errors["stored charge"] = compare.stored_charge()
    if cell.heat:
        errors["heat balance"] = compare.heat_balance()
    return tuple(_check(name, np.hstack(list(found))) for name, found in errors.items())


def _check(name: str, errors: Array) -> Check:
    worst, rms = float(errors.max()), float(np.sqrt(np.mean(errors**2)))
    if not np.isfinite(worst):
        return Check(name, LIMIT, "relative", error="not finite", compares=_COMPARES)
    return Check(name, LIMIT, "relative", worst, rms, compares=_COMPARES)


class _Comparisons:
    """The comparisons for one model. Each public method yields relative errors."""

    def __init__(self, model: Model, cell: Cell) -> None:
        self._model = model
        self._cell = cell
        self._file: TomlTable = model.model_dump()
        self._parameters = model.parameters()

    def parameters(self) -> Iterator[Numbers]:
        """Yield how far each parameter is outside the band of its entry and its `tolerance`."""
        for key, parameter in self._parameters.items():
            entry = _entry_at(self._file, key)
            names = variables(parameter) | _variables_named_in(entry)
            # A grid over three variables or more would be slow, so it gets half the points.
            fractions = _EVERYWHERE if len(names) < 3 else _EVERYWHERE[::2]
            rows = []
            for point in self._grid(fractions, names):
                bounds = [Evaluator(point, side).within(self._ranges)(entry) for side in (-1, 1)]
                rows.append((Point(point, self._model.valid_ranges)(parameter), *sorted(bounds)))
            found, low, high = np.array(rows, dtype=float).T
            size = np.maximum(np.abs(high), _NEAR_ZERO_FRACTION * np.abs(high).max() + _TINY)
            yield np.abs(found - np.clip(found, low, high)) / size

    def impedance(self) -> Iterator[Numbers]:
        """Yield the errors of the blocks' impedance, with exact elements, against a closed form."""
        s = np.asarray(2j * np.pi * _FREQUENCIES_HZ, dtype=complex)
        blocks = self._cell.with_exact_elements.blocks
        for point in self._operating_points():
            parameter = partial(self._value_at_level, point)
            level = point[self._model.level]
            closed_form = ClosedForm(self._file, parameter, level, point["current_A"], s)
            expected = closed_form.impedance()
            found = blocks.impedance(s, Conditions(point, self._cell.ranges))
            excess_ohm = np.abs(found - expected) - closed_form.allowance_ohm()
            yield np.maximum(excess_ohm, 0) / np.abs(expected)

    def rest_voltage(self) -> Iterator[Numbers]:
        """Yield the errors of a rested battery's voltage against its open-circuit voltage."""
        for point in self._grid((0.0, *_INSIDE, 1.0), {"soc", "temperature_C"}):
            instance, x = self._rested(point)
            found = instance.voltage(x, instance.operate(x, "current_A", 0.0, instance.tcell))
            yield np.abs(found / self._value("ocv", point) - 1)

    def charge_count(self) -> Iterator[Numbers]:
        """Yield the errors in the SOC's rate of change at rest, on discharge and on charge."""
        capacity_C = 3600 * self._file["battery"]["capacity_Ah"]
        for point in self._operating_points():
            instance, x = self._rested(point)
            for current in {0.0, -point["current_A"], point["current_A"]}:
                loaded: OperatingPoint = {**point, "current_A": abs(current)}
                efficiency = 1.0
                if current > 0:
                    efficiency = self._value("battery.coulombic_efficiency", loaded)
                self_discharge = self._value("battery.self_discharge_per_month", loaded) / MONTH_S
                expected = efficiency * current / capacity_C - self_discharge * point["soc"]
                at = instance.operate(x, "current_A", current, instance.tcell)
                yield np.abs(instance.rates(x, at)[0] - expected) / (abs(expected) + _TINY)

    def stored_charge(self) -> Iterator[Numbers]:
        """Yield the errors in the stored charge, and in the voltage that the solver finds for it.

        The expected charge is the integral of the capacitance.
        """
        store = next(block for block in self._cell.blocks.walk() if type(block) is ChargeStore)
        capacitance = self._parameters[self._model.store_key]
        low, high = self._ranges["voltage_V"]
        # The voltages reach beyond each end of the range by a fifth of it.
        volts = np.linspace(1.2 * low - 0.2 * high, 1.2 * high - 0.2 * low, _INTEGRATION_POINTS)
        for point in self._grid((0.0, 0.5, 1.0), {"temperature_C"}):
            at_each_voltage = Point(point, self._ranges).moved("voltage_V", volts)
            farads = np.broadcast_to(at_each_voltage(capacitance), volts.shape)
            expected = np.append(0, np.cumsum(np.diff(volts) * (farads[1:] + farads[:-1]) / 2))

            at = Conditions(point, self._cell.ranges).moved("voltage_V", volts[_COMPARED])
            x = np.array(store.rest(at))
            found = np.asarray(store.stored_C(x))
            yield np.abs(found - found[0] - expected[_COMPARED]) / expected[-1]
            yield np.abs(store.level(x, at) - volts[_COMPARED]) / (high - low)

    def heat_balance(self) -> Iterator[Numbers]:
        """Yield the errors in the rate of warming, from 1 W of heat and from air 1 K warmer."""
        heat, stated = self._cell.heat, self._file["thermal"]
        assert heat
        heat_W, cell_C, air_C = np.array([1.0, 0.0]), np.array([0.0, -1.0]), 0.0
        found_K_per_s = heat.kelvin_per_unit * heat.rate(heat_W, cell_C, air_C)
        inflow_W = np.array([1, 1 / stated["resistance_K_per_W"]])
        yield np.abs(found_K_per_s / (inflow_W / stated["heat_capacity_J_per_K"]) - 1)

    @cached_property
    def _ranges(self) -> dict[Variable, tuple[float, float]]:
        """The valid ranges: those that the file states, or else the default for its level."""
        ratings = self._file["ratings"]
        ranges: dict[Variable, tuple[float, float]]
        if "battery" in self._file:
            ranges = {"soc": (0.0, 1.0)}
        else:
            ranges = {"voltage_V": (ratings.get("min_voltage_V", 0.0), ratings["voltage_V"])}
        stated = self._file.get("ranges", {})
        return ranges | {name: span for name, span in stated.items() if name != "duration_s"}

    def _grid(
        self, fractions: tuple[float, ...], names: Iterable[Variable]
    ) -> Iterator[OperatingPoint]:
        """Yield the points at these fractions of the named variables' valid ranges.

        The other variables are those of a full cell at rest, at the default temperature.
        """
        level = self._model.level
        usual: OperatingPoint = {"temperature_C": DEFAULT_TEMPERATURE_C, "current_A": 0.0}
        usual[level] = self._ranges[level][1]
        spans = {name: self._ranges[name] for name in sorted(names) if name in self._ranges}
        axes = [[low + f * (high - low) for f in fractions] for low, high in spans.values()]
        for values in product(*axes):
            yield usual | dict(zip(spans, values, strict=True))

    def _operating_points(self) -> Iterator[OperatingPoint]:
        """Yield levels across the range, at three temperatures, at rest and under load."""
        levels = self._grid(_INSIDE, {self._model.level})
        temperatures = [p["temperature_C"] for p in self._grid((0, 0.4, 1), {"temperature_C"})]
        currents = 0.0, self._model.ratings.current_A or self._model.usual_current_A
        for point, celsius, current in product(levels, temperatures, currents):
            yield point | {"temperature_C": celsius, "current_A": current}

    def _rested(self, point: OperatingPoint) -> tuple[Instance, Array]:
        """Return the instance that rests at this point, and its states."""
        instance = Instance(self._cell, point[self._model.level], point["temperature_C"])
        return instance, instance.rested()

    def _value(self, key: str, point: OperatingPoint) -> float:
        """Return the solver's value of a parameter. The key "ocv" includes the entropic term."""
        if key == "ocv":
            celsius = Evaluator(point).within(self._ranges).point["temperature_C"]
            entropic = self._value("battery.entropic_V_per_K", point)
            return self._value("battery.ocv_V", point) + entropic * (celsius - _OCV_REFERENCE_C)
        parameter = self._parameters.get(key, _DEFAULTS.get(key, 0.0))
        return float(Point(point, self._ranges)(parameter))

    def _value_at_level(self, point: OperatingPoint, key: str, level: float) -> float:
        return self._value(key, point | {self._model.level: level})


def _entry_at(file: TomlTable, key: str) -> Entry:
    """Return the file's entry for a key such as pair[1].tau_s, in which lists count from 1."""
    node: Any = file
    for part in re.findall(r"[^][.]+", key):
        node = node[int(part) - 1] if part.isdigit() else node.get(part, _DEFAULTS.get(key, 0.0))
    entry: Entry = node
    return entry


def _variables_named_in(entry: Entry) -> set[Variable]:
    """Return the variables that are named anywhere in the entry, however deeply it is nested."""
    return {name for name in get_args(Variable) if repr(name) in repr(entry)}
