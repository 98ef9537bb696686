"""Every public function and class, called with the slips that people make.

A slip either gives the same answer as the correct call, or raises a `NetgenError`.
"""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netgen
from netgen import Curve, NetgenError, Step, Trace

CAPACITOR = netgen.datasheet(25, 0.02, 3, rule="classical", name="cap")
LOAD = Trace([0, 1], [-1, -1])
SPECTRUM = netgen.impedance(CAPACITOR, np.geomspace(0.01, 100, 12), v0=2)
LOG = netgen.simulate(CAPACITOR, Trace(np.arange(30), np.append(0, np.full(29, -1))), v0=3)
FILES = {
    "load.csv": "time_s,current_A\n0,-1\n1,-1\n",
    "volts.csv": "time_s,voltage_V\n0,3\n1,2.9\n2,2.8\n3,2.7\n",
    "table.csv": "soc,ocv_V\n0,3\n0.25,3.5\n0.5,3.7\n0.75,3.9\n1,4.2\n",
    "netgen.toml": 'format = 1\n[[library]]\noutput = "lib"\nmodels = ["sahin_310f"]\n',
}


@dataclass
class Call:
    """A correct call of a public name."""

    arguments: dict
    #: Other ways to give some of those arguments.
    as_text: dict = field(default_factory=dict)
    #: Turns the result into something to compare. A slow function has none: it is only tried
    #: with what it must refuse.
    answer: Callable | None = None


def table_of(result):
    return {name: np.asarray(values).tolist() for name, values in result.columns().items()}


def contents(result):
    return [path.read_bytes() for path in result.files]


START = {"v0": 2.5, "tcell": -10, "kcap": 0.8, "kres": 2}
START_TEXT = {"v0": "2500mV", "tcell": "-10C", "kcap": "80%", "kres": "2"}

CALLS = {
    "Curve": Call({"charge_Ah": [0, 1], "voltage_V": [4, 3]}, answer=table_of),
    "Spectrum": Call(
        {"frequency_Hz": [1, 2], "z_ohm": [1, 1], "voltage_V": 2, "soc": 0.5, "temperature_C": 5},
        {"voltage_V": "2V", "soc": "50%", "temperature_C": "5 °C"},
        table_of,
    ),
    "Step": Call(
        {"current_A": -0.001, "duration_s": 7200, "until_V": 3, "until_soc": 0.2},
        {"current_A": "-1mA", "duration_s": "2h", "until_V": "3V", "until_soc": "20%"},
        lambda step: step,
    ),
    "Trace": Call(
        {"time_s": [0, 1], "current_A": [1, 1], "soc0": 0.5},
        {"soc0": "50%"},
        lambda trace: (table_of(trace), trace.soc0),
    ),
    "battery_datasheet": Call({"chemistry": "lithium-coin", "capacity_Ah": 0.225}),
    "battery_table": Call(
        {"table": "table.csv", "capacity_Ah": 2, "esr_ohm": 0.05},
        {"table": Path("table.csv"), "capacity_Ah": "2000mAh", "esr_ohm": "50mOhm"},
        lambda fit: fit.model.model_dump(),
    ),
    "build": Call(
        {"models": [CAPACITOR], "output": "out", "linear": True, "v0": 2, "band_Hz": (1e-3, 1e3)},
        {"models": CAPACITOR, "output": Path("out"), "v0": "2V", "band_Hz": ["1mHz", "1kHz"]},
        contents,
    ),
    "catalog": Call({}),
    "corner": Call({"model": CAPACITOR, "name": "low"}, {"model": netgen.Fit(CAPACITOR)}, dict),
    "datasheet": Call(
        {"capacitance_F": 25, "esr_ohm": 0.02, "voltage_V": 3, "rule": "classical"},
        {"capacitance_F": "25F", "esr_ohm": "20mOhm", "voltage_V": "3V"},
        lambda model: model.model_dump(),
    ),
    "fit_battery": Call({"data": LOG}),
    "fit_spectrum": Call({"data": SPECTRUM, "circuit": "R0-C0"}),
    "fit_supercap": Call({"data": LOG}),
    "impedance": Call(
        {"model": CAPACITOR, "frequency_Hz": [0.001, 1000], **START},
        {"frequency_Hz": ("1mHz", "1kHz"), **START_TEXT},
        table_of,
    ),
    "load": Call({"model": "cr2032"}, {"model": "CR2032"}, lambda model: model.name),
    "pack": Call(
        {"model": CAPACITOR, "output": "out", "series": 2, "capacity_spread": 0.02, "link_ohm": 1},
        {"series": "2", "capacity_spread": "2%", "link_ohm": "1R0"},
        contents,
    ),
    "read": Call(
        {"path": "volts.csv", "constant_current_A": -0.5, "time_window_s": (0, math.inf)},
        {"constant_current_A": "-500mA", "time_window_s": ("0s", None)},
        lambda reading: table_of(reading[0]),
    ),
    "regen": Call({"project": "netgen.toml"}, {"project": Path()}, contents),
    "report": Call({"model": CAPACITOR}),
    "runtime": Call(
        {"model": CAPACITOR, "current_A": 0.5, "cutoff_V": 2, "ns": 2, **START},
        {"current_A": "500mA", "cutoff_V": "2V", "ns": 2.0, **START_TEXT},
        lambda result: result.time_s,
    ),
    "save": Call(
        {"model": CAPACITOR, "path": "cap.toml"},
        {"model": netgen.Fit(CAPACITOR), "path": Path("cap.toml")},
        lambda saved: saved.file.read_bytes(),
    ),
    "simulate": Call(
        {"model": CAPACITOR, "profile": LOAD, "interval_s": 0.25, **START},
        {"profile": "load.csv", "interval_s": timedelta(milliseconds=250), **START_TEXT},
        table_of,
    ),
    "validate": Call({"model": CAPACITOR}),
}

