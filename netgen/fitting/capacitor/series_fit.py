"""A capacitor's traces, and any spectra, to a charge store with a resistor and RC pairs in series.

The model's size is chosen by stepwise selection. It grows by one RC pair, or by one degree of its
capacitance's polynomial, for as long as that lowers the error enough. Then it sheds the fast pairs
that later steps have made needless. `series_problem` has the equations.
"""

from collections.abc import Sequence

import numpy as np

from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder, TomlTable, band
from netgen.fitting.capacitor.candidate import Candidate
from netgen.fitting.capacitor.series_problem import NEGLIGIBLE_ERROR, CapacitorProblem
from netgen.fitting.prepare.records import Record
from netgen.fitting.prepare.starts import with_history
from netgen.fitting.results import Progress
from netgen.measurements import Spectrum
from netgen.units import rounded

#: The highest degree of the capacitance's polynomial in the voltage.
MAX_CAPACITANCE_DEGREE = 4
#: The most RC pairs that the fit uses.
MAX_FITTED_PAIRS = 6

#: A larger model must lower the error to this fraction.
_REQUIRED_ERROR_RATIO = 0.9
#: A search that stalls with an error above this fraction of the voltage range tries a fresh start.
_RESTART_ERROR = 4e-4
#: The R C of a usual cell. It gives the series resistance where the data do not show it.
_TYPICAL_RC_S = 0.5
#: Where they do show it, the fit starts from an R C of at least this.
_MIN_STARTING_RC_S = 0.2
#: The L / R that the fit starts from.
_STARTING_L_OVER_R_S = 1e-7
#: A new RC pair starts with a resistance of at least this fraction of tau / C, so that a slow pair
#: has a visible effect beside the charge store.
_NEW_PAIR_FRACTION = 0.08
#: The polynomial may have a degree for each of this many parts of the top voltage that the data
#: cover, since a narrow range of voltage cannot show much of the curve.
_DEGREES_PER_FULL_RANGE = 8
#: If the data cannot tell a slow pair from the capacitance's curve, the longest time constant is
#: divided by this.
_SLOW_PAIR_DIVISOR = 60
#: A change in current counts as a step if it is above this fraction of the trace's largest change.
_LARGE_STEP_FRACTION = 0.2
#: Steps count as equal in size if they are within this factor of each other.
_SAME_STEP_FACTOR = 1.5


def fit_series_circuit(
    records: Sequence[Record],
    spectra: Sequence[Spectrum],
    builder: ModelBuilder,
    progress: Progress,
) -> TomlTable:
    """Return the keys of the `circuit` model that describes the data best for its size."""
    problem = CapacitorProblem(records, spectra)
    best = problem.refined(_first_guess(problem))
    has_history = any(record.trace.history for record in records)
    most_steps = MAX_CAPACITANCE_DEGREE + MAX_FITTED_PAIRS
    for done in range(1, most_steps + 1):
        if has_history:
            # The current that a stated history drew depends on the model, so it is updated too.
            model = builder.model(_model_table(problem, best, builder))
            problem = CapacitorProblem([with_history(model, each) for each in records], spectra)
            best = problem.refined(best)
        larger = _better_larger_model(problem, best)
        if larger is None:
            break
        best = larger
        progress(done, most_steps)
    best = _without_needless_pairs(problem, best)
    best = _with_immediate_resistance(problem, best, builder)
    _notify_of_limits(problem, builder)
    return _model_table(problem, best, builder)


def _first_guess(problem: CapacitorProblem) -> Candidate:
    """Return a constant C and R0, from the linear regression of voltage on charge and current."""
    records = problem.records
    charge = np.concatenate([record.charge for record in records])
    current = np.concatenate([r.trace.current_A - r.trace.current_A[0] for r in records])
    voltage = np.concatenate([record.voltage - record.voltage[0] for record in records])
    if not np.ptp(charge):
        raise InputError("no trace carries a current, so there is nothing to fit")
    if not problem.shows_resistance:
        current = np.zeros_like(current)
    regressors = np.column_stack([charge, current])
    volts_per_coulomb, resistance = np.linalg.lstsq(regressors, voltage, rcond=None)[0]
    if volts_per_coulomb <= 0:
        raise InputError("the voltage falls as charge goes in: is charging current positive?")
    least_rc_s = _MIN_STARTING_RC_S if problem.shows_resistance else _TYPICAL_RC_S
    resistance = max(resistance, least_rc_s * volts_per_coulomb)
    return Candidate(
        log_capacitance=-np.log(volts_per_coulomb),
        relative_coefficients=np.zeros(0),
        log_inductance=np.log(resistance * _STARTING_L_OVER_R_S),
        scaled_activation_energy=0.0,
        log_series_resistance=np.log(resistance),
        log_pairs=np.zeros((0, 2)),
    )


