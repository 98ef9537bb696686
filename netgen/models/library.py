"""Loading and saving model files, and the catalogue of built-in parts."""

from functools import cache
from pathlib import Path
from typing import Any

from netgen.errors import InputError, unknown
from netgen.files import PathLike, read_toml, write_file
from netgen.models.branches import Branches
from netgen.models.circuit import Circuit
from netgen.models.diffusion import DiffusionModel
from netgen.models.model import FORMAT, Model
from netgen.models.porous import Porous
from netgen.models.thevenin import Thevenin
from netgen.models.toml_text import toml_text

CATALOG = Path(__file__).with_name("catalog")

FAMILIES: dict[str, type[Model]] = {
    "branches": Branches,
    "porous": Porous,
    "circuit": Circuit,
    "thevenin": Thevenin,
    "diffusion": DiffusionModel,
}

#: A model, the name of a part in the catalogue, or the path of a model file.
ModelLike = Model | PathLike


def load(model: ModelLike) -> Model:
    """The model in a file, or a part of the catalogue.

    Args:
        model: A catalogue name, the path of a model file, or a `Model`.
    """
    if isinstance(model, Model):
        return model
    if isinstance(model, str) and not names_file(model):
        if model.lower() not in part_names():
            raise InputError(unknown("part", model, part_names()) + " (`netgen list` shows all)")
        return _part(model.lower())
    return from_table(read_toml(Path(model)), model)


def catalog() -> list[Model]:
    """The built-in parts."""
    return [_part(name) for name in part_names()]


def save(model: Model, path: PathLike) -> None:
    """Write a model file, in place of any file at `path`.

    Args:
        model: A `Model`.
        path: Where to write.
    """
    write_file(path, toml_text(model))


def from_table(table: dict[str, Any], origin: object) -> Model:
    version = table.get("format")
    if type(version) is not int or version != FORMAT:
        if version is None:
            raise InputError(f"{origin}: not a model file: 'format = {FORMAT}' is missing")
        raise InputError(f"{origin}: format: this netgen reads format {FORMAT}, not {version!r}")
    family = table.get("family")
    if family is None:
        raise InputError(f"{origin}: family: is missing; choose from {', '.join(FAMILIES)}")
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"{origin}: family: {unknown('family', str(family), FAMILIES)}")
    return FAMILIES[family].parse(table, origin)


def part_names() -> list[str]:
    return sorted(path.stem for path in CATALOG.glob("*.toml"))


def names_file(text: str) -> bool:
    """Whether `text` is a path rather than a part's name, which has no dot or slash."""
    return any(mark in text for mark in "./\\")


@cache
def _part(name: str) -> Model:
    return load(CATALOG / f"{name}.toml")
