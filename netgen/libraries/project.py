"""`netgen.toml`: the models of a project, and where their libraries go."""

import glob
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from netgen.emit.dialects import DIALECTS, dialect_named
from netgen.errors import InputError, unknown
from netgen.files import read_toml
from netgen.models.library import names_file, part_names
from netgen.models.model import Name
from netgen.models.parts import check_linear_band
from netgen.schema import Number, Schema, Span
from netgen.units import ABSOLUTE_ZERO_C

#: The most models in one library.
MAX_MODELS = 100_000

#: The most libraries in one project.
MAX_LIBRARIES = 1000


def _known_dialect(name: str) -> str:
    if name not in DIALECTS:
        raise ValueError(unknown("dialect", name, DIALECTS))
    return name


#: A path, a pattern or a catalogue name, with no control characters.
PathText = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]*$")]


class OperatingPoint(Schema):
    """Where a library's linear forms are taken. By default a part is full, and at 27 C."""

    #: The rested voltage of the library's capacitors, in V.
    v0: Number | None = None
    #: The state of charge of its batteries.
    soc0: Annotated[Number, Field(ge=0, le=1)] | None = None
    tcell: Annotated[Number, Field(gt=ABSOLUTE_ZERO_C)] | None = None
    band_Hz: Annotated[Span, AfterValidator(check_linear_band)] | None = None


def _switch_or_table(value: object) -> object:
    """Return the table that the key `linear` stands for, or None if it is false."""
    if isinstance(value, bool):
        return {} if value else None
    if not isinstance(value, dict):
        raise ValueError("must be true, false or a table such as { soc0 = 0.5, tcell = 25 }")
    return value


class Library(Schema):
    """One [[library]] table: a set of models, and the folder and the dialect for their files."""

    output: PathText
    #: Catalogue names, model files and patterns such as "parts/*.toml".
    models: Annotated[tuple[PathText, ...], Field(max_length=MAX_MODELS)] = ()
    #: Whether to take every built-in part as well.
    catalog: StrictBool = False
    dialect: Annotated[str, AfterValidator(_known_dialect)] = "portable"
    #: Whether to add the four-pin form of each part that has thermal data.
    thermal: StrictBool = False
    #: Whether to add the form with the pin `soc` of each part.
    monitor: StrictBool = False
    #: Where to take the linear form of each part, if it is to be added.
    linear: Annotated[OperatingPoint | None, BeforeValidator(_switch_or_table)] = None
    #: The name of one more library and one more KiCad symbol file, that hold all the parts.
    combined: Name | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.models and not self.catalog:
            raise ValueError("lists nothing: give models = [...] or catalog = true")
        return self

    @model_validator(mode="after")
    def _can_combine(self) -> Self:
        if self.combined and not dialect_named(self.dialect).is_subcircuit:
            raise ValueError(
                "combined is for SPICE libraries; Verilog-A has one file for each part"
            )
        return self

    def sources(self, project_file: Path) -> list[str | Path]:
        """Return each catalogue name and model file once, with the patterns expanded."""
        found: list[str | Path] = [*part_names()] if self.catalog else []
        folder = project_file.parent
        for entry in self.models:
            if not names_file(entry):
                found.append(entry)
            elif (folder / entry).exists() or not glob.has_magic(entry):
                found.append(folder / entry)
            else:
                names = sorted(glob.glob(entry, root_dir=folder, recursive=True))  # noqa: PTH207
                matches = [folder / name for name in names if folder / name != project_file]
                if not matches:
                    raise InputError(f"{project_file}: models: no file matches {entry!r}")
                found += matches
        if len(found) > MAX_MODELS:
            raise InputError(f"{project_file}: more than the limit of {MAX_MODELS:,} models")
        return list(dict.fromkeys(found))


class Examples(Schema):
    """The [examples] table, which names the folder for the built-in example circuits."""

    output: PathText


class Project(Schema):
    """A whole `netgen.toml`."""

    format: Literal[1]
    library: Annotated[tuple[Library, ...], Field(max_length=MAX_LIBRARIES)] = ()
    examples: Examples | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.library and not self.examples:
            raise ValueError("lists nothing: give a [[library]] or [examples]")
        return self


def read_project(path: Path) -> Project:
    """Return the project in this file, checked."""
    return Project.parse(read_toml(path), path)
