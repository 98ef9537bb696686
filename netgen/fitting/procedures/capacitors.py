"""The procedures that fit a supercapacitor or a lithium-ion capacitor."""

from netgen.fitting.builder import TomlTable
from netgen.fitting.capacitor.branches_fit import as_branches, refine_branches
from netgen.fitting.capacitor.series_fit import fit_series_circuit
from netgen.fitting.eis.circuit_fit import FitOptions
from netgen.fitting.eis.from_spectra import SpectraFitter
from netgen.fitting.finishing import finished
from netgen.fitting.procedures.base import FitJob, Fitted, Procedure
from netgen.fitting.published import pulse_methods
from netgen.fitting.published.barcellona import with_current_factor
from netgen.measurements import Spectrum, Trace

#: The published methods that work out a `branches` model from one trace, by their names.
PULSE_METHODS = {
    "datasheet": pulse_methods.datasheet_test,
    "iglesias": pulse_methods.iglesias,
    "zubieta": pulse_methods.zubieta,
    "faranda": pulse_methods.faranda,
}


class CapacitorFromTraces(Procedure):
    """Least squares on the traces and any spectra: a charge store, a resistor and RC stages."""

    title = "the fit to traces"
    families = ("circuit", "branches")
    needs_traces = True

    def fit(self, job: FitJob) -> Fitted:
        table = fit_series_circuit(job.records, job.spectra, job.builder, job.progress)
        if job.family == "branches":
            branches = as_branches(job.builder.model(table))
            table = refine_branches(branches, job.records, job.spectra, job.builder)
        return _fitted_to_all(table, job)


class CapacitorFromSpectra(Procedure):
    """An equivalent circuit over voltage and temperature. Any traces are only scored."""

    title = "a circuit of your own, or the porous family,"
    families = ("circuit", "branches", "porous")
    needs_spectra = True
    takes_circuit = True

    def fit(self, job: FitJob) -> Fitted:
        fitter = SpectraFitter(job.spectra, job.builder, FitOptions())
        fit = fitter.fit(job.family, job.circuit, job.progress)
        if job.family == "branches":
            table = refine_branches(as_branches(fit.model), [], job.spectra, job.builder)
            return _fitted_to_all(table, job)
        return Fitted(fit, unused=[log.logged for log in job.logs])


class PulseMethod(Procedure):
    """A published method that reads the first trace. Least squares may go on over all data."""

    families = ("branches",)
    needs_traces = True
    can_refine = True

    def __init__(self, name: str) -> None:
        self.title = f"the method {name!r}"
        self._method = PULSE_METHODS[name]

    def fit(self, job: FitJob) -> Fitted:
        highest_V = max(record.voltage.max() for record in job.records)
        table = self._method(job.traces[0]) | {"ratings": job.builder.ratings([0, highest_V])}
        if job.refine:
            table = refine_branches(table, job.records, job.spectra, job.builder)
            return _fitted_to_all(table, job)
        first, *others = job.logs
        unused: list[Trace | Spectrum] = [*(log.logged for log in others), *job.spectra]
        if unused:
            job.builder.notify(
                "first-trace-only",
                "The method reads only the first trace. The other data are scored as held out.",
            )
        return Fitted(finished(table, [first], [], job.builder), unused)


class CurrentFactor(Procedure):
    """Barcellona and Piegari's resistance against current, from steps of several sizes."""

    title = "the method 'barcellona', without spectra,"
    families = ("branches",)
    needs_traces = True

    def fit(self, job: FitJob) -> Fitted:
        return _fitted_to_all(with_current_factor(None, job.traces, job.builder), job)


class PorousCurrentFactor(Procedure):
    """Barcellona and Piegari's whole model: its pores from spectra, then its current factor."""

    title = "the method 'barcellona', with spectra,"
    families = ("porous",)
    needs_traces = True
    needs_spectra = True

    def fit(self, job: FitJob) -> Fitted:
        porous = SpectraFitter(job.spectra, job.builder, FitOptions()).fit(
            "porous", None, job.progress
        )
        return _fitted_to_all(with_current_factor(porous.model, job.traces, job.builder), job)


def _fitted_to_all(table: TomlTable, job: FitJob) -> Fitted:
    return Fitted(finished(table, job.logs, job.spectra, job.builder))
