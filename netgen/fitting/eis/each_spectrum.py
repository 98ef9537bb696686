"""One circuit fitted to each of some spectra separately, which is what `fit_spectrum` does."""

from collections.abc import Sequence
from dataclasses import replace

from netgen.circuits import parse
from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder, band, with_data
from netgen.fitting.eis.circuit_fit import CircuitFit, FitOptions, SpectrumProblem
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.eis.kramers_kronig import KramersKronig
from netgen.fitting.eis.model_tables import DIGITS, circuit_table
from netgen.fitting.eis.screening import tested
from netgen.fitting.eis.selection import ranked_fits
from netgen.fitting.results import Comparison, Fit, Progress, Ranked, SpectrumScore
from netgen.measurements import Spectrum
from netgen.models import Model
from netgen.units import rounded

#: The first spectrum gets this many times the usual starts, since no earlier fit can guide it.
_FIRST_EFFORT = 4
#: A later spectrum also starts from the fits of this many spectra before it.
_HINTS = 4


def fit_each(
    spectra: Sequence[Spectrum],
    circuit: str | None,
    options: FitOptions,
    builder: ModelBuilder,
    progress: Progress,
) -> Fit:
    """Return a score and parameters for every spectrum, and the model of the first.

    Without a circuit, the one that suits the first spectrum best is used for all of them.
    """
    ranking: list[CircuitFit] = []
    if circuit is not None:
        layout = CircuitVector(parse(circuit))
        first = SpectrumProblem(layout, spectra[0], options).solve(_FIRST_EFFORT)
    elif options.bounds:
        raise InputError("parameters can be fixed or bounded only in a circuit that is given")
    else:
        ranking = ranked_fits(spectra[0], options)
        first = ranking[0]

    fits = [first]
    progress(1, len(spectra))
    for spectrum in spectra[1:]:
        hints = [fit.x for fit in fits[-_HINTS:]]
        fits.append(SpectrumProblem(first.problem.layout, spectrum, options).solve(hints=hints))
        progress(len(fits), len(spectra))
    scores = [circuit_score(fit, tested(fit.problem.spectrum, builder)) for fit in fits]

    _notify_of_limits(first, len(spectra), builder)
    model = _small_signal_model(first, builder)
    return Fit(
        model,
        tuple(scores),
        ranking=tuple(Ranked(f.circuit, f.rms_relative, f.bic - first.bic) for f in ranking),
        warnings=tuple(builder.warnings),
        compared=tuple(
            Comparison(spectrum, replace(spectrum, z_ohm=fit.z_ohm))
            for spectrum, fit in zip(spectra, fits, strict=True)
        ),
        notices=list(builder.notices),
    )


def circuit_score(fit: CircuitFit, test: KramersKronig) -> SpectrumScore:
    """Return a spectrum's score, with the circuit's parameters and their intervals."""
    return SpectrumScore(
        fit.problem.spectrum.label,
        fit.rms_relative,
        circuit=fit.circuit,
        parameters=fit.parameters,
        intervals=fit.intervals,
        undetermined=tuple(fit.undetermined),
        kramers_kronig=test.rms_relative,
    )


def _notify_of_limits(first: CircuitFit, spectrum_count: int, builder: ModelBuilder) -> None:
    if spectrum_count > 1:
        builder.notify(
            "first-spectrum-only",
            f"This is the model of {first.problem.spectrum.label} alone, the first of "
            f"{spectrum_count} spectra. To make one model of them all, fit a supercapacitor or a "
            "battery to them.",
        )
    if first.undetermined:
        builder.notify(
            "parameters-undetermined",
            f"The spectrum does not determine {', '.join(first.undetermined)}.",
        )
    builder.notify(
        "small-signal-only",
        "This is a small-signal model of one operating point. Below its band of frequencies it is "
        "an extrapolation.",
    )


def _small_signal_model(fit: CircuitFit, builder: ModelBuilder) -> Model:
    spectrum = fit.problem.spectrum
    values = [rounded(value, DIGITS) for value in fit.parameters.values()]
    voltages = [] if spectrum.voltage_V is None else [0.0, spectrum.voltage_V]
    table = circuit_table(fit.problem.layout, values, ranges={})
    table["ratings"] = builder.ratings(voltages)
    table["ranges"] = {"frequency_Hz": band([spectrum])}
    return with_data(builder.model(table), builder, [spectrum.label])
