"""Spectra to a model: one spectrum as it is, or a campaign as surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netgen.circuits import Element, Tree, parse
from netgen.circuits.tree import joined, parts
from netgen.errors import InputError
from netgen.fitting.builder import (
    SAME_TEMPERATURE_K,
    ModelBuilder,
    Table,
    band,
    clusters,
    with_data,
)
from netgen.fitting.eis.campaign import Campaign, Surfaces
from netgen.fitting.eis.circuit_fit import CircuitFit, Options, SpectrumProblem
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.eis.relaxation import kramers_kronig
from netgen.fitting.eis.selection import inductive, layout_of, rank
from netgen.fitting.results import Comparison, Fit, Progress, Ranked, SpectrumScore
from netgen.fitting.scoring import compared_spectrum, predicted_spectrum, score_spectrum
from netgen.fitting.surfaces import fit_surface
from netgen.measurements import Array, Spectrum
from netgen.parameters import Parameter, Polynomial, Variable, product, survey
from netgen.units import rounded

# A capacitor's circuit has its charge store in series; a battery's leaves that to the OCV.
CIRCUITS = {
    "supercap": ("R-C", "R-Wo", "R-p(R,C)-Wo", "R-p(R,CPE)-Wo", "R-CPE-Wo", "R-p(R,CPE)-CPE-Wo"),
    "battery": ("R", "R-p(R,C)", "R-p(R,CPE)-CPE", "R-p(R,CPE)-p(R,CPE)-CPE"),
    "branches": ("R-C", "R-p(R,C)-C", "R-p(R,C)-p(R,C)-C", "R-p(R,C)-p(R,C)-p(R,C)-C"),
    "porous": ("R-Wo", "R-p(R,C)-Wo"),
    "thevenin": tuple("R" + "-p(R,C)" * n for n in range(6)),
}


def fit_each(
    spectra: Sequence[Spectrum],
    circuit: str | None,
    options: Options,
    builder: ModelBuilder,
    progress: Progress,
) -> Fit:
    """Every spectrum alone. The model, and the ranking if there is no circuit, are the first's."""
    if options.bounds and circuit is None:
        raise InputError("parameters can be fixed or bounded only in a circuit that is given")
    ranking = rank(spectra[0], options) if circuit is None else []
    layout = ranking[0].problem.layout if circuit is None else CircuitVector(parse(circuit))
    fits, scores = ranking[:1], []
    for n, spectrum in enumerate(spectra):
        if n == len(fits):
            hints = [fit.x for fit in fits[-4:]]
            fits.append(SpectrumProblem(layout, spectrum, options).solve(1 if n else 4, hints))
        scores.append(_score(fits[n], _checked(spectrum, builder)))
        progress(n + 1, len(spectra))
    if len(spectra) > 1:
        builder.notify(
            "first-spectrum-only",
            f"Of {len(spectra)} spectra, this is {spectra[0].label} alone; "
            "`fit supercap` and `fit battery` make one model of all.",
        )
    if fits[0].undetermined:
        builder.notify(
            "parameters-undetermined",
            f"The data leave undetermined: {', '.join(fits[0].undetermined)}.",
        )
    builder.notify(
        "small-signal-only",
        "A small-signal model of one operating point. Below its band it is a guess.",
    )

    values = [rounded(value, 7) for value in fits[0].parameters.values()]
    voltages = [] if spectra[0].voltage_V is None else [0.0, spectra[0].voltage_V]
    table = circuit_table(layout, values, {}) | {"ratings": builder.ratings(voltages)}
    note = f"The circuit is within {fits[0].rms_relative:.2%} rms of the spectrum."
    model = builder.model(table | {"ranges": {"frequency_Hz": band(spectra[:1])}}, [note])
    ranked = tuple(Ranked(f.circuit, f.rms_relative, f.score - ranking[0].score) for f in ranking)
    compared = [
        Comparison(x, replace(x, z_ohm=fit.z_ohm)) for x, fit in zip(spectra, fits, strict=True)
    ]
    model = with_data(model, builder, [spectra[0].label])
    warnings = tuple(builder.warnings)
    return Fit(
        model,
        tuple(scores),
        ranking=ranked,
        warnings=warnings,
        compared=tuple(compared),
        notices=list(builder.notices),
    )


