"""Models to files."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from netgen.emit import part_files
from netgen.emit.compiled import binaries, path_warnings
from netgen.emit.dialects import dialect_named
from netgen.errors import InputError
from netgen.files import PathLike, write_files
from netgen.models import Model, ModelLike, load
from netgen.models.library import FitLike
from netgen.models.parts import chosen_parts
from netgen.outputs import check_generated
from netgen.validation import Validation, validate_text


@dataclass(frozen=True)
class Built:
    files: tuple[Path, ...]
    validations: tuple[Validation, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return all(validation.passed for validation in self.validations)


def build(
    models: ModelLike | Iterable[ModelLike],
    output: PathLike,
    *,
    dialect: str = "portable",
    validate: bool = False,
    thermal: bool = False,
    monitor: bool = False,
    linear: bool = False,
    v0: float | None = None,
    soc0: float | None = None,
    tcell: float | None = None,
    band_Hz: tuple[float, float] | None = None,
    force: bool = False,
) -> Built:
    """Write each model's library and symbols: all of them, or none.

    Each of `thermal`, `monitor` and `linear` writes that form in place of the plain one.

    Args:
        models: One or more catalogue names, model files or `Model`s.
        output: The folder.
        dialect: "portable", "ngspice", "veriloga", or "osdi", which compiles the Verilog-A.
        validate: Whether to run what is written against the reference solver.
        thermal: Whether to take NAME_thermal, which warms itself. `Model.with_thermal` gives a part
            the data.
        monitor: Whether to take NAME_monitor, which has the pin `soc`.
        linear: Whether to take NAME_linear, the part at one operating point.
        v0: For `linear`: the rested voltage in V; by default the part is full.
        soc0: For `linear`: or else the state of charge, from 0 to 1.
        tcell: For `linear`: the temperature in Celsius; by default 27.
        band_Hz: The lowest and highest frequency in Hz whose dynamics are kept.
        force: Whether to replace files that netgen did not write.
    """
    chosen = dialect_named(dialect)
    if validate and not chosen.is_subcircuit:
        raise InputError(
            "validation runs SPICE netlists; build the portable dialect to validate, or the osdi "
            "dialect, which is this module compiled"
        )
    listed = [models] if isinstance(models, Model | FitLike | str | os.PathLike) else list(models)
    parts = distinct((model, load(model)) for model in listed)
    asked = {"thermal": thermal, "monitor": monitor, "linear": linear}
    forms = [
        (part, form)
        for part in parts
        for form in chosen_parts(part, **asked, band_Hz=band_Hz, v0=v0, soc0=soc0, tcell=tcell)
    ]
    folder = Path(output)
    made = [part_files(form, dialect, folder) for _, form in forms]
    files = {folder / name: content for each in made for name, content in each.items()}
    check_generated(files, listed, force)
    write_files(files)
    results = [
        validate_text(
            part, (folder / f"{form.name}.lib").read_bytes(), form=form, binaries=binaries(own)
        )
        for (part, form), own in zip(forms, made, strict=True)
        if validate
    ]
    warnings = tuple(each for _, form in forms for each in form.warnings)
    if chosen.is_compiled:
        warnings += path_warnings(folder)
    return Built(tuple(files), tuple(results), warnings)


def distinct(models: Iterable[tuple[ModelLike, Model]]) -> list[Model]:
    """Each model once, given each after its source. SPICE and some file systems ignore case, so
    names must differ in more."""
    by_name: dict[str, tuple[ModelLike, Model]] = {}
    for source, model in models:
        earlier, other = by_name.setdefault(model.name.lower(), (source, model))
        if other.model_dump() != model.model_dump():
            places = [str(each) for each in (earlier, source) if not isinstance(each, Model)]
            where = " and ".join(places) + ": " * bool(places)
            raise InputError(f"{where}two different models are named {model.name!r}")
    return [model for _, model in by_name.values()]
