"""A small pack's netlist against the solver."""

import numpy as np

from netgen.emit.text import environment, fold
from netgen.engines import Engine
from netgen.errors import InputError
from netgen.models.packs import Pack
from netgen.parameters import Value
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance
from netgen.solver.network import Network
from netgen.validation.benches import LIBRARY, Profile
from netgen.validation.plan import bench_current, pulses
from netgen.validation.results import Curves, Validation, measure
from netgen.validation.runner import LIMIT_V

MAX_CELLS = 16


def check_size(pack: Pack) -> None:
    if pack.draws["kcap"].size > MAX_CELLS:
        raise InputError(f"the solver checks packs of up to {MAX_CELLS} cells")


def validate_pack(pack: Pack, library: bytes) -> Validation:
    """Pulses from three quarters full, with a check on each group's voltage."""
    model, wiring, (low, high) = pack.model, pack.wiring, pack.model.held[pack.model.level]
    current, start = bench_current(model), low + 0.75 * (high - low)
    corners, load = pulses(current * wiring.parallel, model.charge_C / current)
    bench = Profile(
        name="pulses", instance=Instance(model.cell, start), time_s=corners, current_A=load
    )
    taps = [f"tap{n}" for n in range(1, wiring.series)]
    deck = environment().get_template("bench.cir.j2")
    with Engine() as engine:
        given = {"subcircuit": pack.name, "pins": taps, "parameters": bench.settings}
        text = fold(deck.render(given, bench=bench, library=LIBRARY))
        run = engine.run(text, {LIBRARY: library})

    draws: Value = pack.draws
    starts = start + draws["offset"]
    starts = np.clip(starts, 0, 1) if model.level == "soc" else starts
    cells = Instance(
        model.cell, starts, DEFAULT_TEMPERATURE_C, draws["kcap"], draws["kres"], draws["kleak"]
    )
    network = Network(
        cells, wiring.link_ohm, 1 / (wiring.balance_ohm or np.inf), wiring.threshold_V
    )
    rows = np.arange(0, len(run["time"]), 8)
    time = np.union1d(run["time"][rows], corners)
    expected = network.voltages(time, np.interp(time, corners, load))[
        np.searchsorted(time, run["time"][rows])
    ]
    found = np.diff([run[node][rows] for node in [*taps, "top"]], axis=0, prepend=0)
    checks = (
        measure(f"group {n + 1}", LIMIT_V, Curves(run["time"][rows], found[n], expected[:, n]))
        for n in range(wiring.series)
    )
    return Validation(pack.name, engine.name, tuple(checks))
