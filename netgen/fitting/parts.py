"""The three fits that users call: a spectrum, a supercapacitor and a battery."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from netgen.errors import InputError, unknown
from netgen.files import PathLike
from netgen.fitting import pulse_methods
from netgen.fitting.battery_fit import fit_thevenin
from netgen.fitting.battery_start import consistent
from netgen.fitting.branches_fit import as_branches, refine_branches
from netgen.fitting.circuit_fit import Options
from netgen.fitting.current_steps import with_current_factor
from netgen.fitting.draft import Draft, Table
from netgen.fitting.dung import fit_diffusion
from netgen.fitting.from_spectra import SpectraFitter, fit_each, screened
from netgen.fitting.heat import with_heat_balance
from netgen.fitting.records import Record, record, without_fade
from netgen.fitting.rest_voltages import battery_for_spectra, ocv_record
from netgen.fitting.results import Fit, Progress
from netgen.fitting.scoring import Replay, replay, replay_measured, score_spectrum
from netgen.fitting.supercap_fit import fit_series_cells
from netgen.measurements import Spectrum, Trace
from netgen.models.model import Model, check_name
from netgen.readers import read

#: A file or campaign, what was read from one, or several of either.
Data = PathLike | Trace | Spectrum | Iterable["Data"]

MAX_MEASUREMENTS = 2000

PULSE_METHODS = {
    "datasheet": pulse_methods.datasheet_test,
    "iglesias": pulse_methods.iglesias,
    "zubieta": pulse_methods.zubieta,
    "faranda": pulse_methods.faranda,
}


def fit_spectrum(
    data: Data,
    circuit: str | None = None,
    *,
    name: str = "fitted",
    weighting: str = "modulus",
    robust: bool = False,
    cascade: bool = False,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    voltage_V: float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit `circuit` to each spectrum, or else the circuit that suits the first one best.

    No start values are needed. `fixed` and `bounds` name parameters as "R0" or "CPE1.exponent".
    `weighting` is "modulus" or "vector"; `cascade` adds a population search for hard cases.
    """
    _, spectra = measurements(data)
    if not spectra:
        raise InputError("there is no impedance spectrum in the data")
    held = {**(bounds or {}), **{key: (value, value) for key, value in (fixed or {}).items()}}
    options = Options(weighting=weighting, robust=robust, cascade=cascade, bounds=held)
    draft = _draft(name, "Equivalent circuit of one spectrum", spectra[:1], voltage_V)
    return fit_each(spectra, circuit, options, draft, progress or _quiet)


