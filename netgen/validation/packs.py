"""A pack's netlist against the solver."""

from collections.abc import Mapping

import numpy as np

from netgen.emit.text import environment, fold
from netgen.engines import Engine
from netgen.errors import InputError
from netgen.measurements import Array
from netgen.models.packs import Pack
from netgen.parameters import Value
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance
from netgen.solver.network import Network
from netgen.validation.benches import LIBRARY, Profile
from netgen.validation.libraries import bench_files
from netgen.validation.plan import bench_current, pulses
from netgen.validation.results import Curves, Validation, measure
from netgen.validation.runner import LIMIT_V

#: Enough for 96s4p. ngspice takes minutes over so many battery cells, and its time grows faster
#: than they do.
MAX_VALIDATED_CELLS = 400

#: The simulator may take this long over any pack, as over the bench of one cell.
BASE_TIME_LIMIT_S = 60.0
#: Each cell adds this. It is several times what a battery cell of a large pack takes on a busy
#: machine, so that only a run that hangs is ended.
TIME_LIMIT_PER_CELL_S = 4.0

#: One in so many of the simulator's time points is compared. That leaves about 600, which are
#: still dense about each corner of the load, and the solver must step to each of them.
ROW_STRIDE = 8


def check_size(pack: Pack) -> None:
    """Refuse a pack that is too large to validate, before anything is written or run."""
    if pack.wiring.cell_count > MAX_VALIDATED_CELLS:
        raise InputError(
            f"validation takes packs of up to {MAX_VALIDATED_CELLS} cells, and this one has "
            f"{pack.wiring.cell_count}: validate one of fewer groups, or build it unvalidated"
        )


def validate_pack(
    pack: Pack, library: bytes, binaries: Mapping[str, bytes] | None = None
) -> Validation:
    """Run the pack's library through its bench, with a check on each group's voltage."""
    bench = pack_bench(pack)
    taps = [f"tap{n}" for n in range(1, pack.wiring.series)]
    deck = environment().get_template("bench.cir.j2")
    time_limit_s = BASE_TIME_LIMIT_S + TIME_LIMIT_PER_CELL_S * pack.wiring.cell_count
    with Engine(time_limit_s=time_limit_s) as engine:
        given = {"subcircuit": pack.name, "pins": taps, "parameters": bench.settings}
        text = fold(deck.render(given, bench=bench, library=LIBRARY))
        run = engine.run(text, bench_files(library, binaries or {}, engine))

    time_s = run["time"][::ROW_STRIDE]
    found = np.diff([run[node][::ROW_STRIDE] for node in [*taps, "top"]], axis=0, prepend=0)
    expected = expected_voltages(pack, bench, time_s)
    checks = (
        measure(f"group {n + 1}", LIMIT_V, Curves(time_s, found[n], expected[:, n]))
        for n in range(pack.wiring.series)
    )
    return Validation(pack.name, engine.name, tuple(checks))


def pack_bench(pack: Pack) -> Profile:
    """Pulses from three quarters full."""
    model, (low, high) = pack.model, pack.model.valid_ranges[pack.model.level]
    current, start = bench_current(model), low + 0.75 * (high - low)
    corners, load = pulses(current * pack.wiring.parallel, model.charge_C / current)
    return Profile(
        name="pulses", instance=Instance(model.cell, start), time_s=corners, current_A=load
    )


def expected_voltages(pack: Pack, bench: Profile, time_s: Array) -> Array:
    """What the solver gives on the bench, by time and group."""
    model, wiring = pack.model, pack.wiring
    draws: Value = pack.draws
    starts = bench.instance.start + draws["offset"]
    starts = np.clip(starts, 0, 1) if model.level == "soc" else starts
    cells = Instance(
        model.cell, starts, DEFAULT_TEMPERATURE_C, draws["kcap"], draws["kres"], draws["kleak"]
    )
    network = Network(
        cells, wiring.link_ohm, 1 / (wiring.balance_ohm or np.inf), wiring.threshold_V
    )
    with_corners = np.union1d(time_s, bench.time_s)
    load = np.interp(with_corners, bench.time_s, bench.current_A)
    return network.voltages(with_corners, load)[np.searchsorted(with_corners, time_s)]
