"""Choosing a circuit: the usual ones, their neighbours and free-form networks, ranked by BIC."""

import re
from collections import Counter
from collections.abc import Iterator

from netgen.circuits import parse
from netgen.circuits.tree import parts
from netgen.fitting.eis.circuit_fit import CircuitFit, Options, SpectrumProblem
from netgen.fitting.eis.circuit_vector import CircuitVector, shape
from netgen.fitting.eis.relaxation import voigt
from netgen.measurements import Spectrum

# Without the series inductance, which is added where a spectrum shows one.
USUAL = (
    "R",
    "R-C",
    "R-CPE",
    "R-Wo",  # Barcellona and Piegari, equation 1
    "R-p(R,C)-Wo",  # their equation 2
    "p(R,C)",  # Lozito et al., circuits a to f
    "R-p(R,C)",
    "R-p(R,CPE)",
    "R-p(R,CPE)-CPE",
    "R-p(R,CPE)-CPE-W",
    "R-p(R-W,C)",  # Randles
    "R-p(R-Wo,CPE)",
    "R-p(R,C)-p(R-Wo,C)",
    "R-p(R,CPE)-Wo",
    "R-p(R,CPE)-p(R,CPE)-Wo",
)
_ADDITIONS = ("p(R,C)", "p(R,CPE)", "p(R,L)", "L", "C", "CPE", "W", "Wo")
_SWAPS = (("C", "CPE"), ("CPE", "C"), ("Wo", "W"), ("Wo", "Ws"), ("W", "Wo"), ("CPE", "Wo"))
_ROUNDS = 2


def layout_of(form: str) -> CircuitVector:
    """R-p(R,C) as R0-p(R1,C1)."""
    seen: Counter[str] = Counter()

    def number(match: re.Match[str]) -> str:
        seen[match[0]] += 1
        return f"{match[0]}{seen[match[0]] - (match[0] in 'RL')}"

    return CircuitVector(parse(re.sub(r"[A-Z][A-Za-z]*", number, form)))


def inductive(spectrum: Spectrum) -> bool:
    return bool(spectrum.z_ohm[spectrum.frequency_Hz.argmax()].imag > 0)


def rank(spectrum: Spectrum, options: Options) -> list[CircuitFit]:
    """Every circuit that was tried, the best first."""
    fits: dict[str, CircuitFit] = {}

    def attempt(form: str) -> None:
        layout = layout_of(form)
        if form not in fits and len(layout.names) <= max(len(spectrum.z_ohm) - 1, 1):
            fits[form] = SpectrumProblem(layout, spectrum, options).solve()

    for form in USUAL:
        attempt("L-" * inductive(spectrum) + form)
    attempt("R")
    for _ in range(_ROUNDS):
        for form in _neighbours(min(fits.values(), key=lambda fit: fit.score)):
            attempt(form)
    networks = [voigt(spectrum, options, loops) for loops in (False, True)]
    distinct = {shape(fit.problem.layout.tree): fit for fit in networks} | fits
    return sorted(distinct.values(), key=lambda fit: fit.score)


def _neighbours(fit: CircuitFit) -> Iterator[str]:
    """With one part more or less, or one element exchanged for a relative."""
    forms = [shape(part) for part in parts(fit.problem.layout.tree)]
    for extra in _ADDITIONS:
        if extra.startswith("p") or extra not in forms:
            yield "-".join([*forms, extra])
    for n, form in enumerate(forms):
        if len(forms) > 1 and form != "R":
            yield "-".join(forms[:n] + forms[n + 1 :])
        for old, new in _SWAPS:
            yield "-".join([*forms[:n], re.sub(rf"\b{old}\b", new, form), *forms[n + 1 :]])
