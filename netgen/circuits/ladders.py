"""RC ladders, in Foster's form, that approximate the fractional elements.

A ladder is made for an element whose resistance and time constant are 1, over a band of omega tau.
One ladder therefore serves an element whose values vary. A CPE is taken as s^-n. The ladder of
`Wo` leaves out that element's series capacitor, which needs no approximation.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import exp, factorial, log

import numpy as np

from netgen.arguments import forgiving
from netgen.circuits.checks import number_between, range_between
from netgen.circuits.elements import ELEMENTS
from netgen.circuits.foster import MAX_STAGES, Foster, bernstein
from netgen.circuits.minimax import Stages, Target, minimax_fit
from netgen.errors import InputError, unknown
from netgen.measurements import Array
from netgen.parameters.values import numeric
from netgen.units import rounded

#: The largest error of a ladder, as a fraction of the element's impedance, unless one is given.
DEFAULT_TOLERANCE = 0.005

#: The lowest and the highest value of something.
Span = tuple[float, float]

#: The DC resistance of each element that has one. That of `Wo` is without its capacitor.
_DC_RESISTANCE = {"Wo": 1 / 3, "Ws": 1.0, "Zarc": 1.0}
#: The slowest time constant of each Warburg element: that of the first term of its series.
_SLOWEST_TIME_CONSTANT = {"Wo": 1 / np.pi**2, "Ws": 4 / np.pi**2}
#: A band of omega tau must lie within these, so that nothing overflows.
_BAND_LIMITS = (1e-60, 1e60)
#: A smaller tolerance than this is lost in round-off.
_MIN_TOLERANCE = 1e-12
#: A ladder's stated error is the worst at this many frequencies, more than it is fitted at.
_CHECK_POINTS = 600
#: The most terms of a truncated series. It is not fitted, so it may be longer than other ladders.
_MAX_SERIES_TERMS = 10_000
#: The highest degree of the weights' polynomials in the exponent.
_MAX_DEGREE = 9
#: The search for a ladder gives up once this many further stages have hardly lowered the error.
_STALL_STAGES = 3
#: They have hardly lowered it if it is still above this fraction of what it was.
_STALL_RATIO = 0.8


@forgiving
def ladder(
    symbol: str,
    band: Span,
    exponents: Span | float = (0.5, 0.5),
    tolerance: float = DEFAULT_TOLERANCE,
    cells: int | None = None,
) -> Foster:
    """Return the RC ladder with the fewest stages that approximates a fractional element.

    Args:
        symbol: "CPE", "W", "Wo", "Ws" or "Zarc".
        band: The lowest and highest omega tau at which the ladder must be accurate.
        exponents: The exponent of a CPE or a ZARC, or its lowest and highest value.
        tolerance: The largest error allowed, as a fraction of the element's impedance.
        cells: A number of stages. If it is given, the result is the best ladder of that size,
            whether or not it meets the tolerance.
    """
    _check_symbol(symbol, ("CPE", "W", "Wo", "Ws", "Zarc"))
    exponent_range = exponents if isinstance(exponents, tuple) else (exponents, exponents)
    return _fitted_ladder(
        symbol,
        range_between("band", band, *_BAND_LIMITS),
        range_between("exponents", exponent_range, 0, 1),
        number_between("tolerance", tolerance, _MIN_TOLERANCE, 1),
        None if cells is None else number_between("cells", cells, 1, MAX_STAGES),
    )


@forgiving
def truncated_series(symbol: str, band: Span, cells: int) -> Foster:
    """Return the first `cells` terms of the exact series for "Wo" or "Ws", as a ladder.

    Term k has the time constant 1 / (k pi)^2 for `Wo`, and 1 / ((k - 1/2) pi)^2 for `Ws`. Its
    resistance is twice that. Barcellona and Piegari (section 3) use six terms. The band of
    omega tau serves only to state the ladder's error.
    """
    _check_symbol(symbol, ("Wo", "Ws"))
    band = range_between("band", band, *_BAND_LIMITS)
    orders = np.arange(1.0, number_between("cells", cells, 1, _MAX_SERIES_TERMS) + 1)
    if symbol == "Ws":
        orders -= 0.5
    ratios = 1 / (np.pi * orders) ** 2
    weights = np.append(0, 2 * ratios)[:, None]  # the series resistor is zero
    target = _sampled_element(symbol, band, (0.5, 0.5), 0, _CHECK_POINTS)
    return _as_foster(target, ratios, weights)


@lru_cache(maxsize=64)
def diffusion_ladder(terms: int, tolerance: float | None = None) -> Foster:
    """Return the ladder for the sum of 2 / (m^2 + s), for m from 1 to `terms`.

    That is the unavailable charge in equation 8 of Dung et al. (2016), with time in units of
    1 / beta^2. Without a tolerance, each term is a stage. With one, the ladder has the fewest
    stages that keep the DC value, and whose error at any frequency is within that fraction of it.
    """
    ratios = 1.0 / np.arange(1, terms + 1) ** 2
    # The samples reach two decades beyond the slowest term and the fastest.
    s = np.asarray(1j * np.geomspace(1e-2, 1e2 * terms**2, 300), dtype=complex)
    values = (2 * ratios / (1 + s[:, None] * ratios)).sum(axis=1)
    dc = 2 * ratios.sum()
    target = Target(
        s, values, np.full(len(s), dc), np.ones((len(s), 1)), dc, has_series_resistor=False
    )
    exact = _as_foster(target, ratios, 2 * ratios[:, None])
    if tolerance is None:
        return exact

    def fit(count: int) -> Foster:
        if count >= terms:
            return exact
        return _fit_stages(target, target, (ratios[-1], 1.0), count)

    return _fewest_stages(fit, tolerance, 1)


def _check_symbol(symbol: str, choices: Sequence[str]) -> None:
    if symbol not in choices:
        raise InputError(unknown("fractional element", symbol, choices))


@lru_cache(maxsize=256)
def _fitted_ladder(
    symbol: str, band: Span, exponents: Span, tolerance: float, stage_count: int | None
) -> Foster:
    degree = _degree_in_exponent(band, exponents, tolerance)
    fastest, slowest = _starting_time_constants(symbol, band, exponents, tolerance)

    def fit(count: int) -> Foster:
        # About three frequencies for each unknown, of which a stage has two.
        target = _sampled_element(symbol, band, exponents, degree, 6 * count + 9)
        dense_target = _sampled_element(symbol, band, exponents, degree, _CHECK_POINTS)
        return _fit_stages(target, dense_target, (fastest, slowest), count)

    if stage_count is not None:
        return fit(stage_count)
    # A rule of thumb: the stages grow with the band's logarithmic width and with the digits wanted.
    # It only says where the search starts.
    likely_count = round(log(slowest / fastest) * log(3 / tolerance) / 9)
    return _fewest_stages(fit, tolerance, likely_count)


def _starting_time_constants(symbol: str, band: Span, exponents: Span, tolerance: float) -> Span:
    """Return the fastest and the slowest time constant of the stages that a fit starts from."""
    # The stages reach a little below the band, but no Warburg element needs one beyond its own.
    slowest = min(2 / band[0], _SLOWEST_TIME_CONSTANT.get(symbol, np.inf))
    if symbol == "Zarc":
        # A ZARC departs from its DC value by (omega tau)^n, so far slower stages add nothing.
        negligible_beyond = 0.1 * tolerance ** (-1 / max(exponents[1], 0.2))
        slowest = max(min(slowest, negligible_beyond), 1.0)
    return min(1 / band[1], slowest / 2), slowest


def _fewest_stages(fit: Callable[[int], Foster], tolerance: float, likely_count: int) -> Foster:
    """Return the smallest ladder within the tolerance. `fit` makes the ladder of a given size."""
    count = min(max(likely_count, 1), MAX_STAGES)
    best = fit(count)
    while best.error <= tolerance and count > 1:
        smaller = fit(count - 1)
        if not smaller.error <= tolerance:
            break
        best, count = smaller, count - 1

    earlier_errors: list[float] = []
    while best.error > tolerance:
        has_stalled = (
            len(earlier_errors) >= _STALL_STAGES
            and best.error > _STALL_RATIO * earlier_errors[-_STALL_STAGES]
        )
        if count == MAX_STAGES or has_stalled:
            raise InputError(
                f"a ladder of {count} stages has an error of {best.error:.2g}, above the tolerance "
                f"of {tolerance:g}: narrow ranges.frequency_Hz or raise ladder.tolerance"
            )
        earlier_errors.append(best.error)
        count += 1
        best = fit(count)
    return best


def _degree_in_exponent(band: Span, exponents: Span, tolerance: float) -> int:
    """Return the degree of polynomial that the weights need in order to follow the exponent.

    As u goes from 0 to 1 across the range of the exponent, a weight at the band's edge varies as
    exp(growth * u). The degree is the lowest for which the error bound of Chebyshev interpolation
    of that function is within half of the tolerance.
    """
    growth = (exponents[1] - exponents[0]) * (max(-log(band[0]), log(band[1])) + 1)
    for degree in range(_MAX_DEGREE):
        bound = 2 * (growth / 4) ** (degree + 1) / factorial(degree + 1) * exp(growth / 2)
        if bound < tolerance / 2:
            return degree
    return _MAX_DEGREE


def _sampled_element(symbol: str, band: Span, exponents: Span, degree: int, points: int) -> Target:
    """Return the element's exact impedance at `points` frequencies for each of some exponents."""
    # A varying exponent is sampled at about twice as many values as a weight has coefficients.
    exponent_count = 2 * degree + 3 if exponents[0] < exponents[1] else 1
    chebyshev_nodes = (1 - np.cos(np.linspace(0, np.pi, exponent_count))) / 2
    s_grid, u_grid = np.meshgrid(1j * np.geomspace(*band, points), chebyshev_nodes)
    s = np.asarray(s_grid, dtype=complex).ravel()
    u = u_grid.ravel()
    exponent = exponents[0] + u * (exponents[1] - exponents[0])

    kind = ELEMENTS[symbol]
    impedance = kind.impedance(s, *(exponent if key == "exponent" else 1.0 for key in kind.keys))
    without_capacitor = impedance - 1 / s if symbol == "Wo" else impedance
    basis = np.column_stack(
        [np.broadcast_to(numeric(bernstein(degree, n, u)), u.shape) for n in range(degree + 1)]
    )
    return Target(s, without_capacitor, np.abs(impedance), basis, _DC_RESISTANCE.get(symbol))


