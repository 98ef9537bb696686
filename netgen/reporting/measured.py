"""A model's scores on the measurements that are given to a report."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from netgen.fitting import Fit
from netgen.fitting.builder import digest
from netgen.fitting.finishing import joined, log_notices, scores_of
from netgen.fitting.prepare.repairs import Log, prepared
from netgen.measurements import Spectrum, Trace
from netgen.models import Model
from netgen.models.model import DataUsed

#: The label that a fit gives to a measurement that has none. It says nothing about which it was.
_NUMBERED_LABEL = re.compile(r"data \d+")


def scored_on(
    model: Model,
    data: Sequence[Trace | Spectrum],
    held_out: Sequence[Trace | Spectrum],
    repairs: Collection[str],
) -> Fit:
    """Return the model with its scores on these measurements, and the notices of their repairs.

    Of `data`, whatever the model does not list as fitted counts as held out too.
    """
    unseen = _not_fitted(model, data)
    groups = {False: [each for each in data if each not in unseen], True: [*unseen, *held_out]}
    scored, notices = Fit(model), []
    logs: list[Log] = []
    for is_held_out, group in groups.items():
        traces = [each for each in group if isinstance(each, Trace)]
        spectra = [each for each in group if isinstance(each, Spectrum)]
        logs = prepared(traces, model.level == "soc", repairs, beside=logs)
        scored = joined(scored, scores_of(model, logs, spectra, is_held_out))
        notices += log_notices(model, logs)
    return replace(scored, notices=notices)


def own_scores(fit: Fit) -> Fit:
    """Return the fit with only those scores that are of its model.

    `fit_spectrum` fits every spectrum alone, and its model is that of the first.
    """
    if fit.model.scores is None or len(fit.model.scores.spectra) == len(fit.spectra):
        return fit
    count = len(fit.model.scores.spectra)
    return replace(
        fit, spectra=fit.spectra[:count], compared=fit.compared[: len(fit.traces) + count]
    )


def lists_its_data(model: Model) -> bool:
    """Return whether the model says which measurements it was fitted to, if to any.

    A file from before `[data]` was added shows that it was fitted only in its `source`.
    """
    return model.data is not None or not model.source.startswith("Fitted")


def _not_fitted(model: Model, data: Sequence[Trace | Spectrum]) -> list[Trace | Spectrum]:
    """Return the measurements that the model lists neither by name nor by checksum."""
    if not lists_its_data(model):
        return []
    used = model.data or DataUsed()
    names = {_file_name(label) for label in used.fitted if not _NUMBERED_LABEL.fullmatch(label)}
    return [
        each
        for each in data
        if _file_name(each.label) not in names and digest(each) not in used.digests
    ]


def _file_name(label: str) -> str:
    """Return a label without its folder, and without the load that a datasheet's curve has."""
    return label.rpartition("/")[2].partition(" at ")[0]
