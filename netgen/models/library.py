"""Loading and saving model files, and the catalogue of built-in parts."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from netgen.arguments import forgiving
from netgen.errors import InputError, unknown
from netgen.files import PathLike, read_toml
from netgen.models.backups import write_keeping_edits
from netgen.models.branches import Branches
from netgen.models.circuit import Circuit
from netgen.models.diffusion import DiffusionModel
from netgen.models.model import FORMAT, Model
from netgen.models.porous import Porous
from netgen.models.thevenin import Thevenin
from netgen.models.toml_text import toml_text
from netgen.notices import Notice, merged

CATALOG = Path(__file__).with_name("catalog")

FAMILIES: dict[str, type[Model]] = {
    "branches": Branches,
    "porous": Porous,
    "circuit": Circuit,
    "thevenin": Thevenin,
    "diffusion": DiffusionModel,
}


@runtime_checkable
class FitLike(Protocol):
    """The part of a `Fit` that is needed here. That class itself lies in a higher layer."""

    @property
    def model(self) -> Model:
        """The model that was fitted."""

    @property
    def failures(self) -> tuple[str, ...]:
        """The reasons why the model does not describe its data, if there are any."""


#: A model, a fit, the name of a part in the catalogue, or the path of a model file.
ModelLike = Model | FitLike | PathLike


@dataclass(frozen=True)
class Saved:
    """What `save` wrote."""

    file: Path
    #: The copy of the file that was replaced, if that may have been typed or edited by hand.
    backup: Path | None = None
    notices: list[Notice] = field(default_factory=list)


@forgiving
def load(model: ModelLike) -> Model:
    """Return the model in a file, a part of the catalogue, or the model of a fit.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`.

    Returns:
        The `Model`. If it comes from a fit that failed, its `notices` say so.
    """
    if isinstance(model, Model):
        return model
    if isinstance(model, FitLike):
        if not model.failures:
            return model.model
        return model.model.with_notices(merged([*model.model.notices, *failure_notices(model)]))
    if isinstance(model, str) and not names_file(model):
        if model.lower() not in part_names():
            raise InputError(unknown("part", model, part_names()) + " (`netgen list` shows all)")
        return _catalog_part(model.lower())
    return from_table(read_toml(Path(model)), model)


def failure_notices(model: ModelLike) -> list[Notice]:
    """Return the notices that say that this model comes from a failed fit; usually there are none.

    Every function that takes a model passes these on in its result.
    """
    if isinstance(model, Model):
        return [notice for notice in model.notices if notice.code == "from-failed-fit"]
    if isinstance(model, FitLike) and model.failures:
        text = f"the fit that made this model failed: {'; '.join(model.failures)}"
        return [Notice("from-failed-fit", text).about(model.model.name)]
    return []


@forgiving
def catalog() -> list[Model]:
    """Return the built-in parts.

    Returns:
        A `Model` for each part, in the order of their names.
    """
    return [_catalog_part(name) for name in part_names()]


@forgiving
def save(model: ModelLike, path: PathLike) -> Saved:
    """Write a model file.

    An earlier output at `path` that nobody has edited is replaced. Any other file there is first
    copied to `NAME.toml.bak`, or to `NAME.toml.2.bak` and so on if that name is taken.

    Args:
        model: A `Model` or a `Fit`, a catalogue name, or the path of a model file.
        path: The file to write.

    Returns:
        A result with the `file`, the `backup` or None, and `notices`.
    """
    file = Path(path)
    backup = write_keeping_edits(file, toml_text(load(model)))
    notices = failure_notices(model)
    if backup:
        text = f"the old file may have been typed or edited by hand, so it is kept as {backup}"
        notices.append(Notice("backup-kept", text).about(str(file)))
    return Saved(file, backup, notices)


def from_table(table: dict[str, Any], origin: object) -> Model:
    """Return the model that a file's table describes. An error starts with `origin`."""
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
    """Return the names of the built-in parts, sorted."""
    return sorted(path.stem for path in CATALOG.glob("*.toml"))


def names_file(text: str) -> bool:
    """Return whether `text` is a path rather than a part's name, which has no dot or slash."""
    return any(mark in text for mark in "./\\")


@cache
def _catalog_part(name: str) -> Model:
    return load(CATALOG / f"{name}.toml")
