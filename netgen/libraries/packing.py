"""Writing the library and the symbols of a pack of unequal cells."""

from dataclasses import replace
from pathlib import Path

from netgen.arguments import Quantity, forgiving
from netgen.emit import library_files
from netgen.emit.compiled import binaries
from netgen.emit.dialects import SUBCIRCUIT_DIALECTS
from netgen.emit.pack import PACK_PARAMETERS, pack_subcircuit
from netgen.emit.symbols import symbol_of
from netgen.errors import InputError, unknown
from netgen.files import PathLike, write_files
from netgen.libraries.building import Built, folder_notices
from netgen.models import ModelLike, load
from netgen.models.library import failure_notices
from netgen.models.packs import Pack, Wiring
from netgen.models.parts import as_part
from netgen.notices import Notice
from netgen.outputs import check_generated
from netgen.validation.packs import check_size, validate_pack


@forgiving
def pack(
    model: ModelLike,
    output: PathLike,
    *,
    series: int,
    parallel: int = 1,
    capacity_spread: Quantity = 0.0,
    resistance_spread: Quantity = 0.0,
    leakage_spread: Quantity = 0.0,
    start_spread: Quantity = 0.0,
    seed: int = 0,
    link_ohm: Quantity = 0.0,
    balance_ohm: Quantity | None = None,
    threshold_V: Quantity | None = None,
    dialect: str = "portable",
    validate: bool = False,
    force: bool = False,
) -> Built:
    """Write NAME_NsMp, a subcircuit of separate cells with a tap between groups, and its symbols.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`.
        output: The folder to write to.
        series: The number of groups in series.
        parallel: The number of cells in each group.
        capacity_spread: The standard deviation of the cells' capacity, as a fraction.
        resistance_spread: The standard deviation of their resistance, as a fraction.
        leakage_spread: The standard deviation of their leakage, as a fraction.
        start_spread: The standard deviation of their initial charge, as a fraction of a cell's
            range.
        seed: The seed of the random numbers. The same seed gives the same pack.
        link_ohm: A resistance in Ohm in series with each cell.
        balance_ohm: A resistance in Ohm across each group.
        threshold_V: A voltage in V. If it is given, that resistor conducts only above it.
        dialect: "portable", "ngspice" or "osdi".
        validate: Whether to check the pack against the reference solver.
        force: Whether to replace files that netgen did not write.

    Returns:
        A result with the `files`, the `validations`, whether they `passed`, `warnings` and
        `notices`.
    """
    if dialect not in SUBCIRCUIT_DIALECTS:
        raise InputError(unknown("dialect", dialect, SUBCIRCUIT_DIALECTS))
    wiring = {
        "series": series,
        "parallel": parallel,
        "capacity_spread": capacity_spread,
        "resistance_spread": resistance_spread,
        "leakage_spread": leakage_spread,
        "start_spread": start_spread,
        "seed": seed,
        "link_ohm": link_ohm,
        "balance_ohm": balance_ohm,
        "threshold_V": threshold_V,
    }
    the_pack = Pack(load(model), Wiring.from_arguments(wiring))
    if validate:
        check_size(the_pack)
    cell = replace(as_part(the_pack.model), name=f"{the_pack.name}_cell", in_pack=True)
    symbol = replace(
        symbol_of(cell),
        name=the_pack.name,
        library=f"{the_pack.name}.lib",
        pins=("pos", "neg", *(f"tap{n}" for n in range(1, series))),
        parameters={
            name: value for name, value in cell.defaults.items() if name in PACK_PARAMETERS
        },
        description=f"{series} in series by {parallel} in parallel: {cell.description}",
    )
    folder = Path(output)
    contents = library_files(cell, dialect, the_pack.name, folder) | symbol.files()
    subcircuit = pack_subcircuit(cell, symbol, dict(the_pack.wiring), the_pack.draws)
    contents[symbol.library] += subcircuit.encode()
    files = {folder / name: content for name, content in contents.items()}
    check_generated(files, [model], force)
    write_files(files)
    validations = []
    if validate:
        validations.append(validate_pack(the_pack, contents[symbol.library], binaries(contents)))
    notices = [*failure_notices(model), *folder_notices(folder, dialect)]
    if seed and not any((capacity_spread, resistance_spread, leakage_spread, start_spread)):
        text = "`seed` has no effect: no spread is given, so all the cells are equal"
        notices.append(Notice("option-unused", text))
    return Built.of(files, validations, notices)
