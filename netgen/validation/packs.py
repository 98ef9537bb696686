"""Validates a pack: compares the voltage of each of its groups with the reference solver's."""

from collections.abc import Mapping

import numpy as np

from netgen.emit.text import environment, fold
from netgen.engines import Engine
from netgen.errors import InputError
from netgen.measurements import Array
from netgen.models.packs import Pack
from netgen.solver import Instance
from netgen.solver.network import Network, unequal_cells
from netgen.validation.benches import LIBRARY, Profile
from netgen.validation.libraries import bench_files
from netgen.validation.limits import limit_notices, usual_limit
from netgen.validation.loads import bench_current, current_notices, pulses
from netgen.validation.results import Curves, Validation, check_curves
from netgen.validation.runner import engine_notices

#: This is enough for 96s4p. ngspice takes minutes for that many battery cells, and its time grows
#: faster than their number.
MAX_VALIDATED_CELLS = 400

#: The simulator may take this long for any pack, as it may for the bench of one cell.
BASE_TIME_LIMIT_S = 60.0

#: Each cell adds this to the limit. It is several times what a battery cell of a large pack
#: takes on a busy machine, so that only a run that hangs is ended.
TIME_LIMIT_PER_CELL_S = 4.0

#: Only every eighth of the simulator's time points is compared, because the solver must step to
#: each. That leaves about 600, which are still dense around each corner of the load.
ROW_STRIDE = 8

#: The bench starts this far up the valid range of a cell's voltage or SOC.
_START_FRACTION = 0.75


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
    """Return the validation of the pack's library, with one check for each group's voltage."""
    bench = pack_bench(pack)
    taps = [f"tap{n}" for n in range(1, pack.wiring.series)]
    template = environment().get_template("bench.cir.j2")
    time_limit_s = BASE_TIME_LIMIT_S + TIME_LIMIT_PER_CELL_S * pack.wiring.cell_count
    with Engine(time_limit_s=time_limit_s) as engine:
        given = {"subcircuit": pack.name, "pins": taps, "parameters": bench.settings}
        deck = fold(template.render(given, bench=bench, library=LIBRARY))
        files, library_notices = bench_files(library, binaries or {}, engine)
        run = engine.run(deck, files)

    time_s = run["time"][::ROW_STRIDE]
    node_voltages = [run[node][::ROW_STRIDE] for node in [*taps, "top"]]
    found = np.diff(node_voltages, axis=0, prepend=0)
    expected = expected_voltages(pack, bench, time_s)
    limit_V = usual_limit(pack.model, "V")
    checks = (
        check_curves(f"group {n + 1}", limit_V, Curves(time_s, found[n], expected[:, n]))
        for n in range(pack.wiring.series)
    )
    notices = [
        *engine_notices(None, engine),
        *library_notices,
        *limit_notices(pack.model),
        *bench.notices,
    ]
    return Validation(pack.name, engine.name, tuple(checks), notices)


def pack_bench(pack: Pack) -> Profile:
    """Return the pack's one bench: pulses in both directions, from three quarters full."""
    model = pack.model
    low, high = model.valid_ranges[model.level]
    start = low + _START_FRACTION * (high - low)
    current = bench_current(model)
    corners, load = pulses(current * pack.wiring.parallel, model.charge_C / current)
    return Profile(
        name="pulses",
        instance=Instance(model.cell, start),
        time_s=corners,
        current_A=load,
        notices=current_notices(model, current),
    )


def expected_voltages(pack: Pack, bench: Profile, time_s: Array) -> Array:
    """Return the solver's voltages on the bench, with a row for each time and a column for each
    group."""
    model, wiring = pack.model, pack.wiring
    draws = pack.draws
    starts = bench.instance.start + draws["offset"]
    if model.level == "soc":
        starts = np.clip(starts, 0, 1)
    cells = unequal_cells(model.cell, starts, draws["kcap"], draws["kres"], draws["kleak"])
    balance_S = 1 / wiring.balance_ohm if wiring.balance_ohm else 0.0
    network = Network(cells, wiring.link_ohm, balance_S, wiring.threshold_V)
    with_corners = np.union1d(time_s, bench.time_s)
    load = np.interp(with_corners, bench.time_s, bench.current_A)
    return network.voltages(with_corners, load)[np.searchsorted(with_corners, time_s)]