def _fit_stages(target: Target, dense_target: Target, time_constants: Span, count: int) -> Foster:
    """Return the minimax ladder of `count` stages, with its error measured on `dense_target`."""
    fitted = minimax_fit(target, _starting_stages(target, time_constants, count))
    ratios = np.vectorize(rounded)(fitted.ratios)
    weights = np.vectorize(rounded)(fitted.weights)
    if target.dc is not None:
        # The largest weight takes up the rounding errors, so that the DC value stays exact.
        largest = weights.argmax(axis=0)
        weights[largest, range(weights.shape[1])] += target.dc - weights.sum(axis=0)
    return _as_foster(dense_target, ratios, weights)


def _starting_stages(target: Target, time_constants: Span, count: int) -> Stages:
    """Return stages that are evenly spaced in log tau, with weights read off the target."""
    fastest, slowest = time_constants
    ratios = np.geomspace(slowest, fastest, count)
    # For the series resistor and each stage, find the sample nearest to its corner frequency.
    # Among the samples at that frequency, take the one where each basis function is largest.
    distance = np.abs(np.log(np.abs(target.s)[:, None] * np.append(fastest, ratios)))
    nearest = np.argmin(distance[:, :, None] - 1e-3 * target.basis[:, None, :], axis=0)
    at_corners = target.values[nearest]
    # The distribution of relaxation times is about 2 / pi |Im Z| for each unit of log tau. The
    # small additions keep every weight positive.
    log_spacing = log(slowest / fastest) / count + 0.3
    weights = 2 / np.pi * log_spacing * np.abs(at_corners.imag) + 1e-4 * np.abs(at_corners)
    if not target.has_series_resistor:
        return Stages(ratios, weights[1:])
    weights[0] = 0.5 * np.abs(at_corners[0])
    return Stages(ratios, weights)


def _as_foster(target: Target, ratios: Array, weights: Array) -> Foster:
    """Return the stages as a `Foster`, the slowest first, with their worst error on `target`."""
    error = float(np.abs(target.errors(ratios, weights)).max())
    if target.has_series_resistor:
        series, stage_weights = weights[0], weights[1:]
    else:
        series, stage_weights = np.zeros_like(weights[0]), weights
    order = np.argsort(-ratios)
    rows = tuple(map(tuple, stage_weights[order].tolist()))
    return Foster(tuple(series.tolist()), rows, tuple(ratios[order].tolist()), error)
