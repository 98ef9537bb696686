"""RC stages: a pair, or the ladder that stands in for a fractional element or for diffusion."""

from collections.abc import Sequence

import numpy as np

from netgen.blocks import Ladder, Lags
from netgen.emit.blocks.groups import place
from netgen.emit.equations import KRES
from netgen.emit.expression import (
    Voltage,
    above_floor,
    dot,
    node_of,
    reads_nodes,
    split_factor,
)
from netgen.emit.noise import NOISE_BAND_HZ
from netgen.emit.path import Path
from netgen.emit.writer import usual_value
from netgen.parameters import Parameter, variables
from netgen.parameters.values import Value, tanh

#: A stage that is slower than this has under 0.1% of its resistance in the band of the noise.
QUIET_S = 30 / (2 * np.pi * NOISE_BAND_HZ[0])

#: A lone stage that is slower than this is driven by its formula, with no node between.
DIRECT_S = 0.02

#: The joules for which one volt of an energy's state stands.
JOULES_PER_VOLT = 1000.0


@place.register
def _ladder(block: Ladder, path: Path) -> None:
    writer, equations, shape = path.writer, path.equations, block.shape
    equations.comment(f"{'RC pair' if len(shape.ratios) == 1 else 'RC ladder'} {block.name}")

    def ohms() -> list[Value]:
        return [path.at.named(each, f"{block.name}_r") for each in block.gains]

    def noise(weights: Sequence[float]) -> Value:
        span = path.at.span_of_sum(weights, block.gains)
        return writer.noise(block.name, dot(weights, ohms()), span, KRES)

    series = dot(shape.series, ohms()) if any(shape.series) else 0.0
    noises: list[Value] = [0.0] * len(shape.ratios)
    if shape.ratios and min(shape.weights[0]) < 0:  # An R in parallel with an L has one noise.
        noises[0] = -path.at.share(noise(shape.series), f"{block.name}_noise_v")
        path.add_voltage(KRES * above_floor(series) * path.current - noises[0])
        writer.heat(KRES * series * path.current * path.current)
    elif any(shape.series):
        path.add_resistance(block, series, path.at.span_of_sum(shape.series, block.gains))
    for n, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        quick = ratio * path.at.span(block.tau)[0] < QUIET_S
        if quick and min(weights) >= 0 and writer.lags_are_noisy:
            noises[n] = noise(weights)

    current = path.quick_net_current if writer.starts_quickly else path.net_current
    stages = lags(block, path, KRES, current, noises)
    path.add_voltage(sum(stages))
    for index, stage in enumerate(stages):
        power = stage * path.current
        writer.heat(_loss(block, index, power, path) if index < block.energy_states else power)


def lags(
    block: Lags, path: Path, factor: Value, current: Value, noises: Sequence[Value] = ()
) -> list[Value]:
    """Return the state u of each stage, where tau du/dt = factor R i - u.

    Each stage has its own weights on R and tau. It is made of linear elements for a usual tau.
    Where tau varies, a source adds only the departure from that: a source must settle to a
    microvolt, which round-off times a high rate never would.
    """
    equations, at, shape = path.equations, path.at, block.shape
    if not shape.ratios:
        return []
    drives = [_drive(block, each, current, path) for each in block.gains]
    longest_s = shape.ratios[0] * at.span(block.tau)[1]
    if _is_plain(block, path) and len(shape.ratios) == 1 and longest_s > DIRECT_S:
        gain, drive = drives[0]
        target = shape.weights[0][0] * gain * equations.known(drive)
        if at.dialect.has_b_sources and not any(map(reads_nodes, noises)):
            # A B source would multiply by the parameter at every iteration. Outside, it is free.
            return [factor * equations.follower(block.name, target, longest_s)]
        target = factor * target
        return [equations.follower(block.name, target + sum(noises), longest_s)]
    inputs = [(factor * k, node_of(at.share(x, f"{block.name}_drop"))) for k, x in drives]
    tau = at.named(block.tau, f"{block.name}_tau")
    if reads_nodes(tau) and equations.dialect.is_module:
        return _variable_lags(block, path, inputs, tau, noises)
    usual = usual_value(*at.span(block.tau)) if reads_nodes(tau) else tau
    slowing = at.share(tau / usual - 1, f"{block.name}_slowing")

    stages: list[Value] = []
    for index, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        node, stage = _stage_name(block, index), equations.change(_stage_name(block, index))
        (gain, first), *rest = [(w * g, of) for w, (g, of) in zip(weights, inputs, strict=True)]
        equations.helper("lag", node, first, node, equations.rest, gain=gain, tau=ratio * usual)
        others = sum(g * Voltage(of) for g, of in rest) + (noises[index] if noises else 0.0)
        if reads_nodes(tau):
            # pace is usual tau times du/dt. Solving for it costs a third of dividing by tau.
            pace = f"{node}_pace"
            others = path.at.share(others, f"{node}_input")
            others -= equations.signal(slowing * Voltage(pace), f"{node}_delay", kept=True)
            equations.feed(pace, gain * Voltage(first) + others - stage)
            equations.total(pace)
        equations.drive(node, others / (ratio * usual))
        stages.append(stage)
    return stages


def _variable_lags(
    block: Lags,
    path: Path,
    inputs: Sequence[tuple[Value, str]],
    tau: Value,
    noises: Sequence[Value],
) -> list[Value]:
    """Return the stages in a module, where a formula can simply divide by a varying tau."""
    equations, shape = path.equations, block.shape
    rate = path.at.share(1 / tau, f"{block.name}_per_s")
    stages: list[Value] = []
    for index, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        node = _stage_name(block, index)
        target = dot(weights, [gain * Voltage(drop) for gain, drop in inputs])
        target += noises[index] if noises else 0.0
        stages.append(equations.state(node))
        equations.drive(node, rate * (target - stages[-1]) / ratio)
    return stages


def _is_plain(block: Lags, path: Path) -> bool:
    """Return whether only its stages read its resistance, and no heat can make that run away."""
    alone = len(block.gains) == 1 and not any(block.shape.series)
    return alone and not variables(block.tau) and not path.writer.cell.heat


def _drive(block: Lags, gain: Parameter, current: Value, path: Path) -> tuple[Value, Value]:
    """Return what the stages follow, as a constant factor and what it multiplies."""
    at, name = path.at, f"{block.name}_r"
    value = at.inline(gain, name) if _is_plain(block, path) else at.named(gain, name)
    if isinstance(block, Ladder) and block.knee_V:
        linear = at.share(value / block.knee_V * current, f"{block.name}_linear")
        return block.knee_V, tanh(linear) if block.limit_V else at.asinh(linear)
    # Without its number, the product is the same for all that follow one law.
    return split_factor(value * current) if reads_nodes(value) else (value, current)


def _loss(block: Ladder, index: int, power: Value, path: Path) -> Value:
    """Return the heat of a slow stage, whose energy e is a state: de/dt = u i - 2 e / tau."""
    node = f"{_stage_name(block, index)}_energy"
    rate = path.at.named(block.rate, f"{block.name}_rate") / block.shape.ratios[index]
    loss = 2 * rate * path.equations.state(node)
    path.equations.drive(node, power / JOULES_PER_VOLT - loss)
    return JOULES_PER_VOLT * loss


def _stage_name(block: Lags, index: int) -> str:
    return f"{block.name}_{index + 1}" if len(block.shape.ratios) > 1 else block.name