def fit_supercap(
    data: Data,
    *,
    name: str = "fitted",
    family: str | None = None,
    circuit: str | None = None,
    method: str | None = None,
    refine: bool = False,
    holdout: Data = (),
    voltage_V: float | None = None,
    min_voltage_V: float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """A supercapacitor or lithium-ion capacitor from traces, spectra or both.

    `family` is "circuit", "branches" or, for spectra, "porous". `method` takes a published one in
    place of least squares: "datasheet", "iglesias", "zubieta", "faranda" or "barcellona"; `refine`
    then starts least squares from its result. `holdout` is scored and not fitted.
    """
    _choose("family", family, ("circuit", "branches", "porous"))
    _choose("method", method, (*PULSE_METHODS, "barcellona"))
    if refine and method not in PULSE_METHODS:
        raise InputError(f"refine goes on from a method: one of {', '.join(PULSE_METHODS)}")
    (traces, spectra), progress = measurements(data), progress or _quiet
    own = "porous" if method == "barcellona" and spectra else "branches"
    if method and (circuit or family not in (None, own)):
        raise InputError(f"the method {method!r} has its own circuit, of the family {own!r}")
    draft = _draft(name, "Fitted capacitor", [*traces, *spectra], voltage_V, min_voltage_V)
    whole, traces = traces, [*map(without_fade, traces)]
    if whole != traces:
        draft.warn("Discharges at a stated current are used down to 15% of their voltage only.")
    records, spectra = [*map(record, traces)], screened(spectra, draft)
    if method and not traces:
        raise InputError(f"the method {method!r} needs a trace")
    if method == "barcellona":
        base = (
            SpectraFitter(spectra, draft, Options()).fit("porous", None, progress)
            if spectra
            else None
        )
        table = with_current_factor(base.model if base else None, traces, draft)
    elif method:
        voltages = np.concatenate([each.voltage for each in records])
        table = PULSE_METHODS[method](traces[0]) | {"ratings": draft.ratings([0, voltages.max()])}
        if refine:
            table = refine_branches(table, records, spectra, draft)
        elif traces[1:] or spectra:
            draft.warn("The method reads the first trace alone. The other data are only scored.")
            records, spectra, holdout = records[:1], [], [traces[1:], spectra, holdout]
    elif not traces or circuit or family == "porous":
        if not spectra:
            raise InputError("a circuit of your own, or the porous family, needs spectra")
        fit = SpectraFitter(spectra, draft, Options()).fit(family, circuit, progress)
        if family != "branches":
            return _held_out(fit, [*traces, *gathered(holdout)], draft)
        table = refine_branches(as_branches(fit.model), [], spectra, draft)
    else:
        table = fit_series_cells(records, spectra, draft, progress)
        if family == "branches":
            table = refine_branches(as_branches(draft.model(table)), records, spectra, draft)
    return _finished(table, records, spectra, holdout, draft)


def fit_battery(
    data: Data,
    *,
    name: str = "fitted",
    family: str | None = None,
    circuit: str | None = None,
    hysteresis: bool | None = None,
    holdout: Data = (),
    capacity_Ah: float | None = None,
    voltage_V: float | None = None,
    min_voltage_V: float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """A battery from traces, spectra or both. SOC 1 is the fullest state in the data.

    `family` is "thevenin", "circuit" (for spectra, with a discharge or rest voltages for the
    OCV) or "diffusion" (Dung et al.'s method, for constant-current discharges). Hysteresis is
    fitted if the current flows both ways, unless `hysteresis` says otherwise.
    """
    _choose("family", family, ("thevenin", "circuit", "diffusion"))
    (traces, spectra), progress = measurements(data), progress or _quiet
    draft = _draft(
        name, "Fitted battery", [*traces, *spectra], voltage_V, min_voltage_V, capacity_Ah
    )
    records, spectra = [*map(record, traces)], screened(spectra, draft)
    if family == "diffusion":
        table = fit_diffusion(traces, draft)
        return _finished(table, records, spectra, holdout, draft)
    if circuit or family == "circuit" or (spectra and all(each.is_slow for each in records)):
        if not spectra:
            raise InputError("the circuit family needs spectra; traces alone make a thevenin model")
        sweep = ocv_record(spectra, records)
        battery, spectra = battery_for_spectra(spectra, sweep, draft)
        fit = SpectraFitter(spectra, draft, Options(), battery).fit(family, circuit, progress)
        unused = [trace for trace, each in zip(traces, records, strict=True) if each is not sweep]
        return _held_out(fit, [*unused, *gathered(holdout)], draft)
    records = consistent(records, draft)
    table, starts = fit_thevenin(records, spectra, draft, hysteresis, progress)
    return _finished(table, records, spectra, holdout, draft, starts)


def measurements(data: Data) -> tuple[list[Trace], list[Spectrum]]:
    found = gathered(data)
    if not 0 < len(found) <= MAX_MEASUREMENTS:
        raise InputError(
            f"a fit takes 1 to {MAX_MEASUREMENTS} traces and spectra, not {len(found)}"
        )
    found = [
        each if each.label else replace(each, label=f"data {n}") for n, each in enumerate(found, 1)
    ]
    return [t for t in found if isinstance(t, Trace)], [s for s in found if isinstance(s, Spectrum)]


def gathered(data: Data) -> list[Trace | Spectrum]:
    if isinstance(data, Trace | Spectrum):
        return [data]
    if isinstance(data, str | os.PathLike):
        return read(data).refuse_curves()
    return [each for item in data for each in gathered(item)]


def _finished(
    table: Table,
    records: Sequence[Record],
    spectra: Sequence[Spectrum],
    holdout: Data,
    draft: Draft,
    starts: Sequence[tuple[float, float]] = (),
) -> Fit:
    def run(model: Model) -> list[Replay]:
        return [
            replay(model, each, *(starts[n] if starts else ())) for n, each in enumerate(records)
        ]

    replays = run(draft.model(table))
    cold, table = table, with_heat_balance(table, replays, draft)
    model = draft.model(table)
    if table.get("battery") != cold.get("battery"):  # entropic heat also moves the OCV
        replays = run(model)
    traces = tuple(each.score() for each in replays)
    scores = tuple(score_spectrum(model, spectrum) for spectrum in spectra)
    notes = []
    if traces:
        errors = 1e3 * np.array([score.rms_V for score in traces])
        notes.append(
            f"Against {len(traces)} fitted traces: {np.median(errors):.3g} mV rms at the median "
            f"and {errors.max():.3g} mV at the worst."
        )
    if scores:
        median = np.median([score.rms_relative for score in scores])
        notes.append(f"Against {len(scores)} fitted spectra: {median:.1%} rms at the median.")
    fit = Fit(draft.model(table, notes), scores, traces)
    return _held_out(fit, gathered(holdout), draft)


def _held_out(fit: Fit, data: Sequence[Trace | Spectrum], draft: Draft) -> Fit:
    traces, spectra = [*fit.traces], [*fit.spectra]
    for each in data:
        if isinstance(each, Trace):
            traces.append(replay_measured(fit.model, each).score(held_out=True))
        else:
            spectra.append(score_spectrum(fit.model, each, held_out=True))
    return replace(
        fit, traces=tuple(traces), spectra=tuple(spectra), warnings=tuple(draft.warnings)
    )


def _draft(
    name: str,
    description: str,
    data: Sequence[Trace | Spectrum],
    voltage_V: float | None,
    min_voltage_V: float | None = None,
    capacity_Ah: float | None = None,
) -> Draft:
    try:
        check_name(name)
    except ValueError as error:
        raise InputError(f"name: {error}") from None
    for label, value in (("voltage", voltage_V), ("capacity", capacity_Ah)):
        if value is not None and not 0 < value < 1e9:
            raise InputError(f"the {label} must be positive, but is {value:g}")
    files = [*dict.fromkeys(Path(each.label).name for each in data)]
    listed = ", ".join(files[:6]) + (f" and {len(files) - 6} more" if len(files) > 6 else "")
    return Draft(
        name,
        description,
        f"Fitted by netgen to {listed[:3000]}.",
        voltage_V,
        min_voltage_V,
        capacity_Ah,
    )


def _choose(what: str, given: str | None, choices: Sequence[str]) -> None:
    if given is not None and given not in choices:
        raise InputError(unknown(what, given, choices))


def _quiet(done: int, total: int) -> None:
    """Progress that nobody watches."""