def _better_larger_model(problem: CapacitorProblem, best: Candidate) -> Candidate | None:
    """Return a larger model whose error is clearly lower, or None if none is found or needed."""
    if best.error_V < NEGLIGIBLE_ERROR * problem.voltage_span:
        return None
    fits = [problem.refined(start) for start in _one_step_larger(problem, best)]
    if not fits:
        return None
    error_to_beat = _REQUIRED_ERROR_RATIO * best.error_V
    larger = min(fits, key=lambda candidate: candidate.error_V)
    if larger.error_V >= error_to_beat and best.error_V > _RESTART_ERROR * problem.voltage_span:
        larger = problem.refined(_fresh_start(problem, larger))
    return larger if larger.error_V < error_to_beat else None


def _one_step_larger(problem: CapacitorProblem, best: Candidate) -> list[Candidate]:
    """Return the model with one degree more, and with one more pair at each of a few speeds."""
    starts = []
    if best.degree < _highest_degree(problem):
        starts.append(best.with_degree(best.degree + 1))
    fastest_s, slowest_s = problem.shortest_tau_s, _slowest_new_pair_s(problem)
    if len(best.pairs) < MAX_FITTED_PAIRS and slowest_s > fastest_s and problem.shows_resistance:
        # These are the middles of four equal parts of the range of log tau.
        for tau in np.geomspace(fastest_s, slowest_s, 9)[1::2]:
            visible_ohm = _NEW_PAIR_FRACTION * tau / best.coefficients_F[0]
            starts.append(best.with_pair(max(0.1 * best.series_ohm, visible_ohm), tau))
    return starts


def _fresh_start(problem: CapacitorProblem, stalled: Candidate) -> Candidate:
    """Return a start with three evenly spread pairs, in place of those found so far.

    A slow pair and a term of the capacitance may lower the error only together, which a search by
    single steps never finds. If the data cannot show a slow pair, `stalled` is returned as it is.
    """
    if not problem.shows_resistance or _slowest_new_pair_s(problem) < problem.longest_tau_s:
        return stalled
    # These lie at a quarter, a half and three quarters of the range of log tau.
    taus = np.geomspace(problem.shortest_tau_s, problem.longest_tau_s, 9)[2:8:2]
    visible_ohms = _NEW_PAIR_FRACTION * taus / stalled.coefficients_F[0]
    pairs = np.column_stack([np.maximum(0.2 * stalled.series_ohm, visible_ohms), taus])
    degree = max(stalled.degree, _highest_degree(problem) - 1)
    return stalled.with_degree(degree).with_resistances(stalled.series_ohm, pairs)


def _highest_degree(problem: CapacitorProblem) -> int:
    top_V = abs(problem.voltage_range[1] or 1)
    supported = int(np.ceil(_DEGREES_PER_FULL_RANGE * problem.voltage_span / top_V))
    return min(MAX_CAPACITANCE_DEGREE, supported)


def _slowest_new_pair_s(problem: CapacitorProblem) -> float:
    """Return the longest time constant at which a new RC pair is tried.

    If every trace is a single step to the same current, with no rest after it, a slow pair looks
    like a change in the capacitance with voltage. Only fast pairs are then tried.
    """
    steps_A = []
    for record in problem.records:
        changes = np.abs(np.diff(record.trace.current_A, prepend=0))
        steps_A += changes[changes > _LARGE_STEP_FRACTION * changes.max()].tolist()
    one_step_each = len(steps_A) == len(problem.records)
    if one_step_each and max(steps_A) < _SAME_STEP_FACTOR * min(steps_A) and not problem.spectra:
        return problem.longest_tau_s / _SLOW_PAIR_DIVISOR
    return problem.longest_tau_s


def _without_needless_pairs(problem: CapacitorProblem, best: Candidate) -> Candidate:
    """Return the model without the fastest pairs, as far as R0 can take their place."""
    while len(best.pairs):
        pairs = best.pairs_fastest_first
        fastest_ohm = pairs[0, 0]
        smaller = problem.refined(best.with_resistances(best.series_ohm + fastest_ohm, pairs[1:]))
        if _REQUIRED_ERROR_RATIO * smaller.error_V >= best.error_V:
            break
        best = smaller
    return best


