"""The three fits that users call: a spectrum, a supercapacitor and a battery."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, Union, cast

import numpy as np

from netgen.errors import InputError, unknown
from netgen.fitting.battery.rest_voltages import battery_for_spectra, ocv_record
from netgen.fitting.battery.thevenin_fit import fit_thevenin
from netgen.fitting.builder import ModelBuilder, digest
from netgen.fitting.capacitor.branches_fit import as_branches, refine_branches
from netgen.fitting.capacitor.series_fit import fit_series_cells
from netgen.fitting.eis.circuit_fit import Options
from netgen.fitting.eis.from_spectra import SpectraFitter, fit_each, screened
from netgen.fitting.finishing import finished, with_held_out
from netgen.fitting.prepare.repairs import chosen_repairs, prepared
from netgen.fitting.published import pulse_methods
from netgen.fitting.published.barcellona import with_current_factor
from netgen.fitting.published.dung import fit_diffusion
from netgen.fitting.results import Fit, Progress
from netgen.measurements import Spectrum, Trace
from netgen.notebook import is_frame
from netgen.readers import Reading, Source, read

#: A file, a campaign or a DataFrame, what was read from one, or several of either.
Data: TypeAlias = Union[Source, Trace, Spectrum, Iterable["Data"]]  # noqa: UP007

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
    """Fit an equivalent circuit to each spectrum, with no start values.

    Args:
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those.
        circuit: An equivalent circuit, as in "R0-p(R1,CPE1)-Wo1"; by default the one that suits the
            first spectrum best.
        name: The part's name in SPICE.
        weighting: "modulus" or "vector".
        robust: Whether to play down outliers.
        cascade: Whether to add a population search, for hard cases.
        fixed: Values in SI units by the parameter, as in {"R0": 0.02, "CPE1.exponent": 0.5}.
        bounds: The lowest and highest values, likewise.
        voltage_V: The rated voltage in V; by default from the data.
        progress: Called with the steps done and their total.
    """
    _, spectra = measurements(data)
    if not spectra:
        raise InputError("there is no impedance spectrum in the data")
    held = {**(bounds or {}), **{key: (value, value) for key, value in (fixed or {}).items()}}
    options = Options(weighting=weighting, robust=robust, cascade=cascade, bounds=held)
    builder = _builder(name, "Equivalent circuit of one spectrum", spectra[:1], voltage_V)
    return fit_each(spectra, circuit, options, builder, progress or _quiet)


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
    no_repair: Iterable[str] = (),
    progress: Progress | None = None,
) -> Fit:
    """A supercapacitor or lithium-ion capacitor from traces, spectra or both.

    Args:
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those.
        name: The part's name in SPICE.
        family: "circuit", "branches" or, for spectra, "porous".
        circuit: An equivalent circuit, as in "R0-p(R1,CPE1)-Wo1".
        method: A published one in place of least squares: "datasheet", "iglesias", "zubieta",
            "faranda" or "barcellona".
        refine: Whether least squares go on from the result of `method`.
        holdout: Like `data`, but scored and not fitted.
        voltage_V: The rated voltage in V; by default from the data.
        min_voltage_V: The lowest rated voltage in V; by default from the data.
        no_repair: The names of the repairs of data to go without, or "all".
        progress: Called with the steps done and their total.
    """
    _choose("family", family, ("circuit", "branches", "porous"))
    _choose("method", method, (*PULSE_METHODS, "barcellona"))
    if refine and method not in PULSE_METHODS:
        raise InputError(f"refine goes on from a method: one of {', '.join(PULSE_METHODS)}")
    (traces, spectra), progress = measurements(data), progress or _quiet
    own = "porous" if method == "barcellona" and spectra else "branches"
    if method and (circuit or family not in (None, own)):
        raise InputError(f"the method {method!r} has its own circuit, of the family {own!r}")
    builder = _builder(name, "Fitted capacitor", [*traces, *spectra], voltage_V, min_voltage_V)
    repairs, held = chosen_repairs(no_repair), labelled(gathered(holdout), "holdout")
    logs = prepared(traces, False, repairs)
    traces, records = [log.whole.trace for log in logs], [log.thin for log in logs]
    spectra = screened(spectra, builder) if "spectra" in repairs else spectra
    if any(trace.soc0 is not None for trace in traces):
        builder.warn("A capacitor starts at its first voltage, so the stated SOC is not used.")
    if method and not traces:
        raise InputError(f"the method {method!r} needs a trace")
    if method == "barcellona":
        base = (
            SpectraFitter(spectra, builder, Options()).fit("porous", None, progress)
            if spectra
            else None
        )
        table = with_current_factor(base.model if base else None, traces, builder)
    elif method:
        voltages = np.concatenate([each.voltage for each in records])
        table = PULSE_METHODS[method](traces[0]) | {"ratings": builder.ratings([0, voltages.max()])}
        if refine:
            table = refine_branches(table, records, spectra, builder)
        elif traces[1:] or spectra:
            builder.warn("The method reads the first trace alone. The other data are only scored.")
            logs, spectra, held = logs[:1], [], [*(log.logged for log in logs[1:]), *spectra, *held]
    elif not traces or circuit or family == "porous":
        if not spectra:
            raise InputError("a circuit of your own, or the porous family, needs spectra")
        fit = SpectraFitter(spectra, builder, Options()).fit(family, circuit, progress)
        if family != "branches":
            return with_held_out(fit, [*(log.logged for log in logs), *held], repairs, builder)
        table = refine_branches(as_branches(fit.model), [], spectra, builder)
    else:
        table = fit_series_cells(records, spectra, builder, progress)
        if family == "branches":
            table = refine_branches(as_branches(builder.model(table)), records, spectra, builder)
    return with_held_out(finished(table, logs, spectra, builder), held, repairs, builder)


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
    no_repair: Iterable[str] = (),
    progress: Progress | None = None,
) -> Fit:
    """A battery from traces, spectra or both. SOC 1 is the fullest state in the data.

    Args:
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those.
        name: The part's name in SPICE.
        family: "thevenin"; "circuit", for spectra with a discharge or rest voltages; or
            "diffusion", for discharges at constant currents.
        circuit: An equivalent circuit, as in "R0-p(R1,CPE1)-Wo1".
        hysteresis: Whether to fit it; by default, if the current flows both ways.
        holdout: Like `data`, but scored and not fitted.
        capacity_Ah: The true capacity in Ah, if the data sweep only part of it.
        voltage_V: The rated voltage in V; by default from the data.
        min_voltage_V: The lowest rated voltage in V; by default from the data.
        no_repair: The names of the repairs of data to go without, or "all".
        progress: Called with the steps done and their total.
    """
    _choose("family", family, ("thevenin", "circuit", "diffusion"))
    (traces, spectra), progress = measurements(data), progress or _quiet
    builder = _builder(
        name, "Fitted battery", [*traces, *spectra], voltage_V, min_voltage_V, capacity_Ah
    )
    repairs, held = chosen_repairs(no_repair), labelled(gathered(holdout), "holdout")
    logs = prepared(traces, True, repairs)
    records = [log.thin for log in logs]
    spectra = screened(spectra, builder) if "spectra" in repairs else spectra
    by_spectra = circuit or family == "circuit" or (spectra and all(r.is_slow for r in records))
    if any(trace.history for trace in traces):
        builder.warn("A battery's log is taken to start at rest, so its history is not used.")
    if hysteresis and (by_spectra or family == "diffusion"):
        raise InputError("hysteresis is fitted only from traces, in the family 'thevenin'")
    if family == "diffusion":
        if circuit:
            raise InputError("a circuit of your own makes the family 'circuit', not 'diffusion'")
        if any((log.logged.stated_soc or 1) < 0.98 for log in logs):
            raise InputError("the family 'diffusion' is fitted to discharges that start full")
        if capacity_Ah:
            builder.warn("The runtimes give the capacity, so the stated one is not used.")
        table = fit_diffusion([log.whole.trace for log in logs], builder)
        fit, held = finished(table, logs, [], builder), [*spectra, *held]
    elif by_spectra:
        if not spectra:
            raise InputError("the circuit family needs spectra; traces alone make a thevenin model")
        sweep = ocv_record(spectra, records)
        battery, spectra = battery_for_spectra(spectra, sweep, builder)
        fit = SpectraFitter(spectra, builder, Options(), battery).fit(family, circuit, progress)
        held = [*(log.logged for log in logs if log.thin is not sweep), *held]
    else:
        table = fit_thevenin(records, spectra, builder, hysteresis, progress)
        fit = finished(table, logs, spectra, builder)
    return with_held_out(fit, held, repairs, builder, logs)


def measurements(data: Data) -> tuple[list[Trace], list[Spectrum]]:
    found = gathered(data)
    if not 0 < len(found) <= MAX_MEASUREMENTS:
        raise InputError(
            f"a fit takes 1 to {MAX_MEASUREMENTS} traces and spectra, not {len(found)}"
        )
    found = labelled(found, "data")
    spectra = [each for each in found if isinstance(each, Spectrum)]
    for spectrum in spectra:
        if not spectrum.z_ohm.all():
            raise InputError(f"{spectrum.label}: an impedance is zero")
        if spectrum.z_ohm.real.max() < 0:
            raise InputError(f"{spectrum.label}: the resistance is negative at every frequency")
    return [each for each in found if isinstance(each, Trace)], spectra


def labelled(found: Sequence[Trace | Spectrum], word: str) -> list[Trace | Spectrum]:
    """What came from no file is numbered."""
    return [
        replace(each, label=f"{word} {n}") if each.label in ("", "DataFrame") else each
        for n, each in enumerate(found, start=1)
    ]


def gathered(data: Data, files: list[object] | None = None) -> list[Trace | Spectrum]:
    """`files` gains the path of each that is read, a campaign's too."""
    files = [] if files is None else files
    if isinstance(data, Trace | Spectrum):
        return [data]
    if isinstance(data, str | os.PathLike) or is_frame(data):
        files.append(data)
        return gathered(cast(Data, read(data)), files)
    if isinstance(data, Reading):
        files.extend(account.path for account in data.accounts)
        return data.refuse_curves()
    if not isinstance(data, Iterable) or isinstance(data, Mapping):
        raise InputError(
            f"data are files, DataFrames, traces and spectra, not {type(data).__name__}"
        )
    return [each for item in data for each in gathered(cast(Data, item), files)]


def _builder(
    name: str,
    description: str,
    data: Sequence[Trace | Spectrum],
    voltage_V: float | None,
    min_voltage_V: float | None = None,
    capacity_Ah: float | None = None,
) -> ModelBuilder:
    for label, value in (("voltage", voltage_V), ("capacity", capacity_Ah)):
        if value is not None and not 0 < value < 1e9:
            raise InputError(f"the {label} must be positive, but is {value:g}")
    files = [*dict.fromkeys(Path(each.label).name for each in data)]
    listed = ", ".join(files[:6]) + (f" and {len(files) - 6} more" if len(files) > 6 else "")
    return ModelBuilder(
        name,
        description,
        f"Fitted by netgen to {listed[:3000]}.",
        voltage_V,
        min_voltage_V,
        capacity_Ah,
        {each.label: digest(each) for each in data},
    )


def _choose(what: str, given: str | None, choices: Sequence[str]) -> None:
    if given is not None and given not in choices:
        raise InputError(unknown(what, given, choices))


def _quiet(done: int, total: int) -> None:
    """Progress that nobody watches."""
