"""The `[scores]` table of a model file: how closely the model followed each measurement."""

from typing import Annotated, Literal

from pydantic import Field

from netgen.schema import Number, Schema, Text

#: The most rows that each list may have: the 2,000 measurements of a fit, and as many held out.
MAX_SCORES = 4000

#: A failed fit is saved too, so an error may be any float, even one that is not finite.
Error = Annotated[float, Field(strict=True)]


class TraceRow(Schema):
    """The voltage error on one trace, with the arguments of `simulate` that reproduce it."""

    label: Text
    held_out: bool = False
    rms_V: Error
    #: The largest error at any one sample.
    worst_V: Error | None = None
    #: The model's time to the lowest measured voltage, over the measured time, minus 1.
    runtime_error: Error | None = None
    #: The SOC from which a battery was run.
    soc0: Number | None = None
    #: The rested voltage from which a capacitor was run.
    v0: Number | None = None
    #: The temperature in Celsius that was assumed for a trace that has none, if it matters.
    tcell: Number | None = None
    #: The names of the repairs that were made to the trace before it was scored.
    repairs: tuple[Text, ...] = ()
    #: The rms error without those repairs, which is what `simulate` gives.
    as_logged_rms_V: Error | None = None


class SpectrumRow(Schema):
    """The impedance error on one spectrum."""

    label: Text
    held_out: bool = False
    #: The rms of |Z_model / Z_measured - 1|.
    rms_relative: Error
    #: The same error for a model that was fitted without this spectrum's operating point.
    left_out: Error | None = None
    #: The highest frequency that was scored.
    up_to_Hz: Number | None = None


class DischargeRow(Schema):
    """A runtime or a capacity that a datasheet states, beside the one that the model gives."""

    label: Text
    held_out: bool = False
    given: Number
    found: Error
    unit: Literal["s", "Ah"]
    #: `found` over `given`, minus 1.
    error: Error


class Scores(Schema):
    """The errors that were found when the model was made. Editing it does not update them."""

    #: Why the fit failed, if it did.
    failures: tuple[Text, ...] = ()
    traces: Annotated[tuple[TraceRow, ...], Field(max_length=MAX_SCORES)] = ()
    spectra: Annotated[tuple[SpectrumRow, ...], Field(max_length=MAX_SCORES)] = ()
    discharges: Annotated[tuple[DischargeRow, ...], Field(max_length=MAX_SCORES)] = ()

    def worst_error(self, held_out: bool) -> str:
        """Return the largest error on each kind of held-out, or of fitted, measurement in words.

        The text is empty if there is no such measurement.
        """
        traces = [row for row in self.traces if row.held_out == held_out]
        spectra = [row for row in self.spectra if row.held_out == held_out]
        discharges = [row for row in self.discharges if row.held_out == held_out]
        phrases = []
        if traces:
            trace = max(traces, key=lambda row: row.rms_V)
            phrases.append(f"{1e3 * trace.rms_V:.3g} mV rms, on {trace.label}")
        if spectra:
            spectrum = max(spectra, key=lambda row: row.rms_relative)
            phrases.append(f"{spectrum.rms_relative:.1%} rms in impedance, on {spectrum.label}")
        if discharges:
            discharge = max(discharges, key=lambda row: abs(row.error))
            quantity = "runtime" if discharge.unit == "s" else "capacity"
            phrases.append(f"a {quantity} off by {discharge.error:+z.1%} ({discharge.label})")
        return "; ".join(phrases)
