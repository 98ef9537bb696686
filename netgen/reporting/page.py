"""The report: one self-contained HTML page about a model."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

from matplotlib.figure import Figure

from netgen.arguments import forgiving
from netgen.emit.text import environment
from netgen.errors import EngineError
from netgen.files import PathLike, write_file
from netgen.fitting import Fit
from netgen.fitting.inputs import Data, gather
from netgen.fitting.prepare.repairs import (
    chosen_repairs,
    unused_repair_notices,
    without_window_advice,
)
from netgen.measurements import Curve, Spectrum, Trace
from netgen.models import Model, ModelLike, load
from netgen.models.model import FAILED_NOTE
from netgen.models.parts import as_part
from netgen.models.scores import Scores
from netgen.notices import Notice, merged
from netgen.outputs import REPORT, check_outputs
from netgen.reporting.canvas import rendered
from netgen.reporting.characteristics import discharge_plot, impedance_plot, surfaces_plot
from netgen.reporting.diagram import diagram
from netgen.reporting.headline import headline
from netgen.reporting.measured import lists_its_data, own_scores, scored_on
from netgen.reporting.plots import curves_plot, replay_plot, spectra_plot, validation_plot
from netgen.reporting.results import MAX_TRACES, comparisons
from netgen.units import duration, prefixed
from netgen.validation import Validation, validate
from netgen.version import __version__

#: Splits a notice so that every second piece is a name that stood between backquotes.
_BACKQUOTED = re.compile(r"`([^`]+)`")


class Report(str):
    """The HTML text of a report. Its `notices` are those that the page shows."""

    notices: list[Notice]

    def __new__(cls, html: str, notices: Iterable[Notice] = ()) -> Self:
        page = super().__new__(cls, html)
        page.notices = list(notices)
        return page


@forgiving
def report(
    model: ModelLike,
    data: Data = (),
    *,
    output: PathLike | None = None,
    no_repair: Iterable[str] = (),
    holdout: Data = (),
    force: bool = False,
) -> Report:
    """Make the model's datasheet as one HTML page, and compare the model with any measurements.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`. If no data are
            given, a fit is shown against its own.
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those. What the
            model does not list as fitted is marked as held out.
        output: A file to write the page to as well.
        no_repair: The names of the repairs that are not to be made to the data, or "all".
        holdout: Data of the same kinds that are marked as held out, whatever the model lists.
        force: Whether to replace a file that is not a report.

    Returns:
        The page's HTML, as a string that also has `notices`.
    """
    given, held_out = gather(data, holdout)
    wanted = [(None if output is None else Path(output), REPORT)]
    check_outputs(wanted, [model, *given.files, *held_out.files], force)
    part, repairs = load(model), chosen_repairs(no_repair)
    if isinstance(model, Fit) and not (given.measurements or held_out.measurements):
        scored = own_scores(model)
    else:
        scored = scored_on(part, given.measurements, held_out.measurements, repairs)
    validation, validation_notices = _validation(part)
    traces = [*given.traces, *held_out.traces]
    cut_labels = {score.label for score in scored.traces if "fade" in score.repair_names}
    reading_notices = without_window_advice(
        [*given.notices, *held_out.notices], [each for each in traces if each.label in cut_labels]
    )
    unused_repairs = unused_repair_notices(
        no_repair,
        battery=part.level == "soc",
        has_traces=bool(traces),
        has_spectra=bool(given.spectra or held_out.spectra),
    )
    data_notices = merged([*reading_notices, *unused_repairs, *scored.notices])
    notices = _distinct([*part.notices, *data_notices])
    validation_notices = [each for each in validation_notices if each not in notices]
    html = _html(part, scored, notices, validation, validation_notices)
    page = Report(html, [*notices, *validation_notices])
    if output is not None:
        write_file(output, page)
    return page


def _validation(model: Model) -> tuple[Validation | None, list[Notice]]:
    """Return the model's validation and its notices, or None and the reason why it was not run."""
    try:
        validation = validate(model)
    except EngineError as error:
        return None, [Notice("not-validated", f"The netlist is not validated: {error}")]
    return validation, validation.notices