@dataclass
class SpectraFitter:
    """A whole part from its spectra."""

    spectra: list[Spectrum]
    builder: ModelBuilder
    options: Options
    #: A battery's ratings and `battery` table, which the spectra do not give.
    battery: Table | None = None

    def fit(self, family: str | None, circuit: str | None, progress: Progress) -> Fit:
        points, levels = self._points()
        known: list[Any] = [0.0] * len(self.spectra)
        if self.battery:
            bare = self.builder.model(
                self.battery | {"family": "thevenin", "resistance_ohm": 1e-15}
            )
            known = [predicted_spectrum(bare, spectrum) for spectrum in self.spectra]
        layouts = self._layouts(family, circuit)
        places = np.column_stack(
            [np.zeros(len(known)), *(_groups(n, x) for n, x in points.items())]
        )
        where = np.unique(places, axis=0, return_inverse=True)[1].ravel()
        groups = [np.flatnonzero(where == n).tolist() for n in range(where.max() + 1)]
        groups, fits = groups if len(groups) > 2 else [], []
        for layout in layouts:
            fits.append(Campaign(layout, self.spectra, points, levels, known, self.options).fit())
            progress(10 * len(fits), 10 * len(layouts) + len(groups))
        fits.sort(key=lambda fit: fit.score)
        fits = sorted([*(fit.grown() for fit in fits[:2]), *fits[2:]], key=lambda fit: fit.score)
        left_out: dict[int, float] = {}
        for done, group in enumerate(groups, start=1):
            left_out |= dict(zip(group, fits[0].left_out(group), strict=True))
            progress(10 * len(layouts) + done, 10 * len(layouts) + len(groups))
        return self._result(fits, family, left_out)

    def _result(self, fits: list[Surfaces], family: str | None, left_out: dict[int, float]) -> Fit:
        best, campaign = fits[0], fits[0].campaign
        each = [CircuitFit(p, x) for p, x in zip(campaign.problems, best.at_points(), strict=True)]
        loose = [n for n in campaign.layout.names if all(n in fit.undetermined for fit in each)]
        if loose:
            self.builder.notify(
                "parameters-undetermined", f"No one spectrum determines {', '.join(loose)}."
            )
        ranges = {name: [float(x.min()), float(x.max())] for name, x in campaign.points.items()}
        voltages = [s.voltage_V for s in self.spectra if s.voltage_V is not None]
        table = self.battery or {"ratings": self.builder.ratings(voltages)}
        table = table | _family_table(
            family, campaign.layout, best.parameters(), ranges, bool(self.battery)
        )
        ranges.pop("soc", None)  # the OCV reaches further, and each surface has its own range
        table["ranges"] = ranges | {"frequency_Hz": band(self.spectra)}

        model, scores = self.builder.model(table), []
        for n, (spectrum, fit) in enumerate(zip(self.spectra, each, strict=True)):
            error = score_spectrum(model, spectrum).rms_relative
            score = _score(fit, kramers_kronig(spectrum).rms_relative)
            scores.append(replace(score, rms_relative=error, left_out=left_out.get(n)))
        note = f"Against {len(scores)} spectra: {_spread([s.rms_relative for s in scores])}"
        if left_out:
            note += f"; with each operating point left out, {_spread([*left_out.values()])}"
        ranking = [
            Ranked(str(f.campaign.layout.tree), f.rms_relative, f.score - best.score) for f in fits
        ]
        model = self.builder.model(table, [note + "."])
        return Fit(
            model,
            tuple(scores),
            ranking=tuple(ranking),
            warnings=tuple(self.builder.warnings),
            compared=tuple(compared_spectrum(model, each) for each in self.spectra),
            notices=list(self.builder.notices),
        )

    def _points(self) -> tuple[dict[Variable, Array], dict[Variable, int]]:
        points, levels = {}, {}
        names: tuple[Variable, ...] = ("soc" if self.battery else "voltage_V", "temperature_C")
        for name in names:
            given = [getattr(spectrum, name) for spectrum in self.spectra]
            if None in given and any(value is not None for value in given):
                label = self.spectra[given.index(None)].label
                raise InputError(
                    f"{label}: has no {name}, but other spectra do; state it in a campaign"
                )
            count = 1 if None in given else int(_groups(name, np.array(given)).max()) + 1
            if count > 1:
                points[name], levels[name] = np.round(given, 4), count
            else:
                self.builder.notify(
                    "one-operating-point",
                    f"The spectra are at one {name} only, so nothing depends on it.",
                )
        return points, levels

    def _layouts(self, family: str | None, circuit: str | None) -> list[CircuitVector]:
        if circuit is not None:
            if family not in (None, "circuit"):
                raise InputError(
                    f"a circuit of your own makes the family 'circuit', not {family!r}"
                )
            tree = parse(circuit)
            store = _store(tree)
            if self.battery:
                return [CircuitVector(tree, store.name if store and store.symbol == "Wo" else None)]
            if store is None:
                self.builder.notify(
                    "capacitor-added",
                    "The circuit stores no charge, so a capacitor is fitted in series.",
                )
                tree = joined(False, [tree, Element("C", "C999")])
            return [CircuitVector(tree)]
        forms = CIRCUITS.get(family or "", CIRCUITS["battery" if self.battery else "supercap"])
        lead = "L-" * any(map(inductive, self.spectra))
        layouts = [layout_of(lead + form) for form in forms]
        if lead and family not in ("porous", "thevenin", "branches"):  # the leads' skin effect
            layouts += [layout_of(f"{lead}{form}-p(R,L)") for form in forms[-2:]]
        fewest = min(len(spectrum.z_ohm) for spectrum in self.spectra)
        return [layout for layout in layouts if len(layout.names) < fewest] or layouts[:1]