def _with_immediate_resistance(
    problem: CapacitorProblem, best: Candidate, builder: ModelBuilder
) -> Candidate:
    """Return the model with R0 at least as large as the pairs that the sampling cannot resolve.

    A pair as fast as a few samples may only reflect how fast the load switched on. Left alone, it
    would take the whole resistance, and the model would hardly sag under a short pulse.
    """
    resolution_s = 2 * problem.shortest_tau_s
    pairs = best.pairs
    is_unresolved = pairs[:, 1] < resolution_s
    unresolved_ohm = pairs[is_unresolved, 0].sum()
    if problem.spectra or unresolved_ohm <= best.series_ohm:
        return best
    builder.notify(
        "fast-resistance-split",
        f"The samples do not show how the resistance builds up in the first {resolution_s:.2g} s "
        "after a step, so half of it is taken to act at once.",
    )
    half_ohm = (unresolved_ohm + best.series_ohm) / 2
    pairs[is_unresolved, 0] *= half_ohm / unresolved_ohm
    return best.with_resistances(half_ohm, pairs)


def _notify_of_limits(problem: CapacitorProblem, builder: ModelBuilder) -> None:
    if not problem.temperature_range:
        builder.notify(
            "one-temperature",
            "The data are at one temperature, so the model does not depend on temperature.",
        )
    if not problem.shows_resistance:
        builder.notify(
            "resistance-assumed",
            "No trace has a step in its current, so the series resistance is a typical one. "
            "To measure it, start the log before the load is switched on.",
        )
    builder.notify(
        "leakage-undetermined",
        "The data do not determine the leakage, or any process slower than "
        f"{problem.longest_trace_s:.0f} s.",
    )


def _model_table(problem: CapacitorProblem, best: Candidate, builder: ModelBuilder) -> TomlTable:
    """Return the candidate as the keys of a `circuit` model."""

    def arrhenius(value: float, activation_J_per_mol: float) -> float | TomlTable:
        if not problem.temperature_range:
            return rounded(value)
        return {
            "kind": "arrhenius",
            "value": rounded(value),
            "activation_J_per_mol": rounded(activation_J_per_mol),
        }

    energy = best.activation_J_per_mol
    elements: TomlTable = {}
    if problem.shows_inductance:
        elements["L0"] = {"inductance_H": rounded(np.exp(best.log_inductance))}
    elements["R0"] = {"resistance_ohm": arrhenius(best.series_ohm, energy)}
    series_parts = list(elements)
    for n, (resistance, tau) in enumerate(best.pairs_fastest_first, start=1):
        series_parts.append(f"p(R{n},C{n})")
        elements[f"R{n}"] = {"resistance_ohm": arrhenius(resistance, energy)}
        # The capacitance goes the opposite way with temperature, which keeps R C constant.
        elements[f"C{n}"] = {"capacitance_F": arrhenius(tau / resistance, -energy)}

    largest_current_A = max(np.abs(record.trace.current_A).max() for record in problem.records)
    return {
        "family": "circuit",
        "ratings": {
            **builder.ratings(problem.voltage_range),
            "current_A": rounded(largest_current_A, 3),
        },
        "ranges": {
            "voltage_V": problem.voltage_range,
            "temperature_C": problem.temperature_range,
            "frequency_Hz": _valid_band_Hz(problem),
        },
        "circuit": "-".join(series_parts),
        "capacitance_F": _capacitance(best, *problem.voltage_range),
        "elements": elements,
    }


def _capacitance(best: Candidate, low_V: float, high_V: float) -> float | TomlTable:
    if best.degree == 0:
        return rounded(best.coefficients_F[0])
    return {
        "kind": "polynomial",
        "of": "voltage_V",
        "coefficients": [rounded(coefficient, 6) for coefficient in best.coefficients_F],
        "centre": rounded((low_V + high_V) / 2),
        "scale": rounded((high_V - low_V) / 2),
    }


def _valid_band_Hz(problem: CapacitorProblem) -> list[float]:
    """Return the band from the longest trace up to the spectra's top, or else to the sampling."""
    frequencies = [1 / (np.pi * problem.longest_tau_s)]
    if problem.spectra:
        frequencies += band(problem.spectra)
    else:
        frequencies.append(1 / (np.pi * problem.shortest_tau_s))
    return [rounded(min(frequencies), 1), rounded(max(frequencies), 1)]