#: netgen makes these, and a user does not.
NOT_CALLED = {"Fit", "Model", "NetgenError", "Notice"}

PARAMETERS = [
    (name, key) for name in CALLS for key in inspect.signature(getattr(netgen, name)).parameters
]
FRACTIONS = re.compile(r"soc0|until_soc|\w+_spread")
INPUT_FILES = {"model", "models", "profile", "data", "holdout", "table", "lib", "chemistry", "path"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("folder").mkdir()


def call(public_name, /, **changes):
    return getattr(netgen, public_name)(**CALLS[public_name].arguments | changes)


def wrong_values(name, key):
    """Return values that can mean nothing as this argument."""
    parameter = inspect.signature(getattr(netgen, name)).parameters[key]
    annotation = inspect.formatannotation(parameter.annotation).removesuffix(" | None")
    values = [object(), math.nan, b"load.csv", CAPACITOR.ratings]
    if parameter.default is parameter.empty:
        values.append(None)
    if annotation in ("float", "float | str", "int"):
        values += [
            "many",
            "",
            "1 furlong",
            "1,5",
            True,
            [1, 2],
            np.ones(2),
            1j,
            Path("1"),
        ]
        if (name, key) != ("simulate", "interval_s"):  # There it means no further rows.
            values.append(math.inf)
        if FRACTIONS.fullmatch(key) or key == "soc":
            values += [50, "50"]
        if annotation == "int":
            values.append(1.5)
    elif annotation == "bool":
        values += ["no", "False", 2, [False], np.array([True, False])]
    elif annotation == "str" and key != "label":  # Anything can serve as a label.
        values += [1, True, ["a"]]
    elif annotation.startswith("tuple[float"):
        values += [1, "12", (1,), (1, 2, 3), (math.nan, 1), ("low", "high"), (2, 1)]
        if name != "read":  # whose windows may be open at an end
            values.append((1, None))
    elif "ndarray" in annotation or "NDArray" in annotation or key == "frequency_Hz":
        values += ["many", ["a", "b"], [1, None], [[1, 2], [3]], [1, math.nan], [], {"a": 1}]
        if key != "z_ohm":
            values += [[1j, 2j], np.array([1 + 1j, 2])]
    elif key in INPUT_FILES and (name, key) != ("save", "path"):
        values += [5, True, "folder/", Path("folder"), "absent.csv", "a\0.csv", "", [5], {"a": 1}]
    return values


def test_every_public_name_is_tried():
    assert set(CALLS) == set(netgen.__all__) - NOT_CALLED


@pytest.mark.parametrize(("name", "key"), PARAMETERS)
def test_a_value_that_can_mean_nothing_is_refused(name, key):
    faults = []
    for value in wrong_values(name, key):
        try:
            call(name, **{key: value})
        except NetgenError:
            continue
        except Exception as error:
            faults.append(f"{value!r} raises {error!r}")
        else:
            faults.append(f"{value!r} is accepted")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", [name for name in CALLS if CALLS[name].answer])
def test_text_numpy_scalars_and_none_give_the_same_answer(name):
    given, answer = CALLS[name].arguments, CALLS[name].answer
    expected = answer(call(name))
    assert answer(call(name, **CALLS[name].as_text)) == expected

    scalars = {key: np.array(x) for key, x in given.items() if isinstance(x, int | float)}
    omitted = {key: None for other, key in PARAMETERS if other == name and key not in given}
    assert answer(call(name, **scalars, **omitted)) == expected
    assert answer(call(name, **{key: x[()] for key, x in scalars.items()})) == expected


@pytest.mark.parametrize("name", CALLS)
def test_a_call_that_does_not_fit_the_signature_is_also_a_type_error(name):
    function = getattr(netgen, name)
    for attempt in (lambda: call(name, colour="red"), lambda: function(*range(20))):
        with pytest.raises(NetgenError) as caught:
            attempt()
        assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize(
    ("keyword", "meant"),
    [("current", "current_A"), ("cutoff_v", "cutoff_V"), ("temperature", "tcell"), ("soc", "soc0")],
)
def test_a_misspelt_keyword_gets_a_suggestion(keyword, meant):
    with pytest.raises(NetgenError, match=f"did you mean '{meant}'"):
        call("runtime", **{keyword: 1})


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: netgen.simulate(LOAD, CAPACITOR),
        lambda: netgen.simulate("load.csv", "cr2032"),
        lambda: netgen.simulate(CAPACITOR, SPECTRUM),
        lambda: netgen.simulate(CAPACITOR, Curve([0, 1], [4, 3])),
        lambda: netgen.simulate(CAPACITOR, ([0, 1], [1, 1])),
        lambda: netgen.simulate(CAPACITOR, []),
        lambda: netgen.simulate(CAPACITOR),
        lambda: netgen.impedance([1, 10], CAPACITOR),
        lambda: netgen.impedance(CAPACITOR, True),
        lambda: netgen.runtime(CAPACITOR, 0.001),
        lambda: netgen.runtime(CAPACITOR, current_A="1V"),
        lambda: netgen.runtime(CAPACITOR, current_A="1MA"),
        lambda: netgen.runtime(CAPACITOR, current_A=1, tcell="300K"),
        lambda: netgen.runtime(CAPACITOR, current_A=timedelta(1)),
        lambda: netgen.runtime(CAPACITOR, current_A=10**400),
        lambda: netgen.runtime(CAPACITOR, profile=Step(current_A=-1, duration_s=1)),
        lambda: netgen.save("cap.toml", CAPACITOR),
        lambda: netgen.save(CAPACITOR, "folder"),
        lambda: netgen.save(CAPACITOR, ""),
        lambda: netgen.build("out", CAPACITOR),
        lambda: netgen.build(CAPACITOR, "load.csv"),
        lambda: netgen.pack(CAPACITOR, "out", 2),
        lambda: netgen.corner("low", "cr2032"),
        lambda: netgen.datasheet(25, "20M", 3),
        lambda: netgen.datasheet("25F", "3V", "20mOhm"),
        lambda: netgen.battery_datasheet(2.0, "li-ion"),
        lambda: netgen.battery_datasheet("li-ion", 2, curves="curve.csv"),
        lambda: netgen.battery_datasheet("li-ion", 2, runtimes_s={"1A": "long"}),
        lambda: netgen.battery_table("table.csv", 2, read_options={"colour": "red"}),
        lambda: netgen.fit_spectrum("R0-C0", SPECTRUM),
        lambda: netgen.fit_spectrum(LOG),
        lambda: netgen.fit_supercap(CAPACITOR),
        lambda: netgen.fit_supercap(LOAD),
        lambda: netgen.fit_supercap([]),
        lambda: netgen.fit_supercap(LOG, no_repair="nothing"),
        lambda: netgen.report(LOG, CAPACITOR),
        lambda: netgen.regen("folder"),
        lambda: netgen.regen("x" * 300),
        lambda: netgen.build(CAPACITOR, "x" * 300),
        lambda: netgen.save(CAPACITOR, "x" * 300),
        lambda: netgen.load('format = 1\nfamily = "branches"\n'),
        lambda: Step(-1, 60),
        lambda: LOAD.save(5),
        lambda: LOAD.save("folder"),
        lambda: netgen.read("load.csv").save(None),
        lambda: CAPACITOR.with_thermal("hot", 10),
        lambda: CAPACITOR.with_thermal(heat_capacity=60),
        lambda: CAPACITOR.model_copy(update={"nmae": "other"}),
        lambda: CAPACITOR.model_copy(update="other"),
        lambda: CAPACITOR.model_copy(name="other"),
    ],
    ids=lambda attempt: inspect.getsource(attempt).strip().removeprefix("lambda: ").rstrip(","),
)
def test_swapped_arguments_and_other_mix_ups_are_refused(attempt):
    with pytest.raises(NetgenError):
        attempt()


