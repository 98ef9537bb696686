"""One self-contained HTML page about a model."""

import re
from base64 import b64encode
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from netgen.emit.text import environment
from netgen.errors import EngineError
from netgen.files import PathLike, write_file
from netgen.fitting import Fit
from netgen.fitting.builder import digest
from netgen.fitting.finishing import joined, scores_of
from netgen.fitting.parts import Data, gathered, labelled
from netgen.fitting.prepare.repairs import Log, chosen_repairs, prepared
from netgen.measurements import Spectrum, Trace
from netgen.models import Model, ModelLike, load
from netgen.models.model import DataUsed
from netgen.models.parts import as_part
from netgen.outputs import REPORT, check_outputs
from netgen.reporting.canvas import rendered
from netgen.reporting.characteristics import discharge_plot, impedance_plot, surfaces_plot
from netgen.reporting.diagram import diagram
from netgen.reporting.headline import headline
from netgen.reporting.plots import replay_plot, spectra_plot, validation_plot
from netgen.reporting.results import MAX_TRACES
from netgen.validation import validate
from netgen.version import __version__


def report(
    model: ModelLike,
    data: Data = (),
    *,
    output: PathLike | None = None,
    no_repair: Iterable[str] = (),
    holdout: Data = (),
    force: bool = False,
) -> str:
    """The model's datasheet as one HTML page, against any measurements.

    Args:
        model: A catalogue name, the path of a model file, or a `Model`.
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those.
        output: A file to write it to as well.
        no_repair: The names of the repairs of data to go without, or "all".
        holdout: Like `data`, but marked as held out. So is whatever the model does not list as
            fitted.
        force: Whether to replace a file that is no report.
    """
    inputs: list[object] = [model]
    found, held = (
        labelled(gathered(data, inputs), "data"),
        labelled(gathered(holdout, inputs), "holdout"),
    )
    check_outputs([(None if output is None else Path(output), REPORT)], inputs, force)
    part = load(model)
    scored = _scored(part, found, held, chosen_repairs(no_repair))
    content: dict[str, Any] = {
        "part": as_part(part),
        "headline": headline(part, scored),
        "version": __version__,
        "diagram": _image(diagram(part.cell)),
        "impedance": _image(impedance_plot(part)),
        "discharge": _image(discharge_plot(part)),
        "surfaces": _image(surfaces_plot(part)),
        "use": {True: "held out", False: "fitted" if _knows_its_data(part) else "not stated"},
        **_measured(scored),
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


def _knows_its_data(model: Model) -> bool:
    """An older fitted model does not list its measurements. One that was not fitted has none."""
    return model.data is not None or not model.source.startswith("Fitted")


def _scored(
    model: Model,
    data: Sequence[Trace | Spectrum],
    held: Sequence[Trace | Spectrum],
    repairs: Collection[str],
) -> Fit:
    """Beside `held`, what the model lists neither by name nor by digest is held out."""
    used = model.data or DataUsed()
    names = {_file_name(x) for x in used.fitted if not re.fullmatch(r"data \d+", x)}  # see labelled
    unseen = [x for x in data if _file_name(x.label) not in names and digest(x) not in used.digests]
    unseen = unseen if _knows_its_data(model) else []
    scored, earlier = Fit(model), list[Log]()
    for given, held_out in (
        ([x for x in data if x not in unseen], False),
        ([*unseen, *held], True),
    ):
        traces = [each for each in given if isinstance(each, Trace)]
        earlier = prepared(traces, model.level == "soc", repairs, earlier)
        spectra = [each for each in given if isinstance(each, Spectrum)]
        scored = joined(scored, scores_of(model, earlier, spectra, held_out))
    return scored


def _file_name(label: str) -> str:
    """Without its folder, or the load that a datasheet's curve has."""
    return label.rpartition("/")[2].partition(" at ")[0]


def _measured(scored: Fit) -> dict[str, Any]:
    compared: list[Any] = sorted(scored.compared, key=lambda each: not each.held_out)
    traces = [each for each in compared if isinstance(each.given, Trace)][:MAX_TRACES]
    spectra = [each for each in compared if isinstance(each.given, Spectrum)]
    both = (
        spectra_plot([x.modelled for x in spectra], [x.given for x in spectra]) if spectra else None
    )
    return {
        "traces": sorted(scored.traces, key=lambda each: not each.held_out),
        "spectra": sorted(scored.spectra, key=lambda each: not each.held_out),
        "trace_plots": [(x.given.label, _image(replay_plot([x]), "png")) for x in traces],
        "spectra_plot": _image(both, "png"),
    }


def _image(figure: Figure | None, kind: str = "svg") -> str | None:
    """A data address. As an image, an SVG can run nothing and clash with nothing on the page."""
    if figure is None:
        return None
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{b64encode(rendered(figure, kind)).decode()}"
