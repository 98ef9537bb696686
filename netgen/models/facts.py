"""What a model says about itself, in words, for netlist headers, listings and the report."""

from collections.abc import Mapping
from typing import NamedTuple

from netgen.blocks import Approximated
from netgen.models.model import Model
from netgen.parameters import Variable

_UNITS = {"voltage_V": " V", "soc": " SOC", "temperature_C": " C", "current_A": " A"}

NOTHING_HELD_OUT = "Not known, since no data were held out of the fit"


class Fact(NamedTuple):
    """One labelled paragraph of a netlist's header."""

    label: str
    text: str


def ratings(model: Model) -> str:
    """Return the rated voltages, and the rated current if there is one."""
    rated = model.ratings
    current = f", {rated.current_A:g} A" if rated.current_A else ""
    return f"{rated.min_voltage_V:g} to {rated.voltage_V:g} V{current}"


def valid_ranges(model: Model) -> str:
    """Return the valid range of each variable, and of the frequency if the file states it."""
    spans = [
        f"{low:g} to {high:g}{_UNITS[name]}" for name, (low, high) in model.valid_ranges.items()
    ]
    if "frequency_Hz" in model.ranges.model_fields_set:
        spans.append("{:g} to {:g} Hz".format(*model.ranges.frequency_Hz))
    if "temperature_C" not in model.cell.variables:
        return ", ".join(spans) + "; temperature has no effect"
    return ", ".join(spans)


def outside_ranges(model: Model, point: Mapping[Variable, float]) -> list[str]:
    """Return a sentence for each variable of the operating point that is out of its valid range."""
    return [
        f"{point[name]:g}{_UNITS[name]} is outside the model's valid range of "
        f"{low:g} to {high:g}{_UNITS[name]}"
        for name, (low, high) in model.valid_ranges.items()
        if name in point and not low <= point[name] <= high
    ]


def score_facts(model: Model) -> list[Fact]:
    """Return the worst fitted and the worst held-out error, if the model has scores."""
    if model.scores is None:
        return []
    fitted = model.scores.worst_error(held_out=False)
    held_out = model.scores.worst_error(held_out=True)
    if not (fitted or held_out):
        return []
    return [
        Fact("Worst fitted error", fitted),
        Fact("Worst held-out error", held_out or NOTHING_HELD_OUT),
    ]


def ladder_fact(block: Approximated) -> str:
    """Return how many stages stand in for a fractional element, and how closely they follow it."""
    low, high = block.band_Hz
    return (
        f"{block.label} is {len(block.shape.ratios)} RC stages, with an error of at most "
        f"{block.shape.error:.2%} from {low:g} to {high:g} Hz"
    )