def test_text_is_read_in_the_unit_of_its_argument():
    """25 F falls from 3 V to 2 V in 25,000 s at 1 mA, less 0.5 s for the drop in 20 mOhm."""
    found = netgen.runtime(CAPACITOR, current_A="1mA", cutoff_V="2V")
    assert found.time_s == pytest.approx(24_999.5, rel=1e-6)
    heated = CAPACITOR.with_thermal("1.5kJ/K", "11 K/W").thermal
    assert (heated.heat_capacity_J_per_K, heated.resistance_K_per_W) == (1500, 11)
    for minute in (np.timedelta64(60_000, "ms"), pd.Timedelta(minutes=1), "1min"):
        assert Step(duration_s=minute).duration_s == 60


def test_one_item_stands_for_a_list_and_a_reading_for_its_trace():
    rest = Step(duration_s=1)
    expected = table_of(netgen.simulate(CAPACITOR, [rest]))
    assert table_of(netgen.simulate(CAPACITOR, rest)) == expected
    assert table_of(netgen.simulate(CAPACITOR, iter([rest]))) == expected
    assert table_of(call("simulate", profile=netgen.read("load.csv"))) == table_of(call("simulate"))
    assert netgen.impedance(CAPACITOR, "1kHz").frequency_Hz.tolist() == [1000]
    assert len(netgen.build("sahin_310f", "out").files) == 3


def test_a_fit_takes_text_one_name_for_a_list_and_a_reading():
    LOG.save("log.csv")
    options = {"method": "datasheet", "voltage_V": "3000mV", "no_repair": "drift"}
    assert netgen.fit_supercap(netgen.read("log.csv"), **options).model.ratings.voltage_V == 3
    fit = netgen.fit_spectrum(SPECTRUM, "R0-C0", fixed={"R0": "21mOhm"})
    assert fit.spectra[0].parameters["R0.resistance_ohm"] == pytest.approx(0.021)
    coin = netgen.battery_datasheet("lithium-coin", "225mAh")
    assert netgen.runtime(coin, current_A="0.2mA").charge_Ah == pytest.approx(0.225, rel=0.1)
