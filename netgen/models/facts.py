"""What a model says about itself, in words: for netlist headers and listings."""

from collections.abc import Mapping

from netgen.blocks import Approximated
from netgen.models.model import Model
from netgen.parameters import Variable

_UNITS = {"voltage_V": " V", "soc": " SOC", "temperature_C": " C", "current_A": " A"}


def ratings(model: Model) -> str:
    rated = model.ratings
    current = f", {rated.current_A:g} A" if rated.current_A else ""
    return f"{rated.min_voltage_V:g} to {rated.voltage_V:g} V{current}"


def valid_ranges(model: Model) -> str:
    spans = [
        f"{low:g} to {high:g}{_UNITS[name]}" for name, (low, high) in model.valid_ranges.items()
    ]
    if "frequency_Hz" in model.ranges.model_fields_set:
        spans.append("{:g} to {:g} Hz".format(*model.ranges.frequency_Hz))
    if "temperature_C" not in model.cell.variables:
        return ", ".join(spans) + "; temperature has no effect"
    return ", ".join(spans)


def outside_ranges(model: Model, point: Mapping[Variable, float]) -> list[str]:
    """A sentence for each variable at which the model is a guess."""
    return [
        f"{point[name]:g}{_UNITS[name]} is outside the model's valid range of "
        f"{low:g} to {high:g}{_UNITS[name]}"
        for name, (low, high) in model.valid_ranges.items()
        if name in point and not low <= point[name] <= high
    ]


def ladder_fact(block: Approximated) -> str:
    low, high = block.band_Hz
    return (
        f"{block.label} is {len(block.shape.ratios)} RC cells, with an error of at most "
        f"{block.shape.error:.2%} from {low:g} to {high:g} Hz"
    )