def _distinct(notices: Iterable[Notice]) -> list[Notice]:
    """Return each notice once, although a fit and its report may both have found it."""
    first_of: dict[tuple[str, str], Notice] = {}
    for notice in notices:
        first_of.setdefault((notice.code, notice.text), notice)
    return list(first_of.values())


def _html(
    model: Model,
    scored: Fit,
    notices: Sequence[Notice],
    validation: Validation | None,
    validation_notices: Sequence[Notice],
) -> str:
    part, top_rows = as_part(model), headline(model, scored)
    # The header's facts are listed, except those that the page shows in another place.
    labels_shown = {row.label for row in top_rows}
    texts_shown = {notice.text for notice in notices}
    facts = [
        (label, text)
        for label, text in part.facts
        if label not in labels_shown and text not in texts_shown
    ]
    stored = model.scores or Scores()
    template = environment().get_template("report.html.j2")
    return template.render(
        part=part,
        version=__version__,
        headline=top_rows,
        failure=_failure(model),
        notices=notices,
        facts=facts,
        stored=_not_scored_again(stored, scored),
        left_out={row.label: row.left_out for row in stored.spectra if row.left_out is not None},
        use={True: "held out", False: "fitted" if lists_its_data(model) else "not stated"},
        amount=_amount,
        split_at_backquotes=_BACKQUOTED.split,
        diagram=_image(diagram(model.cell)),
        impedance=_image(impedance_plot(model)),
        discharge=_image(discharge_plot(model)),
        surfaces=_image(surfaces_plot(model)),
        validation=validation,
        validation_notices=validation_notices,
        benches=_image(validation_plot([validation])) if validation else None,
        traces=scored.traces,
        spectra=scored.spectra,
        **_comparison_images(scored),
    )


def _failure(model: Model) -> str:
    """Return the verdict on a model whose fit failed, or else an empty text."""
    if model.scores is None:  # a file from before `[scores]` was added has only its note
        return " ".join(note for note in model.notes if note.startswith(FAILED_NOTE))
    return " ".join([FAILED_NOTE, *model.scores.failures]) if model.scores.failures else ""


def _not_scored_again(stored: Scores, scored: Fit) -> Scores:
    """Return the model file's scores, without a list that the page's own scores repeat in full."""
    repeated: dict[str, tuple[()]] = {}
    if {row.label for row in stored.traces} <= {score.label for score in scored.traces}:
        repeated["traces"] = ()
    if {row.label for row in stored.spectra} <= {score.label for score in scored.spectra}:
        repeated["spectra"] = ()
    return stored.model_copy(update=repeated)


def _comparison_images(scored: Fit) -> dict[str, object]:
    """Return the plots of the measurements beside the model, by their names in the template."""
    traces = comparisons(scored, Trace)[:MAX_TRACES]
    images: dict[str, object] = {
        "trace_plots": [(each.given.label, _image(replay_plot([each]), "png")) for each in traces],
        "spectra_plot": None,
        "curves_plot": None,
    }
    if spectra := comparisons(scored, Spectrum):
        figure = spectra_plot([each.modelled for each in spectra], [each.given for each in spectra])
        images["spectra_plot"] = _image(figure, "png")
    if curves := comparisons(scored, Curve):
        figure = curves_plot([(each.modelled, each.given) for each in curves], "")
        images["curves_plot"] = _image(figure, "png")
    return images


def _amount(value: float, unit: str) -> str:
    """Return a time in "s", or any other quantity, as text in a unit that suits its size."""
    return duration(value) if unit == "s" else prefixed(value, unit)


def _image(figure: Figure | None, kind: str = "svg") -> str | None:
    """Return the figure as a data URL. In an <img>, an SVG can neither run scripts nor clash."""
    if figure is None:
        return None
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{b64encode(rendered(figure, kind)).decode()}"
