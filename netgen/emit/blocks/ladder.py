"""RC stages: a pair, or the ladder that stands in for a fractional element or for diffusion."""

from collections.abc import Sequence
from typing import NamedTuple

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

#: A stage that is slower than this gets no noise. Its corner is 30 times below the band of the
#: noise, where the real part of its impedance is about 0.1% of its resistance.
QUIET_S = 30 / (2 * np.pi * NOISE_BAND_HZ[0])

#: A lone stage that is slower than this is driven by its formula, with no node between.
DIRECT_S = 0.02

#: The joules for which one volt of an energy's state stands.
JOULES_PER_VOLT = 1000.0


class _Input(NamedTuple):
    """One term of the R i that the stages follow: a constant gain times the voltage of a node."""

    gain: Value
    node: str

    @property
    def volts(self) -> Value:
        """The term as a formula."""
        return self.gain * Voltage(self.node)


@place.register
def _ladder(block: Ladder, path: Path) -> None:
    """Write a ladder's series resistance and its stages, with their noise and their heat."""
    writer, equations, shape = path.writer, path.equations, block.shape
    equations.comment(f"{'RC pair' if len(shape.ratios) == 1 else 'RC ladder'} {block.name}")

    def ohms() -> list[Value]:
        return [path.at.named(each, f"{block.name}_r") for each in block.gains]

    def noise(weights: Sequence[float]) -> Value:
        """Return the noise voltage of the resistance that has these weights on the gains."""
        span = path.at.span_of_sum(weights, block.gains)
        return writer.noise(block.name, dot(weights, ohms()), span, KRES)

    series = dot(shape.series, ohms()) if any(shape.series) else 0.0
    noises: list[Value] = [0.0] * len(shape.ratios)
    is_rl_pair = bool(shape.ratios) and min(shape.weights[0]) < 0
    if is_rl_pair:
        # It is written as R less an RC pair. There is only one real resistor, so both terms get
        # the same noise.
        noises[0] = -path.at.share(noise(shape.series), f"{block.name}_noise_v")
        path.add_voltage(KRES * above_floor(series) * path.current - noises[0])
        writer.heat(KRES * series * path.current * path.current)
    elif any(shape.series):
        path.add_resistance(block, series, path.at.span_of_sum(shape.series, block.gains))
    for n, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        is_in_noise_band = ratio * path.at.span(block.tau)[0] < QUIET_S
        if is_in_noise_band and min(weights) >= 0 and writer.lags_are_noisy:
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

    Each stage has its own weights on R and tau. `noises` has a voltage for each stage, which is
    added to R i, or is empty.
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

    inputs = [
        _Input(factor * gain, node_of(at.share(drive, f"{block.name}_drop")))
        for gain, drive in drives
    ]
    tau = at.named(block.tau, f"{block.name}_tau")
    if reads_nodes(tau) and equations.dialect.is_module:
        return _variable_lags(block, path, inputs, tau, noises)
    return _lags_of_linear_elements(block, path, inputs, tau, noises)


def _lags_of_linear_elements(
    block: Lags, path: Path, inputs: Sequence[_Input], tau: Value, noises: Sequence[Value]
) -> list[Value]:
    """Return the stages, each made of linear elements for a usual time constant.

    Where tau varies, a behavioural source adds only the departure from that. Such a source must
    settle to a microvolt, which round-off times a high rate never would. With the pace
    p = usual_tau du/dt, the equation tau du/dt = R i - u becomes

        p = R i - u - slowing p,  where slowing = tau / usual_tau - 1.

    Solving for p in this way costs a third of dividing by tau.
    """
    equations, at, shape = path.equations, path.at, block.shape
    usual_tau = usual_value(*at.span(block.tau)) if reads_nodes(tau) else tau
    slowing = at.share(tau / usual_tau - 1, f"{block.name}_slowing")

    stages: list[Value] = []
    for index, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        node = _stage_name(block, index)
        stage = equations.change(node)
        stage_tau = ratio * usual_tau
        first, *further = [
            _Input(weight * each.gain, each.node)
            for weight, each in zip(weights, inputs, strict=True)
        ]
        # The helper follows one input. Any others, and the noise, drive its state from outside.
        pins = first.node, node, equations.rest
        equations.helper("lag", node, *pins, gain=first.gain, tau=stage_tau)
        others = sum(each.volts for each in further) + (noises[index] if noises else 0.0)
        if reads_nodes(tau):
            pace = f"{node}_pace"
            others = at.share(others, f"{node}_input")
            others -= equations.signal(slowing * Voltage(pace), f"{node}_delay", kept=True)
            equations.feed(pace, first.volts + others - stage)
            equations.total(pace)
        equations.drive(node, others / stage_tau)
        stages.append(stage)
    return stages


def _variable_lags(
    block: Lags, path: Path, inputs: Sequence[_Input], tau: Value, noises: Sequence[Value]
) -> list[Value]:
    """Return the stages in a Verilog-A module, where a formula can divide by a varying tau."""
    equations, shape = path.equations, block.shape
    rate = path.at.share(1 / tau, f"{block.name}_per_s")
    stages: list[Value] = []
    for index, (weights, ratio) in enumerate(zip(shape.weights, shape.ratios, strict=True)):
        node = _stage_name(block, index)
        target = dot(weights, [each.volts for each in inputs])
        target += noises[index] if noises else 0.0
        stages.append(equations.state(node))
        equations.drive(node, rate * (target - stages[-1]) / ratio)
    return stages


def _is_plain(block: Lags, path: Path) -> bool:
    """Return whether the block's resistance can be written into its stages, without a node.

    Nothing but the stages may read that resistance, and the time constant must not vary. The cell
    must have no heat balance, through which an unclamped resistance could run away.
    """
    only_stages_read_it = len(block.gains) == 1 and not any(block.shape.series)
    return only_stages_read_it and not variables(block.tau) and not path.writer.cell.heat


def _drive(block: Lags, gain: Parameter, current: Value, path: Path) -> tuple[Value, Value]:
    """Return the voltage that the stages follow, as a constant factor and what it multiplies.

    That is R i, or for a nonlinear ladder V tanh(R i / V) or V asinh(R i / V).
    """
    at = path.at
    name = f"{block.name}_r"
    value = at.inline(gain, name) if _is_plain(block, path) else at.named(gain, name)
    if isinstance(block, Ladder) and block.knee_V:
        linear = at.share(value / block.knee_V * current, f"{block.name}_linear")
        return block.knee_V, tanh(linear) if block.limit_V else at.asinh(linear)
    # With the leading number split off, blocks whose resistances differ only by a constant factor
    # have the same product, and so share one node.
    return split_factor(value * current) if reads_nodes(value) else (value, current)


def _loss(block: Ladder, index: int, power: Value, path: Path) -> Value:
    """Return the heat in W of a slow stage, which is 2 e / tau.

    Its stored energy e is a state, with de/dt = u i - 2 e / tau. `power` is u i.
    """
    node = f"{_stage_name(block, index)}_energy"
    rate = path.at.named(block.rate, f"{block.name}_rate") / block.shape.ratios[index]
    loss = 2 * rate * path.equations.state(node)
    path.equations.drive(node, power / JOULES_PER_VOLT - loss)
    return JOULES_PER_VOLT * loss


def _stage_name(block: Lags, index: int) -> str:
    return f"{block.name}_{index + 1}" if len(block.shape.ratios) > 1 else block.name
