"""The procedures that fit a battery."""

from netgen.errors import InputError
from netgen.fitting.battery.rest_voltages import battery_for_spectra, ocv_record
from netgen.fitting.battery.thevenin_fit import fit_thevenin
from netgen.fitting.eis.circuit_fit import FitOptions
from netgen.fitting.eis.from_spectra import SpectraFitter
from netgen.fitting.finishing import finished
from netgen.fitting.procedures.base import FitJob, Fitted, Procedure
from netgen.fitting.published.dung import fit_diffusion

#: A log whose stated SOC is at least this starts full.
_FULL_SOC = 0.98


class TheveninFit(Procedure):
    """Least squares with priors on the traces and any spectra, for all the effects at once."""

    title = "the fit to traces"
    families = ("thevenin",)
    needs_traces = True
    can_fit_hysteresis = True

    def fit(self, job: FitJob) -> Fitted:
        table = fit_thevenin(job.records, job.spectra, job.builder, job.hysteresis, job.progress)
        return Fitted(finished(table, job.logs, job.spectra, job.builder))


class BatteryFromSpectra(Procedure):
    """An equivalent circuit over SOC and temperature, in series with the OCV.

    The OCV comes from one discharge or from the spectra's rest voltages. Other traces are scored.
    """

    title = "a circuit of your own, or the circuit family,"
    families = ("circuit", "thevenin")
    needs_spectra = True
    takes_circuit = True

    def fit(self, job: FitJob) -> Fitted:
        ocv_source = ocv_record(job.spectra, job.records)
        battery, spectra = battery_for_spectra(job.spectra, ocv_source, job.builder)
        fitter = SpectraFitter(spectra, job.builder, FitOptions(), battery)
        fit = fitter.fit(job.family, job.circuit, job.progress)
        return Fitted(fit, unused=[log.logged for log in job.logs if log.thin is not ocv_source])


class DiffusionFit(Procedure):
    """Dung et al.'s method, on constant-current discharges. Any spectra are only scored."""

    title = "Dung et al.'s method"
    families = ("diffusion",)
    needs_traces = True

    def check(self, job: FitJob) -> None:
        super().check(job)
        if any((log.logged.stated_soc or 1) < _FULL_SOC for log in job.logs):
            raise InputError("the family 'diffusion' is fitted to discharges that start full")

    def fit(self, job: FitJob) -> Fitted:
        if job.builder.capacity_Ah:
            job.builder.notify(
                "capacity-ignored", "The runtimes give the capacity, so the stated one is not used."
            )
        table = fit_diffusion(job.traces, job.builder)
        return Fitted(finished(table, job.logs, [], job.builder), unused=job.spectra)
