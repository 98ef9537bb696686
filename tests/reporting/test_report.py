import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from support import ROOT, branches

import netgen
from netgen.reporting import characteristics
from netgen.reporting.measured import scored_on


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.images, self.words = set(), {}, ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            self.images[dict(attributes)["alt"]] = dict(attributes)["src"]

    def handle_data(self, data):
        self.words += data


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize("name", ["zubieta_470f", "eaton_25f", "bl5c"])
def test_a_report_is_one_page_with_every_section(cli, tmp_path, name):
    assert cli("report", name, "-o", "page.html")[0] == 0
    text = (tmp_path / "page.html").read_text("utf-8")
    page = Page(text)
    assert len(page.images) == 5
    for address in page.images.values():
        assert ElementTree.fromstring(base64.b64decode(address.partition(",")[2])).tag.endswith(
            "svg"
        )
    assert not re.search(r"(src|href)=\"(?!data:)", text)
    assert netgen.load(name).source in page.words
    assert "netlist passed in ngspice" in page.words


@pytest.mark.slow
@pytest.mark.simulator
def test_measurements_are_scored_and_users_text_stays_text():
    hostile = '<script>alert(1)</script> $\\frac{$ "quoted"'
    part = branches((0.02, 25), description=hostile, source=hostile, notes=[hostile])
    other = branches((0.03, 25))
    trace = netgen.simulate(
        other, [netgen.Step(duration_s=1), netgen.Step(current_A=-1, duration_s=9)], v0=2
    )
    data = [replace(each, label=hostile) for each in (trace, netgen.impedance(other, [1e3, 1e4]))]
    page = Page(netgen.report(part, data))
    assert "script" not in page.tags
    assert page.words.count(hostile) == 7
    assert "10.00 mV" in page.words
    assert "33.33%" in page.words


@pytest.mark.simulator
@pytest.mark.parametrize(
    ("words", "name", "start"),
    [
        (
            ["simulate", "bl5c", ROOT / "examples/synthetic_cell_duty.csv", "-o", "a.csv"],
            "a.png",
            b"\x89PNG",
        ),
        (["impedance", "clq1100s1a", "-o", "a.csv"], "a.svg", b"<?xml"),
        (["validate", "sahin_310f"], "a.pdf", b"%PDF"),
    ],
)
def test_commands_plot(cli, tmp_path, words, name, start):
    assert cli(*words, "--plot", name)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    assert cli(*words, "--plot", "a.txt")[0] == 2


@pytest.mark.slow
@pytest.mark.simulator
def test_a_report_opens_with_the_headline_and_marks_what_was_held_out(cli, tmp_path):
    slow, duty = (ROOT / f"examples/synthetic_cell_{name}.csv" for name in ("slow", "duty"))
    fit = netgen.fit_battery(slow, holdout=duty)
    words = " ".join(Page(netgen.report(fit.model, [slow, duty])).words.split())
    opening = words[: words.index("Discharge")]
    worst = f"{1e3 * fit.traces[1].rms_V:.3g} mV rms, on {duty.name}"
    assert all(text in opening for text in ("mAh", "Valid over", worst, netgen.__version__))
    assert f"{duty.name}held out" in words and f"{slow.name}fitted" in words


def test_fitted_data_are_known_by_their_values():
    slow, duty = (
        netgen.read(ROOT / f"examples/synthetic_cell_{name}.csv")[0] for name in ("slow", "duty")
    )
    part = netgen.fit_battery(replace(slow, label="")).model
    given = [replace(duty, label="data 1"), replace(slow, label="renamed.csv")]
    assert [(x.label, x.held_out) for x in scored_on(part, given, [], ()).traces] == [
        ("renamed.csv", False),
        ("data 1", True),
    ]


@pytest.mark.slow
@pytest.mark.simulator
def test_no_legend_lies_over_any_axes():
    part = netgen.load("cr2032")
    draws = (
        characteristics.discharge_plot,
        characteristics.impedance_plot,
        characteristics.surfaces_plot,
    )
    for figure in (*(draw(part) for draw in draws), netgen.validate("sahin_310f").plot()):
        figure.draw_without_rendering()
        legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
        assert legends
        assert not any(
            x.get_window_extent().overlaps(ax.bbox) for x in legends for ax in figure.axes
        )


@pytest.mark.slow
@pytest.mark.simulator
def test_a_models_own_scores_are_a_table_although_no_data_are_given():
    trace = {"label": "a.csv", "rms_V": 0.004, "v0": 2.5, "tcell": 25.0}
    capacity = {"label": "cold", "given": 0.2, "found": 0.19, "unit": "Ah", "error": -0.05}
    scores = {
        "failures": ["It is far off."],
        "traces": [trace | {"repairs": ["fade"], "as_logged_rms_V": 0.09}],
        "spectra": [{"label": "z.csv", "rms_relative": 0.031, "left_out": 0.04}],
        "discharges": [capacity | {"held_out": True}],
    }
    text = netgen.report(branches((0.02, 25), scores=scores))
    rows = [
        [field.strip() for field in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row)]
        for row in text.split("<tr")
    ]
    assert ["a.csv", "fitted", "4.00 mV", "-", "-", "v0=2.5 tcell=25", "90.00 mV (fade)"] in rows
    assert ["z.csv", "fitted", "3.10%", "its end", "4.00%"] in rows
    assert ["cold", "held out", "200 mAh", "190 mAh", "-5.00%"] in rows
    assert ["Fit", "THIS FIT FAILED. It is far off."] in rows
