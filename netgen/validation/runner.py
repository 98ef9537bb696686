"""Validates one part: runs its benches in a simulator, and adds the checks that need none."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from netgen.arguments import Quantity, forgiving
from netgen.emit import Part, subcircuit
from netgen.engines import Engine
from netgen.errors import EngineError, InputError
from netgen.files import PathLike
from netgen.models import Model, ModelLike, load
from netgen.models.library import failure_notices
from netgen.models.parts import as_part, chosen_parts
from netgen.notices import Notice, merged
from netgen.validation.benches import Bench
from netgen.validation.ladders import ladder_checks
from netgen.validation.libraries import bench_files, read_library
from netgen.validation.limits import limit_notices, usual_limit
from netgen.validation.plan import benches
from netgen.validation.results import Check, Validation, check_curves
from netgen.validation.stated import model_file_checks


@forgiving
def validate(
    model: ModelLike,
    lib: PathLike | None = None,
    *,
    thermal: bool = False,
    monitor: bool = False,
    linear: bool = False,
    v0: Quantity | None = None,
    soc0: Quantity | None = None,
    tcell: Quantity | None = None,
    band_Hz: tuple[Quantity, Quantity] | None = None,
    engine: str | None = None,
    mode: str = "default",
    time_limit_s: Quantity = 60.0,
) -> Validation:
    """Run a model's netlist in a simulator, and compare it with the reference solver.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`.
        lib: The path of a library to run. By default a new one is made from the model.
        thermal: Whether to validate NAME_thermal, which warms itself. `Model.with_thermal` adds the
            thermal data to a part that has none.
        monitor: Whether to validate NAME_monitor, which has the pin `soc`.
        linear: Whether to validate NAME_linear, the part at one operating point.
        v0: For `linear`: the rested voltage in V; by default the part is full.
        soc0: For `linear`: the state of charge, from 0 to 1, in place of `v0`.
        tcell: For `linear`: the temperature in Celsius; by default 27.
        band_Hz: The lowest and highest frequency in Hz whose dynamics are kept.
        engine: "ngspice" or "neospice"; by default the first that is installed.
        mode: "default", or "ltpsa" to run ngspice as KiCad does.
        time_limit_s: The longest that each bench may take, in s.

    Returns:
        A `Validation`. It has `passed`, the `checks` with their errors and limits, and `notices`
        about whatever was assumed or left out.
    """
    if sum((thermal, monitor, linear)) > 1:
        raise InputError("validate takes one form at a time: `thermal`, `monitor` or `linear`")
    loaded = load(model)
    (form,) = chosen_parts(
        loaded,
        thermal=thermal,
        monitor=monitor,
        linear=linear,
        band_Hz=band_Hz,
        v0=v0,
        soc0=soc0,
        tcell=tcell,
    )
    binaries: Mapping[str, bytes] = {}
    if lib is None:
        library = subcircuit(form).encode()
    else:
        library, binaries = read_library(Path(lib), form)
    result = validate_text(
        loaded, library, engine, mode, time_limit_s, form=form, binaries=binaries
    )
    return replace(result, notices=[*failure_notices(model), *form.notices, *result.notices])


def validate_text(
    model: Model,
    library: bytes,
    engine: str | None = None,
    mode: str = "default",
    time_limit_s: float = 60.0,
    *,
    form: Part | None = None,
    binaries: Mapping[str, bytes] | None = None,
) -> Validation:
    """Return the validation of a library that is given as text.

    `form` is the part that the library was made from, if that is not the model's plain form.
    `binaries` are the compiled files that the library loads, by name. The other arguments are
    those of `validate`.
    """
    part = form or as_part(model)
    with Engine(engine, mode, time_limit_s) as simulator:
        files, library_notices = bench_files(library, binaries or {}, simulator)
        plan = list(benches(model, part, simulator.kind == "ngspice"))
        checks = tuple(_run_bench(bench, model, part, files, simulator) for bench in plan)
    # The part's own cell may have been simplified for a band, so the model's is checked.
    whole_cell = model.thermal_cell if part.cell.heat else model.cell
    checks += ladder_checks(model) + model_file_checks(model, whole_cell)
    notices = [
        *engine_notices(engine, simulator),
        *library_notices,
        *limit_notices(model),
        *(notice for bench in plan for notice in bench.notices),
    ]
    return Validation(part.name, simulator.name, checks, merged(notices))


def engine_notices(requested: str | None, simulator: Engine) -> list[Notice]:
    """Return a notice if the caller chose no engine, and neospice stood in for ngspice."""
    if requested is not None or simulator.kind == "ngspice":
        return []
    text = f"ngspice was not found, so {simulator.name} ran the netlist in its place"
    return [Notice("engine-substituted", text)]


def _run_bench(
    bench: Bench, model: Model, part: Part, files: Mapping[str, bytes], simulator: Engine
) -> Check:
    """Return the bench's check. If the simulator fails, the check fails and says why."""
    limit = bench.limit or usual_limit(model, bench.unit)
    try:
        curves = bench.compare(simulator.run(bench.deck(part), files))
    except EngineError as error:
        return Check(bench.name, limit, bench.unit, error=str(error))
    except LookupError as error:  # A node is missing, or the run ended early.
        return Check(bench.name, limit, bench.unit, error=f"the run has no {error.args[0]}")
    return replace(check_curves(bench.name, limit, curves), unit=bench.unit)
