"""Choosing a circuit for a spectrum.

The usual circuits, variations of the best of them, and Voigt networks are all fitted, and ranked by
the Bayesian information criterion (BIC). A circuit's form is its text without the numbers.
"""

import re
from collections import Counter
from collections.abc import Iterator

from netgen.circuits import parse
from netgen.circuits.tree import parts
from netgen.fitting.eis.circuit_fit import CircuitFit, FitOptions, SpectrumProblem
from netgen.fitting.eis.circuit_vector import CircuitVector, form_of
from netgen.fitting.eis.voigt import voigt
from netgen.measurements import Spectrum

#: The forms that are always tried. A series inductor is added where the spectrum shows one.
USUAL_FORMS = (
    "R",
    "R-C",
    "R-CPE",
    "R-Wo",  # Barcellona and Piegari, equation 1
    "R-p(R,C)-Wo",  # their equation 2
    "p(R,C)",  # this and the next four follow the circuits a to f of Lozito et al.
    "R-p(R,C)",
    "R-p(R,CPE)",
    "R-p(R,CPE)-CPE",
    "R-p(R,CPE)-CPE-W",
    "R-p(R-W,C)",  # the Randles circuit
    "R-p(R-Wo,CPE)",
    "R-p(R,C)-p(R-Wo,C)",
    "R-p(R,CPE)-Wo",
    "R-p(R,CPE)-p(R,CPE)-Wo",
)
#: The stages that a variation may add in series.
_ADDED_STAGES = ("p(R,C)", "p(R,CPE)", "p(R,L)")
#: The single elements that a variation may add in series, if there is none of that type yet.
_ADDED_ELEMENTS = ("L", "C", "CPE", "W", "Wo")
#: The elements that a variation may replace, each with its replacement.
_REPLACEMENTS = (("C", "CPE"), ("CPE", "C"), ("Wo", "W"), ("Wo", "Ws"), ("W", "Wo"), ("CPE", "Wo"))
#: How often the variations of the best circuit so far are tried.
_VARIATION_ROUNDS = 2


def layout_of(form: str) -> CircuitVector:
    """Return the layout of a form, with its elements numbered: R-p(R,C) becomes R0-p(R1,C1)."""
    seen: Counter[str] = Counter()

    def numbered(match: re.Match[str]) -> str:
        symbol = match[0]
        # The series resistor and inductor are R0 and L0, so that R1 and C1 make the first stage.
        first_number = 0 if symbol in ("R", "L") else 1
        number = first_number + seen[symbol]
        seen[symbol] += 1
        return f"{symbol}{number}"

    return CircuitVector(parse(re.sub(r"[A-Z][A-Za-z]*", numbered, form)))


def is_inductive(spectrum: Spectrum) -> bool:
    """Return whether the reactance is positive at the spectrum's highest frequency."""
    return bool(spectrum.z_ohm[spectrum.frequency_Hz.argmax()].imag > 0)


def ranked_fits(spectrum: Spectrum, options: FitOptions) -> list[CircuitFit]:
    """Return the fit of every circuit that was tried, the best first."""
    fits: dict[str, CircuitFit] = {}
    max_parameters = max(len(spectrum.z_ohm) - 1, 1)

    def attempt(form: str) -> None:
        layout = layout_of(form)
        if form not in fits and len(layout.names) <= max_parameters:
            fits[form] = SpectrumProblem(layout, spectrum, options).solve()

    inductor = "L-" if is_inductive(spectrum) else ""
    for form in USUAL_FORMS:
        attempt(inductor + form)
    attempt("R")  # which even a single point can determine
    for _ in range(_VARIATION_ROUNDS):
        best = min(fits.values(), key=lambda fit: fit.bic)
        for form in _variations(best):
            attempt(form)
    networks = [voigt(spectrum, options), voigt(spectrum, options, inductive=True)]
    by_form = {form_of(fit.problem.layout.tree): fit for fit in networks} | fits
    return sorted(by_form.values(), key=lambda fit: fit.bic)


def _variations(fit: CircuitFit) -> Iterator[str]:
    """Yield the forms with one series part more or fewer, or with one element replaced."""
    forms = [form_of(part) for part in parts(fit.problem.layout.tree)]
    for stage in _ADDED_STAGES:
        yield "-".join([*forms, stage])
    for element in _ADDED_ELEMENTS:
        if element not in forms:
            yield "-".join([*forms, element])
    for n, form in enumerate(forms):
        before, after = forms[:n], forms[n + 1 :]
        if len(forms) > 1 and form != "R":
            yield "-".join(before + after)
        for old, new in _REPLACEMENTS:
            yield "-".join([*before, re.sub(rf"\b{old}\b", new, form), *after])
