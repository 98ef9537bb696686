"""Rebuilding everything that a `netgen.toml` lists."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path

from netgen.arguments import forgiving
from netgen.emit.symbols import kicad_library
from netgen.emit.text import environment
from netgen.errors import InputError
from netgen.files import PathLike, remove_abandoned_files, write_files
from netgen.libraries import ledger
from netgen.libraries.building import folder_notices, with_validation_notices
from netgen.libraries.jobs import JobResult, Progress, plan_jobs, run_jobs
from netgen.libraries.project import Project, read_project
from netgen.notices import Notice, warning_texts
from netgen.outputs import as_written, check_generated
from netgen.validation import Validation


@dataclass(frozen=True)
class Regenerated:
    """What `regen` found, and what it changed."""

    #: All of the project's outputs.
    files: tuple[Path, ...]
    #: Those that were missing or different. They are now written, unless this was a check.
    changed: tuple[Path, ...]
    #: The outputs of models that the project has dropped. They are now removed, unless this was a
    #: check.
    stale: tuple[Path, ...]
    validations: tuple[Validation, ...]
    #: Whether this was a check, which writes nothing.
    checked: bool
    #: The Verilog-A files that were not validated, since validation runs only SPICE.
    skipped: tuple[Path, ...] = ()
    #: The texts of those notices that are warnings.
    warnings: tuple[str, ...] = ()
    notices: list[Notice] = field(default_factory=list, compare=False)

    @property
    def passed(self) -> bool:
        """Whether every validation passed and, for a check, every file was current."""
        if self.checked and (self.changed or self.stale):
            return False
        return all(validation.passed for validation in self.validations)


@forgiving
def regen(
    project: PathLike = "netgen.toml",
    *,
    check: bool = False,
    validate: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
    force: bool = False,
) -> Regenerated:
    """Rebuild the outputs that a `netgen.toml` lists.

    Args:
        project: That file, or its folder.
        check: Whether to write nothing, and only compare.
        validate: Whether to run each part against the reference solver.
        executor: A `concurrent.futures` executor; by default a thread for each core.
        progress: A function that is called with the number of parts done, and their total.
        force: Whether to replace files that netgen did not write.

    Returns:
        A result with all the `files`, those `changed`, `stale` and `skipped`, the `validations`,
        whether it `passed`, `warnings` and `notices`.
    """
    project_file = Path(project)
    if os.path.isdir(project):  # noqa: PTH112 (pathlib raises for a name that is too long)
        project_file /= "netgen.toml"
    home = project_file.parent
    settings = read_project(project_file)
    jobs_by_library = plan_jobs(settings, project_file, validate)
    results = run_jobs([job for jobs in jobs_by_library for job in jobs], executor, progress)
    remaining = iter(results)
    results_by_library = [[next(remaining) for _ in jobs] for jobs in jobs_by_library]
    files = _project_files(settings, project_file, results_by_library)

    notices = [notice for result in results for notice in result.notices]
    for library in settings.library:
        notices += folder_notices(home / library.output, library.dialect)

    changed = _not_current(files)
    record = ledger.record(home, files)
    _check_links([*files, *record], project_file)
    stale = ledger.leftovers(home, files)
    if not check:
        sources = [each for library in settings.library for each in library.sources(project_file)]
        check_generated(changed, [project_file, *sources], force)
        notices += _clear_temporary_files([*files, *record, *stale])
        write_files(changed | _not_current(record))
        for file in stale:
            file.unlink(missing_ok=True)

    skipped = [file for file in files if validate and file.suffix == ".va"]
    for file in skipped:
        text = "not validated, since validation runs SPICE and not Verilog-A"
        notices.append(Notice("veriloga-not-validated", text).about(str(file)))
    validations = [result.validation for result in results if result.validation]
    notices = with_validation_notices(notices, validations)
    return Regenerated(
        files=tuple(files),
        changed=tuple(changed),
        stale=tuple(stale),
        validations=tuple(validations),
        checked=check,
        skipped=tuple(skipped),
        warnings=tuple(warning_texts(notices)),
        notices=notices,
    )


def _project_files(
    project: Project, project_file: Path, results_by_library: Sequence[Sequence[JobResult]]
) -> dict[Path, bytes]:
    """Return the content of each of the project's outputs, by its path."""
    files: dict[Path, bytes] = {}
    for folder, contents in _file_groups(project, results_by_library):
        for name, content in contents.items():
            file = project_file.parent / folder / name
            if files.setdefault(file, content) != content:
                raise InputError(f"{project_file}: two libraries both write {file}")
    return files


def _file_groups(
    project: Project, results_by_library: Sequence[Sequence[JobResult]]
) -> Iterator[tuple[str, dict[str, bytes]]]:
    """Yield pairs of an output folder and some of the files that go into it."""
    for library, results in zip(project.library, results_by_library, strict=True):
        for result in results:
            yield library.output, result.files
        if library.combined:
            yield library.output, _combined_files(library.combined, results)
    if project.examples:
        from netgen.examples import example_files  # here, since few projects need them

        yield project.examples.output, example_files()


def _combined_files(name: str, parts: Sequence[JobResult]) -> dict[str, bytes]:
    """Return one SPICE library and one KiCad symbol file that hold all these parts."""
    libraries = {part.symbol.name: part.files[part.symbol.library].decode() for part in parts}
    template = environment().get_template("symbols/combined.lib.j2")
    symbols = [replace(part.symbol, library=f"{name}.lib") for part in parts]
    return {
        f"{name}.lib": template.render(name=name, libraries=libraries).encode(),
        f"{name}.kicad_sym": kicad_library(symbols),
    }


def _check_links(files: Sequence[Path], project_file: Path) -> None:
    """Refuse a link that leads a write out of the project. The project may name such a folder."""
    home = os.path.abspath(project_file.parent)  # noqa: PTH100 (which keeps links as they are)
    for file in files:
        seems_inside = Path(os.path.abspath(file)).is_relative_to(home)  # noqa: PTH100
        if (seems_inside or file.is_symlink()) and not ledger.is_inside(file, project_file.parent):
            raise InputError(
                f"{file}: a link leads it out of the project, to {file.resolve()}; remove the "
                f"link, or name that folder in {project_file.name}"
            )


def _clear_temporary_files(outputs: Iterable[Path]) -> list[Notice]:
    """Remove what a killed run left beside these outputs. Return a notice if there was any."""
    folders = dict.fromkeys(file.resolve().parent for file in outputs)
    removed = remove_abandoned_files(folders)
    if not removed:
        return []
    text = f"removed the temporary files of an interrupted run, {len(removed)} in all"
    return [Notice("temporary-files-removed", text)]


def _not_current(files: Mapping[Path, bytes]) -> dict[Path, bytes]:
    """Return those of the files that are missing on the disk, or have other content there."""
    return {path: content for path, content in files.items() if not _is_current(path, content)}


def _is_current(path: Path, content: bytes) -> bool:
    # CRLF line ends can at most double the size, so a larger file need not be read.
    if not path.is_file() or path.stat().st_size > 2 * len(content):
        return False
    return as_written(path, path.read_bytes()) == content
