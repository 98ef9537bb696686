"""One self-contained HTML page about a model."""

from base64 import b64encode
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from netgen.emit.text import environment
from netgen.errors import EngineError
from netgen.files import PathLike, write_file
from netgen.fitting.parts import Data, gathered
from netgen.fitting.prepare.repairs import chosen_repairs, prepared
from netgen.fitting.scoring import predicted_spectrum, score_spectrum, score_trace
from netgen.measurements import Spectrum, Trace
from netgen.models import Model, ModelLike, load
from netgen.models.parts import as_part
from netgen.reporting.canvas import rendered
from netgen.reporting.characteristics import discharge_plot, impedance_plot, surfaces_plot
from netgen.reporting.diagram import diagram
from netgen.reporting.plots import replay_plot, spectra_plot, validation_plot
from netgen.validation import validate

#: Every trace is scored, and this many are plotted.
MAX_TRACE_PLOTS = 24


def report(
    model: ModelLike,
    data: Data = (),
    *,
    output: PathLike | None = None,
    no_repair: Iterable[str] = (),
) -> str:
    """The model's datasheet as HTML, against any measurements; also written to any `output`.

    `no_repair` names the repairs of data to go without, as in the fits.
    """
    part, found = load(model), gathered(data)
    content: dict[str, Any] = {
        "part": as_part(part),
        "diagram": _image(diagram(part.cell)),
        "impedance": _image(impedance_plot(part)),
        "discharge": _image(discharge_plot(part)),
        "surfaces": _image(surfaces_plot(part)),
        **_spectra(part, [each for each in found if isinstance(each, Spectrum)]),
        **_traces(part, [each for each in found if isinstance(each, Trace)], no_repair),
    }
    try:
        validation = validate(part)
        content |= {"validation": validation, "benches": _image(validation_plot([validation]))}
    except EngineError as error:
        content |= {"validation": None, "missing": str(error)}
    page = environment().get_template("report.html.j2").render(content)
    if output is not None:
        write_file(output, page)
    return page


def _spectra(model: Model, spectra: list[Spectrum]) -> dict[str, Any]:
    lines = [replace(each, z_ohm=predicted_spectrum(model, each)) for each in spectra]
    return {
        "spectra": [score_spectrum(model, spectrum) for spectrum in spectra],
        "spectra_plot": _image(spectra_plot(lines, spectra) if spectra else None, "png"),
    }


def _traces(model: Model, traces: list[Trace], no_repair: Iterable[str]) -> dict[str, Any]:
    logs = prepared(traces, model.level == "soc", chosen_repairs(no_repair))
    scored, plots = [score_trace(model, log) for log in logs], []
    for _, each in scored[:MAX_TRACE_PLOTS]:
        trace, real = each.record.trace, each.record.weight > 0
        curves = (x[real] for x in (trace.time_s, each.record.voltage, each.voltage_V))
        plots.append((trace.label, _image(replay_plot(trace.label, *curves), "png")))
    return {"traces": [score for score, _ in scored], "trace_plots": plots}


def _image(figure: Figure | None, kind: str = "svg") -> str | None:
    """A data address. As an image, an SVG can run nothing and clash with nothing on the page."""
    if figure is None:
        return None
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{b64encode(rendered(figure, kind)).decode()}"