def screened(spectra: Sequence[Spectrum], builder: ModelBuilder) -> list[Spectrum]:
    """The repair "spectra": without those that fail the Kramers-Kronig test, unless all do."""
    tests = [kramers_kronig(spectrum) for spectrum in spectra]
    failed = [s.label for s, test in zip(spectra, tests, strict=True) if not test.passed]
    if len(failed) == len(spectra) and failed:
        builder.notify(
            "kramers-kronig-failed",
            "Every spectrum fails the Kramers-Kronig test: do not trust this model.",
        )
        return list(spectra)
    if failed:
        builder.notify(
            "spectra-left-out",
            f"Repair spectra: left out, as they fail the Kramers-Kronig test: {', '.join(failed)}.",
        )
    return [spectrum for spectrum, test in zip(spectra, tests, strict=True) if test.passed]


def circuit_table(
    layout: CircuitVector, values: Sequence[Parameter], ranges: Any, battery: bool = False
) -> Table:
    """The `circuit` family's keys. A capacitor or `Wo` in series becomes the charge store."""
    elements, tree = layout.table(values), layout.tree
    table: Table = {"family": "circuit", "store_replaces": layout.hollow}
    store = None if battery else _store(tree)
    if store and store.symbol == "Wo":
        resistance, tau = elements[store.name].values()
        table |= {
            "store_replaces": store.name,
            "capacitance_F": _plain(product(tau, over=(resistance,)), ranges),
        }
    elif store and tree != store:
        table["capacitance_F"] = _plain(elements.pop(store.name)["capacitance_F"], ranges)
        tree = joined(False, [part for part in parts(tree) if part != store])
    return table | {"circuit": str(tree), "elements": elements}


def _family_table(
    family: str | None,
    layout: CircuitVector,
    values: Sequence[Parameter],
    ranges: Any,
    battery: bool,
) -> Table:
    table = circuit_table(layout, values, ranges, battery)
    if family not in ("porous", "thevenin"):
        return table
    elements = table["elements"]
    pairs = [elements[f"R{name[1:]}"] | given for name, given in elements.items() if name[0] == "C"]
    own = {"family": family, "pair": pairs, **elements["R0"], **elements.get("L0", {})}
    if family == "porous":
        own |= {"capacitance_F": table["capacitance_F"], "tau_s": elements["Wo1"]["tau_s"]}
    return own


def _store(tree: Tree) -> Element | None:
    stores = [p for p in parts(tree) if isinstance(p, Element) and p.symbol in ("C", "Wo")]
    return stores[-1] if stores else None


def _plain(capacitance: Parameter, ranges: Any) -> float | Polynomial:
    """As a polynomial without the logarithm, whose stored charge has a closed form."""
    if isinstance(capacitance, float):
        return rounded(capacitance, 7)
    grid, values = survey(capacitance, ranges)
    every = (slice(None, None, 100 if values.ndim == 1 else 10),) * values.ndim
    points = {name: x[every] for name, x in grid.unclamped.items()}
    for degree in range(1, 7):
        fit = fit_surface(points, values[every], log=False, max_degree=degree)
        if fit.left_out_error < 5e-4:
            break
    return fit.surface


def _groups(name: Variable, values: Array) -> Array:
    """For each value, the number of the level that it belongs to."""
    gap = {"temperature_C": SAME_TEMPERATURE_K, "soc": 0.015}.get(name, 0.01 * np.abs(values).max())
    return np.searchsorted([group[-1] for group in clusters(values, gap)], values).astype(float)


def _checked(spectrum: Spectrum, builder: ModelBuilder) -> float:
    test = kramers_kronig(spectrum)
    if not test.passed:
        builder.notify(
            "kramers-kronig-failed",
            f"{spectrum.label} fails the Kramers-Kronig test by {test.rms_relative:.1%} rms: the "
            "cell drifted or was not linear, so its fit is not to be trusted.",
        )
    if test.outliers_Hz:
        where = ", ".join(f"{f:.4g}" for f in test.outliers_Hz)
        builder.notify(
            "spectrum-outliers",
            f"{spectrum.label} has outliers at {where} Hz; a robust fit plays them down.",
        )
    return test.rms_relative


def _score(fit: CircuitFit, residual: float) -> SpectrumScore:
    return SpectrumScore(
        fit.problem.spectrum.label,
        fit.rms_relative,
        circuit=fit.circuit,
        parameters=fit.parameters,
        intervals=fit.intervals,
        undetermined=tuple(fit.undetermined),
        kramers_kronig=residual,
    )


def _spread(errors: Sequence[float]) -> str:
    return f"{np.median(errors):.2%} rms at the median and {max(errors):.2%} at the worst"
