"""Writing the library and the symbols of each model."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from netgen.arguments import Quantity, forgiving
from netgen.emit import Part, part_files
from netgen.emit.compiled import binaries, path_warnings
from netgen.emit.dialects import dialect_named
from netgen.errors import InputError
from netgen.files import PathLike, write_files
from netgen.models import Model, ModelLike, load
from netgen.models.instances import start_notices
from netgen.models.library import FitLike, failure_notices
from netgen.models.parts import chosen_parts
from netgen.notices import Notice, merged, warning, warning_texts
from netgen.outputs import check_generated
from netgen.validation import Validation, validate_text
from netgen.validation.results import notices_of


@dataclass(frozen=True)
class Built:
    """What `build` or `pack` wrote, and what any validation found."""

    files: tuple[Path, ...]
    validations: tuple[Validation, ...] = ()
    #: The texts of those notices that are warnings.
    warnings: tuple[str, ...] = ()
    notices: list[Notice] = field(default_factory=list, compare=False)

    @classmethod
    def of(
        cls, files: Iterable[Path], validations: Sequence[Validation], notices: Iterable[Notice]
    ) -> "Built":
        """Return the result that has these notices, and those of its validations."""
        combined = with_validation_notices(notices, validations)
        return cls(tuple(files), tuple(validations), tuple(warning_texts(combined)), combined)

    @property
    def passed(self) -> bool:
        """Whether every validation passed. It is true if there was none."""
        return all(validation.passed for validation in self.validations)


@forgiving
def build(
    models: ModelLike | Iterable[ModelLike],
    output: PathLike,
    *,
    dialect: str = "portable",
    validate: bool = False,
    thermal: bool = False,
    monitor: bool = False,
    linear: bool = False,
    v0: Quantity | None = None,
    soc0: Quantity | None = None,
    tcell: Quantity | None = None,
    band_Hz: tuple[Quantity, Quantity] | None = None,
    force: bool = False,
) -> Built:
    """Write each model's library and symbols: all of them, or none.

    Each of `thermal`, `monitor` and `linear` writes that form in place of the plain one.

    Args:
        models: One or more catalogue names, model files, `Model`s or `Fit`s.
        output: The folder to write to.
        dialect: "portable", "ngspice", "veriloga", or "osdi", which compiles the Verilog-A.
        validate: Whether to run what is written against the reference solver.
        thermal: Whether to write NAME_thermal, which warms itself. `Model.with_thermal` gives a
            part the data.
        monitor: Whether to write NAME_monitor, which has the pin `soc`.
        linear: Whether to write NAME_linear, the part at one operating point.
        v0: For `linear`: the rested voltage in V; by default the part is full.
        soc0: For `linear`: the state of charge from 0 to 1, in place of `v0`.
        tcell: For `linear`: the temperature in Celsius; by default 27.
        band_Hz: The lowest and highest frequency in Hz whose dynamics are kept.
        force: Whether to replace files that netgen did not write.

    Returns:
        A result with the `files`, the `validations`, whether they `passed`, `warnings` and
        `notices`.
    """
    chosen = dialect_named(dialect)
    if validate and not chosen.is_subcircuit:
        raise InputError(
            "validation runs SPICE netlists; build the portable dialect to validate, or the osdi "
            "dialect, which is this module compiled"
        )
    if isinstance(models, Model | FitLike | str | os.PathLike):
        models = [models]
    sources = list(models)
    notices = [notice for source in sources for notice in failure_notices(source)]
    if not sources:
        notices.append(Notice("nothing-to-build", "`models` is empty, so no file is written"))
    parts: list[tuple[Model, Part]] = []
    for model in distinct((source, load(source)) for source in sources):
        for notice in start_notices(model, v0, soc0):
            notices.append(notice.about(model.name) if len(sources) > 1 else notice)
        for part in chosen_parts(
            model,
            thermal=thermal,
            monitor=monitor,
            linear=linear,
            band_Hz=band_Hz,
            v0=v0,
            soc0=soc0,
            tcell=tcell,
        ):
            parts.append((model, part))
            notices += part.notices

    folder = Path(output)
    files_by_part = [part_files(part, dialect, folder) for _, part in parts]
    files = {folder / name: content for each in files_by_part for name, content in each.items()}
    check_generated(files, sources, force)
    write_files(files)

    validations = []
    if validate:
        for (model, part), own_files in zip(parts, files_by_part, strict=True):
            written = (folder / f"{part.name}.lib").read_bytes()
            validations.append(
                validate_text(model, written, form=part, binaries=binaries(own_files))
            )
    return Built.of(files, validations, [*notices, *folder_notices(folder, dialect)])


def folder_notices(folder: Path, dialect: str) -> list[Notice]:
    """Return a warning if a compiled library in this folder cannot name its binary in full."""
    if not dialect_named(dialect).is_compiled:
        return []
    return [warning("binary-path-unusable", text) for text in path_warnings(folder)]


def with_validation_notices(
    notices: Iterable[Notice], validations: Sequence[Validation]
) -> list[Notice]:
    """Return the notices of a build followed by those of its validations, with each stated once."""
    own = list(notices)
    stated = {replace(notice, is_warning=False) for notice in own}
    return merged(own) + [notice for notice in notices_of(validations) if notice not in stated]


def distinct(models: Iterable[tuple[ModelLike, Model]]) -> list[Model]:
    """Return each model once, from pairs of a source and the model that was loaded from it.

    Two different models may not share a name. Case does not count, since SPICE and some file
    systems ignore it.
    """
    by_name: dict[str, tuple[ModelLike, Model]] = {}
    for source, model in models:
        first_source, first_model = by_name.setdefault(model.name.lower(), (source, model))
        if first_model.model_dump() != model.model_dump():
            both = first_source, source
            places = [str(each) for each in both if isinstance(each, str | os.PathLike)]
            where = f"{' and '.join(places)}: " if places else ""
            raise InputError(f"{where}two different models are named {model.name!r}")
    return [model for _, model in by_name.values()]
