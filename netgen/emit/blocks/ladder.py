"""RC cells: a pair, or the ladder that stands in for a fractional element or for diffusion."""

from collections.abc import Sequence

import numpy as np

from netgen.blocks import Ladder
from netgen.emit.blocks.groups import place
from netgen.emit.equations import KRES
from netgen.emit.expression import Expr, dot, guarded, is_live, node_of, voltage
from netgen.emit.path import Path
from netgen.emit.writer import NOISE_BAND_HZ, usual_value
from netgen.parameters import Parameter, Value

#: A cell that is slower than this has under 0.1% of its resistance in the band of the noise.
QUIET_S = 30 / (2 * np.pi * NOISE_BAND_HZ[0])

#: What a volt of an energy's state stands for.
JOULES_PER_VOLT = 1000.0


@place.register
def _ladder(block: Ladder, path: Path) -> None:
    writer, equations, shape = path.writer, path.equations, block.shape
    equations.comment(f"{'RC pair' if len(shape.ratios) == 1 else 'RC ladder'} {block.name}")
    ohms = [path.at.named(each, f"{block.name}_r") for each in block.resistances]

    def noise(weights: Sequence[float]) -> Value:
        span = path.at.span_of_sum(weights, block.resistances)
        return writer.noise(block.name, dot(weights, ohms), span, KRES)

    series = dot(shape.series, ohms)
    noises: list[Value] = [0.0] * len(shape.ratios)
    if shape.ratios and min(shape.weights[0]) < 0:  # R in parallel with L: one noise, in both
        noises[0] = -path.at.share(noise(shape.series), f"{block.name}_noise_v")
        path.add_voltage(KRES * guarded(series) * path.current - noises[0])
        writer.heat(KRES * series * path.current * path.current)
    elif any(shape.series):
        path.add_resistance(block, series, path.at.span_of_sum(shape.series, block.resistances))
    for n, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        quick = ratio * path.at.span(block.tau)[0] < QUIET_S
        if quick and min(weights) >= 0 and writer.lags_are_noisy:
            noises[n] = noise(weights)

    current = path.quick_net_current if writer.starts_quickly else path.net_current
    cells = lags(block, path, KRES, current, noises)
    path.add_voltage(sum(cells))
    for index, cell in enumerate(cells):
        power = cell * path.current
        writer.heat(_loss(block, index, power, path) if index < block.slow else power)


def lags(
    block: Ladder, path: Path, factor: Value, current: Value, noises: Sequence[Value] = ()
) -> list[Expr]:
    """The state u of each cell: tau du/dt = factor R i - u, with its own weights on R and tau.

    The cells are linear at a usual tau. Where tau varies, a source gives the departure from that,
    since a source must settle to a microvolt, which round-off times a high rate never would.
    """
    equations, at, shape = path.equations, path.at, block.shape
    if not shape.ratios:
        return []
    inputs = [_input(factor, each, current, block.name, path) for each in block.resistances]
    tau = at.named(block.tau, f"{block.name}_tau")
    usual = usual_value(*at.span(block.tau)) if is_live(tau) else tau
    slowing = at.share(tau / usual - 1, f"{block.name}_slowing")

    cells = []
    for index, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        node, cell = _cell_name(block, index), equations.change(_cell_name(block, index))
        (gain, first), *rest = [(w * g, of) for w, (g, of) in zip(weights, inputs, strict=True)]
        equations.helper("lag", node, first, node, equations.rest, gain=gain, tau=ratio * usual)
        others = sum(g * voltage(of) for g, of in rest) + (noises[index] if noises else 0.0)
        if is_live(tau):
            # pace is usual tau times du/dt. Solving for it costs a third of dividing by tau.
            pace = f"{node}_pace"
            others = path.at.share(others, f"{node}_input")
            others -= equations.signal(slowing * voltage(pace), f"{node}_delay", kept=True)
            equations.feed(pace, gain * voltage(first) + others - cell)
            equations.total(pace)
        equations.drive(node, others / (ratio * usual))
        cells.append(cell)
    return cells


def _input(
    factor: Value, gain: Parameter, current: Value, name: str, path: Path
) -> tuple[Value, str]:
    """Their product, as a constant and the node that it multiplies."""
    value = path.at.named(gain, f"{name}_r")
    if not is_live(value):
        return factor * value, node_of(current)
    return factor, node_of(path.at.share(value * current, f"{name}_drop"))


def _loss(block: Ladder, index: int, power: Value, path: Path) -> Value:
    """The heat of a slow cell, which keeps account of its energy e: de/dt = u i - 2 e / tau."""
    node = f"{_cell_name(block, index)}_energy"
    rate = path.at.named(block.rate, f"{block.name}_rate") / block.shape.ratios[index]
    loss = 2 * rate * path.equations.state(node)
    path.equations.drive(node, power / JOULES_PER_VOLT - loss)
    return JOULES_PER_VOLT * loss


def _cell_name(block: Ladder, index: int) -> str:
    return f"{block.name}_{index + 1}" if len(block.shape.ratios) > 1 else block.name
