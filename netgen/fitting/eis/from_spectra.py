"""A whole part from its spectra: one circuit, whose parameters follow the operating point."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from netgen.circuits import Element, parse
from netgen.circuits.tree import joined
from netgen.errors import InputError
from netgen.fitting.builder import SAME_TEMPERATURE_K, ModelBuilder, TomlTable, band, clusters
from netgen.fitting.eis.campaign import Campaign
from netgen.fitting.eis.circuit_fit import CircuitFit, FitOptions
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.eis.each_spectrum import circuit_score
from netgen.fitting.eis.joint_fit import JointFit, fit_campaign
from netgen.fitting.eis.kramers_kronig import kramers_kronig
from netgen.fitting.eis.model_tables import charge_store, circuit_table, in_family
from netgen.fitting.eis.selection import is_inductive, layout_of
from netgen.fitting.results import Fit, Progress, Ranked
from netgen.fitting.scoring import compared_spectrum, predicted_spectrum, score_spectrum
from netgen.measurements import Array, ComplexArray, Spectrum
from netgen.models import Model
from netgen.parameters import Variable

#: The forms of circuit that are tried for each family, from the simplest. A capacitor's have the
#: charge store in series. A battery's leave it out, since the OCV is the battery's charge store.
FAMILY_FORMS = {
    "branches": ("R-C", "R-p(R,C)-C", "R-p(R,C)-p(R,C)-C", "R-p(R,C)-p(R,C)-p(R,C)-C"),
    "porous": ("R-Wo", "R-p(R,C)-Wo"),
    "thevenin": tuple("R" + "-p(R,C)" * pair_count for pair_count in range(6)),
}
#: The forms for a capacitor of the family `circuit`, which is the default.
CAPACITOR_FORMS = ("R-C", "R-Wo", "R-p(R,C)-Wo", "R-p(R,CPE)-Wo", "R-CPE-Wo", "R-p(R,CPE)-CPE-Wo")
#: The forms for a battery of that family.
BATTERY_FORMS = ("R", "R-p(R,C)", "R-p(R,CPE)-CPE", "R-p(R,CPE)-p(R,CPE)-CPE")

#: SOCs that are closer together than this count as one level.
_SAME_SOC = 0.015
#: So do voltages that are closer than this fraction of the highest.
_SAME_VOLTAGE_FRACTION = 0.01
#: Only this many of the best circuits go on to surfaces of higher degree, which takes time.
_FINALISTS = 2
#: Cross-validation needs at least this many operating points.
_MIN_POINTS_TO_LEAVE_ONE_OUT = 3
#: In the report of progress, fitting a circuit counts as this many folds of the cross-validation.
_PROGRESS_PER_CIRCUIT = 10
#: The series resistance of the model that has only the OCV. A model's resistance cannot be zero.
_NO_RESISTANCE_OHM = 1e-15


@dataclass
class SpectraFitter:
    """Fits a capacitor or a battery to spectra at one or more operating points."""

    spectra: list[Spectrum]
    builder: ModelBuilder
    options: FitOptions
    #: For a battery, the model file's `ratings` and `battery` tables, which spectra do not give.
    battery: TomlTable | None = None

    def fit(self, family: str | None, circuit: str | None, progress: Progress) -> Fit:
        """Return the fit of the given circuit, or else of the family's best circuit.

        Each spectrum's score includes its error when its operating point is left out of the fit.
        """
        points, level_counts = self._operating_points()
        known_ohm = self._ocv_impedances()
        if circuit is None:
            layouts = self._usual_layouts(family)
        else:
            layouts = [self._given_layout(family, circuit)]
        folds = self._folds(points)
        total_steps = _PROGRESS_PER_CIRCUIT * len(layouts) + len(folds)

        fits = []
        for layout in layouts:
            campaign = Campaign(layout, self.spectra, points, level_counts, known_ohm, self.options)
            fits.append(fit_campaign(campaign))
            progress(_PROGRESS_PER_CIRCUIT * len(fits), total_steps)
        fits.sort(key=lambda fit: fit.bic)
        fits[:_FINALISTS] = [fit.with_higher_degrees() for fit in fits[:_FINALISTS]]
        fits.sort(key=lambda fit: fit.bic)

        left_out_errors: dict[int, float] = {}
        for done, fold in enumerate(folds, start=1):
            left_out_errors.update(zip(fold, fits[0].left_out_errors(fold), strict=True))
            progress(_PROGRESS_PER_CIRCUIT * len(layouts) + done, total_steps)
        return self._result(fits, family, left_out_errors)

    def _operating_points(self) -> tuple[dict[Variable, Array], dict[Variable, int]]:
        """Return each spectrum's value of each variable that differs, and the number of levels."""
        points, level_counts = {}, {}
        variables: tuple[Variable, ...] = ("soc" if self.battery else "voltage_V", "temperature_C")
        for name in variables:
            values = [getattr(spectrum, name) for spectrum in self.spectra]
            if None not in values:
                count = int(_level_numbers(name, np.array(values)).max()) + 1
            elif all(value is None for value in values):
                count = 1
            else:
                label = self.spectra[values.index(None)].label
                raise InputError(
                    f"{label}: has no {name}, but other spectra do; state it in a campaign"
                )
            if count > 1:
                points[name] = np.round(values, 4)
                level_counts[name] = count
            else:
                self._notify_of_one_level(name)
        return points, level_counts

    def _notify_of_one_level(self, name: Variable) -> None:
        text = "The spectra are at one {} only, so the fitted circuit does not depend on it."
        if name == "temperature_C":
            self.builder.notify("one-temperature", text.format("temperature"))
        elif name == "soc":
            self.builder.notify("one-soc", text.format("SOC"))
        else:
            self.builder.notify("one-voltage", text.format("voltage"))

    def _ocv_impedances(self) -> list[float | ComplexArray]:
        """Return for each spectrum the impedance of a battery's OCV, which acts as a capacitor."""
        if not self.battery:
            return [0.0] * len(self.spectra)
        ocv_only = self.builder.model(
            self.battery | {"family": "thevenin", "resistance_ohm": _NO_RESISTANCE_OHM}
        )
        return [predicted_spectrum(ocv_only, spectrum) for spectrum in self.spectra]

    def _given_layout(self, family: str | None, circuit: str) -> CircuitVector:
        """Return the layout of the user's circuit, made to have exactly one charge store."""
        if family not in (None, "circuit"):
            raise InputError(f"a circuit of your own makes the family 'circuit', not {family!r}")
        tree = parse(circuit)
        store = charge_store(tree)
        if self.battery and store and store.symbol == "Wo":
            return CircuitVector(tree, without_capacitor=store.name)
        if not self.battery and store is None:
            self.builder.notify(
                "capacitor-added",
                "The circuit stores no charge, so a capacitor is fitted in series with it.",
            )
            tree = joined(False, [tree, Element("C", "C999")])  # a name that is unlikely to be used
        return CircuitVector(tree)

    def _usual_layouts(self, family: str | None) -> list[CircuitVector]:
        """Return those of the family's circuits that the shortest spectrum can determine."""
        if family in FAMILY_FORMS:
            forms = list(FAMILY_FORMS[family])
        else:
            forms = list(BATTERY_FORMS if self.battery else CAPACITOR_FORMS)
        if any(map(is_inductive, self.spectra)):
            forms = [f"L-{form}" for form in forms]
            if family not in FAMILY_FORMS:
                # The two largest are also tried with an RL stage, for the skin effect of the leads.
                forms += [f"{form}-p(R,L)" for form in forms[-2:]]
        layouts = [layout_of(form) for form in forms]
        fewest_points = min(len(spectrum.z_ohm) for spectrum in self.spectra)
        return [layout for layout in layouts if len(layout.names) < fewest_points] or layouts[:1]

    def _folds(self, points: dict[Variable, Array]) -> list[list[int]]:
        """Return the indices of the spectra at each operating point, for cross-validation."""
        if not points:
            return []
        levels = np.column_stack([_level_numbers(name, x) for name, x in points.items()])
        distinct, point_of_spectrum = np.unique(levels, axis=0, return_inverse=True)
        if len(distinct) < _MIN_POINTS_TO_LEAVE_ONE_OUT:
            return []
        return [np.flatnonzero(point_of_spectrum == n).tolist() for n in range(len(distinct))]

    def _result(
        self, fits: list[JointFit], family: str | None, left_out_errors: dict[int, float]
    ) -> Fit:
        """Return the first of the fits as a model with its scores, and all of them as a ranking."""
        best, campaign = fits[0], fits[0].campaign
        circuit_fits = [
            CircuitFit(problem, x)
            for problem, x in zip(campaign.problems, best.x_by_spectrum(), strict=True)
        ]
        undetermined = [
            name
            for name in campaign.layout.names
            if all(name in fit.undetermined for fit in circuit_fits)
        ]
        if undetermined:
            self.builder.notify(
                "parameters-undetermined",
                f"No single spectrum determines {', '.join(undetermined)}.",
            )

        model = self._model(best, family)
        scores = [
            replace(
                circuit_score(fit, kramers_kronig(spectrum)),
                rms_relative=score_spectrum(model, spectrum).rms_relative,
                left_out=left_out_errors.get(n),
            )
            for n, (spectrum, fit) in enumerate(zip(self.spectra, circuit_fits, strict=True))
        ]
        ranking = [
            Ranked(str(fit.campaign.layout.tree), fit.rms_relative, fit.bic - best.bic)
            for fit in fits
        ]
        return Fit(
            model,
            tuple(scores),
            ranking=tuple(ranking),
            warnings=tuple(self.builder.warnings),
            compared=tuple(compared_spectrum(model, spectrum) for spectrum in self.spectra),
            notices=list(self.builder.notices),
        )

    def _model(self, fit: JointFit, family: str | None) -> Model:
        layout, ranges = fit.campaign.layout, fit.campaign.ranges
        voltages = [each.voltage_V for each in self.spectra if each.voltage_V is not None]
        table = self.battery or {"ratings": self.builder.ratings(voltages)}
        circuit = circuit_table(layout, fit.parameters(), ranges, is_battery=bool(self.battery))
        # The OCV is valid over more SOC than the spectra, and each surface has its own range.
        valid_ranges: TomlTable = {name: span for name, span in ranges.items() if name != "soc"}
        valid_ranges["frequency_Hz"] = band(self.spectra)
        return self.builder.model(table | in_family(circuit, family) | {"ranges": valid_ranges})


def _level_numbers(name: Variable, values: Array) -> NDArray[np.intp]:
    """Return for each value the number of its level, where nearly equal values share a level."""
    if name == "temperature_C":
        gap = SAME_TEMPERATURE_K
    elif name == "soc":
        gap = _SAME_SOC
    else:
        gap = _SAME_VOLTAGE_FRACTION * np.abs(values).max()
    top_of_each_level = [level[-1] for level in clusters(values, gap)]
    return np.searchsorted(top_of_each_level, values)
