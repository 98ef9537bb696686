"""Which procedure fits which data, and what each refuses."""

import numpy as np
import pytest

import netgen
from netgen import Spectrum, Trace
from netgen.fitting.builder import ModelBuilder
from netgen.fitting.prepare.repairs import prepared
from netgen.fitting.procedures import FitJob, battery_procedure, capacitor_procedure

FREQUENCY_HZ = np.geomspace(0.01, 100, 20)
SPECTRUM = Spectrum(FREQUENCY_HZ, 0.02 + 1 / (2j * np.pi * FREQUENCY_HZ * 25))
QUICK, SLOW = (
    Trace(np.linspace(0, hours * 3600, 9), -np.ones(9), np.linspace(4, 3, 9)) for hours in (1, 10)
)


def job(traces, spectra, **options):
    logs = prepared(traces, battery=True, allowed=())
    return FitJob(logs, spectra, ModelBuilder("part", "", ""), print, **options)


@pytest.mark.parametrize(
    ("traces", "spectra", "options", "method", "expected"),
    [
        ([QUICK], [SPECTRUM], {}, None, "CapacitorFromTraces"),
        ([QUICK], [], {"family": "branches"}, None, "CapacitorFromTraces"),
        ([], [SPECTRUM], {"family": "branches"}, None, "CapacitorFromSpectra"),
        ([QUICK], [SPECTRUM], {"family": "porous"}, None, "CapacitorFromSpectra"),
        ([QUICK], [SPECTRUM], {"circuit": "R0-C0"}, None, "CapacitorFromSpectra"),
        ([QUICK], [SPECTRUM], {"refine": True}, "zubieta", "PulseMethod"),
        ([QUICK], [], {"family": "branches"}, "barcellona", "CurrentFactor"),
        ([QUICK], [SPECTRUM], {"family": "porous"}, "barcellona", "PorousCurrentFactor"),
    ],
)
def test_the_choice_for_a_capacitor(traces, spectra, options, method, expected):
    asked = job(traces, spectra, **options)
    procedure = capacitor_procedure(asked, method)
    assert type(procedure).__name__ == expected
    procedure.check(asked)


@pytest.mark.parametrize(
    ("traces", "spectra", "options", "expected"),
    [
        ([SLOW], [], {}, "TheveninFit"),
        ([SLOW, QUICK], [SPECTRUM], {"hysteresis": True}, "TheveninFit"),
        ([SLOW], [SPECTRUM], {"hysteresis": False}, "BatteryFromSpectra"),
        ([], [SPECTRUM], {"family": "thevenin"}, "BatteryFromSpectra"),
        ([QUICK], [SPECTRUM], {"family": "circuit"}, "BatteryFromSpectra"),
        ([SLOW], [SPECTRUM], {"family": "diffusion"}, "DiffusionFit"),
    ],
)
def test_the_choice_for_a_battery(traces, spectra, options, expected):
    asked = job(traces, spectra, **options)
    procedure = battery_procedure(asked)
    assert type(procedure).__name__ == expected
    procedure.check(asked)


@pytest.mark.parametrize(
    ("kind", "data", "options", "message"),
    [
        ("supercap", SPECTRUM, {"method": "zubieta"}, "'zubieta' needs a trace"),
        ("supercap", QUICK, {"family": "porous"}, "needs spectra"),
        ("supercap", QUICK, {"method": "iglesias", "circuit": "R0-C0"}, "has its own circuit"),
        ("supercap", QUICK, {"method": "barcellona", "family": "porous"}, "family 'branches'"),
        ("supercap", QUICK, {"method": "barcellona", "refine": True}, "`refine` goes on"),
        ("supercap", QUICK, {"method": "zubeita"}, "did you mean 'zubieta'"),
        ("battery", QUICK, {"family": "circuit"}, "needs spectra"),
        ("battery", SPECTRUM, {"family": "diffusion"}, "needs a trace"),
        ("battery", QUICK, {"family": "diffusion", "circuit": "R0"}, "has its own circuit"),
        ("battery", [SLOW, SPECTRUM], {"hysteresis": True}, "only from traces"),
        ("battery", [b"log.csv"], {}, "not bytes"),
        ("battery", [QUICK, 3], {}, "not int"),
    ],
)
def test_what_cannot_be_done_is_refused(kind, data, options, message):
    with pytest.raises(netgen.NetgenError, match=message):
        getattr(netgen, f"fit_{kind}")(data, **options)
