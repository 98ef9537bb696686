"""A validation says what it assumed or left out."""

import pytest
from support import branches, library, model, polynomial, table

import netgen
from netgen.engines import engine
from netgen.models.parts import as_part, linear_part
from netgen.validation import validate_text
from netgen.validation.plan import benches

CAPACITOR = branches((0.02, 25))
MODULE = branches((0.1, 5), ratings={"voltage_V": 15})
WARMS = branches(
    (table("temperature_C", [0, 40], [0.04, 0.02]), 25), ranges={"temperature_C": [0, 40]}
)


def codes(notices):
    return [notice.code for notice in notices]


def planned(part, in_ngspice=True, form=as_part):
    return [notice for bench in benches(part, form(part), in_ngspice) for notice in bench.notices]


@pytest.mark.simulator
def test_an_ordinary_validation_has_no_notice():
    result = netgen.validate(CAPACITOR, time_limit_s="1min")
    assert (result.notices, result.as_dict()["notices"]) == ([], [])


@pytest.mark.simulator
def test_an_engine_that_stands_in_is_named_unless_it_was_asked_for(monkeypatch):
    monkeypatch.setattr(engine, "find_ngspice", lambda: None)
    (notice,) = netgen.validate(CAPACITOR).as_dict()["notices"]
    assert notice["code"] == "engine-substituted"
    assert netgen.validate(CAPACITOR, engine="neospice").notices == []


def test_what_neospice_cannot_check_is_named():
    assert planned(WARMS) == planned(CAPACITOR, form=linear_part) == []
    assert codes(planned(WARMS, in_ngspice=False)) == ["bench-skipped"]
    assert codes(planned(CAPACITOR, in_ngspice=False, form=linear_part)) == ["bench-narrowed"]


@pytest.mark.simulator
def test_resistors_that_stand_in_for_the_librarys_are_named():
    part = netgen.load("cr2032")
    result = validate_text(part, library(part, dialect="ngspice").encode(), "neospice")
    assert "resistors-substituted" in codes(result.notices)


def test_a_bench_that_is_narrowed_for_the_part_is_named():
    (notice,) = set(planned(branches((1, 1e-4))))
    assert "from 0.0001 Hz" in notice.text

    slow_diffusion = model(
        "thevenin",
        resistance_ohm=0.004,
        ratings={"voltage_V": 12.8, "min_voltage_V": 10.5, "current_A": 300},
        battery={
            "capacity_Ah": 60,
            "ocv_V": polynomial("soc", 11.6, 1.2),
            "diffusion": {"tau_s": 5000, "terms": 3},
        },
    )
    assert {"bench-current-reduced", "bench-narrowed"} == set(codes(planned(slow_diffusion)))


@pytest.mark.simulator
def test_a_module_has_the_same_wider_limit_alone_and_in_a_pack(tmp_path):
    alone = netgen.validate(MODULE)
    (in_pack,) = netgen.pack(MODULE, tmp_path, series=2, validate=True).validations
    for result in alone, in_pack:
        limits = [check.limit for check in result.checks if check.unit == "V"]
        assert limits and limits == pytest.approx([3e-3] * len(limits))
        assert codes(result.notices) == ["limit-widened"]
        assert result.passed
