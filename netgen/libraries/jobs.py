"""The work of `regen` as one job for each subcircuit, which any executor can run."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from netgen.emit import Part, part_files
from netgen.emit.compiled import binaries
from netgen.emit.dialects import dialect_named
from netgen.emit.symbols import Symbol, symbol_of
from netgen.errors import InputError, NetgenError, SolverError
from netgen.libraries.building import distinct
from netgen.libraries.project import Library, Project
from netgen.models import Model, load
from netgen.models.parts import as_part, linear_part, monitor_part
from netgen.notices import Notice
from netgen.validation import Validation, validate_text
from netgen.validation.results import Check

#: A function that is called with the number of parts that are done, and their total.
Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class BuildJob:
    """All that a worker needs to make one subcircuit. It touches no file of the project."""

    model: Model
    #: Turns the model into the form that is wanted: plain, thermal, monitor or linear.
    form: Callable[[Model], Part]
    dialect: str
    #: Where the files are to lie, which a compiled library has to know.
    folder: Path
    validate: bool
    #: Goes before the name of the validation, if the part is validated in several libraries.
    label_prefix: str


@dataclass(frozen=True)
class JobResult:
    """What a worker sends back."""

    #: The content of each file, by its name.
    files: dict[str, bytes]
    symbol: Symbol
    validation: Validation | None
    notices: list[Notice]


def plan_jobs(project: Project, project_file: Path, validate: bool) -> list[list[BuildJob]]:
    """Return the jobs of each of the project's libraries."""
    libraries = list(zip(project.library, _load_models(project, project_file), strict=True))

    def is_validated(library: Library) -> bool:
        return validate and dialect_named(library.dialect).is_subcircuit

    times_validated = Counter(
        model.name for library, models in libraries if is_validated(library) for model in models
    )
    jobs_by_library = []
    for library, models in libraries:
        folder = project_file.parent / library.output
        jobs = []
        for model in models:
            prefix = f"{library.output}/" if times_validated[model.name] > 1 else ""
            for form in _forms(model, library):
                jobs.append(
                    BuildJob(model, form, library.dialect, folder, is_validated(library), prefix)
                )
        jobs_by_library.append(jobs)
    return jobs_by_library


def run_jobs(
    jobs: Sequence[BuildJob], executor: Executor | None, progress: Progress | None
) -> list[JobResult]:
    """Return the result of each job, in their order. The first error cancels those that wait."""
    # Threads are enough by default, since each simulator is a process of its own.
    with nullcontext(executor) if executor else ThreadPoolExecutor(os.cpu_count()) as pool:
        futures = [pool.submit(_run_job, job) for job in jobs]
        try:
            for done, future in enumerate(as_completed(futures), start=1):
                future.result()
                if progress:
                    progress(done, len(jobs))
        finally:
            for future in futures:
                future.cancel()
    return [future.result() for future in futures]


def _load_models(project: Project, project_file: Path) -> list[list[Model]]:
    """Return the models of each library. All are tried first, so one error names every bad one."""
    models_by_library = []
    faults = []
    for library in project.library:
        loaded = []
        for source in library.sources(project_file):
            try:
                loaded.append((source, load(source)))
            except NetgenError as error:
                # The error of a file names that file. A wrong name is the project's own fault.
                faults.append(
                    str(error) if isinstance(source, Path) else f"{project_file}: {error}"
                )
        names = {model.name.lower() for _, model in loaded}
        if library.combined and library.combined.lower() in names:
            faults.append(
                f"{project_file}: combined: {library.combined!r} is also the name of a part"
            )
        models_by_library.append(distinct(loaded))
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    return models_by_library


def _forms(model: Model, library: Library) -> Iterator[Callable[[Model], Part]]:
    """Yield a function for each form of the model that the library holds."""
    yield as_part
    if library.thermal and model.thermal:
        yield partial(as_part, thermal=True)
    if library.monitor:
        yield monitor_part
    if point := library.linear:
        start = {model.cell.start_name: getattr(point, model.cell.start_name)}
        yield partial(linear_part, **start, tcell=point.tcell, band_Hz=point.band_Hz)


def _run_job(job: BuildJob) -> JobResult:
    part = job.form(job.model)
    files = part_files(part, job.dialect, job.folder)
    validation = _validate(job, part, files) if job.validate else None
    return JobResult(files, symbol_of(part), validation, list(part.notices))


def _validate(job: BuildJob, part: Part, files: Mapping[str, bytes]) -> Validation:
    label = job.label_prefix + part.name
    try:
        library = files[f"{part.name}.lib"]
        validation = validate_text(job.model, library, form=part, binaries=binaries(files))
        return replace(validation.without_curves(), name=label)
    except SolverError as error:  # this part fails, but the others must still be reported
        failure = Check("reference", 0.0, "V", error=str(error))
        return Validation(label, "the solver", (failure,))
