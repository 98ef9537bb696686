"""What the user is told about spectra that fail the Kramers-Kronig test."""

from collections.abc import Sequence

from netgen.fitting.builder import ModelBuilder
from netgen.fitting.eis.kramers_kronig import KramersKronig, kramers_kronig
from netgen.measurements import Spectrum


def screened(spectra: Sequence[Spectrum], builder: ModelBuilder) -> list[Spectrum]:
    """Return the spectra that pass the Kramers-Kronig test, or all of them if none passes.

    This is the repair that is named "spectra".
    """
    passed, failed_labels = [], []
    for spectrum in spectra:
        if kramers_kronig(spectrum).passed:
            passed.append(spectrum)
        else:
            failed_labels.append(spectrum.label)
    if failed_labels and not passed:
        builder.notify(
            "kramers-kronig-failed",
            "Every spectrum fails the Kramers-Kronig test: do not trust this model.",
        )
        return list(spectra)
    if failed_labels:
        builder.notify(
            "spectra-left-out",
            "Repair spectra: these are left out, because they fail the Kramers-Kronig test: "
            f"{', '.join(failed_labels)}.",
        )
    return passed


def tested(spectrum: Spectrum, builder: ModelBuilder) -> KramersKronig:
    """Return the spectrum's Kramers-Kronig test, with a notice for a failure and for outliers."""
    test = kramers_kronig(spectrum)
    if not test.passed:
        builder.notify(
            "kramers-kronig-failed",
            f"{spectrum.label} fails the Kramers-Kronig test by {test.rms_relative:.1%} rms: the "
            "cell drifted or was not linear, so its fit is not to be trusted.",
        )
    if test.outliers_Hz:
        frequencies = ", ".join(f"{frequency:.4g}" for frequency in test.outliers_Hz)
        builder.notify(
            "spectrum-outliers",
            f"{spectrum.label} has outliers at {frequencies} Hz. A robust fit plays them down.",
        )
    return test
