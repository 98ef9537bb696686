import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import constant_current, crossing, model, polynomial, pwl, spice, table

import netgen
from netgen import Step, Trace, runtime, simulate

ONE_C = 1.1
# Table 2 of Dung et al., in minutes, without its outlier at 0.7 C.
TABLE_2 = {1: 54.37, 0.9: 60.67, 0.8: 68.73, 0.6: 91.95, 0.5: 110.683, 0.4: 139.03, 0.3: 185.15,
           0.2: 278.38, 0.1: 558.08}  # fmt: skip
STEPPED = [(0.2, 20), (0.4, 10), (0.6, 10), (0.8, 10), (1.0, 100)]
# The paper's profiles, as (C rate, minutes). The last step runs until the cell is empty.
PROFILES = {
    "P1": [(0.9, 100)],
    "P2": [(0.5, 150)],
    "P3": [(1.1, 20), (0, 20), (1.1, 100)],
    "P4": [(0.4, 20), (0, 10), (0.6, 20), (0, 10), (0.8, 20), (0, 10), (1.0, 100)],
    "P5": [(1.0, 20), (0, 10), (0.8, 20), (0, 10), (0.6, 20), (0, 10), (0.4, 100)],
    "P6": [(0.2, 20), (0.5, 10), (0.9, 10), (0.6, 10), (0.3, 60), (0.2, 20), (0.5, 10), (0.9, 60)],
}


def load(steps, scale=1.0):
    ends = 60 * np.cumsum([minutes for _, minutes in steps])
    time = np.column_stack([np.append(0, ends[:-1] + 0.01), ends]).ravel()
    return Trace(time, np.repeat([-scale * amperes for amperes, _ in steps], 2))


def in_ngspice(engine, profile, part="bl5c"):
    source = f"I1 0 a {pwl(profile.time_s, profile.current_A)}"
    name = netgen.load(part).name
    return spice(engine, part, f"X1 a 0 {name}", source, f".tran 2 {profile.time_s[-1]}")


def minutes(engine, profile, part="bl5c"):
    run = in_ngspice(engine, profile, part)
    return runtime(part, profile=profile).time_s / 60, crossing(run["time"], run["a"], 3.0) / 60


def battery(ocv=None, pair=(), **extra):
    ocv = polynomial("soc", 3, 1.2) if ocv is None else ocv
    table = {"capacity_Ah": 1, "ocv_V": ocv, **extra}
    ratings = {"voltage_V": 4.2, "min_voltage_V": 3}
    return model("thevenin", ratings=ratings, resistance_ohm=0.05, battery=table, pair=pair)


@pytest.mark.parametrize("rate", TABLE_2)
def test_table_2_runtimes(ngspice, rate):
    found = minutes(ngspice, load([(rate * ONE_C, 1.05 * TABLE_2[rate])]))
    assert found == pytest.approx([TABLE_2[rate]] * 2, rel=0.00615)


def test_table_6_runtimes(ngspice):
    assert minutes(ngspice, load(STEPPED)) == pytest.approx([88.08] * 2, abs=0.02)
    assert minutes(ngspice, load([(0.66, 100)])) == pytest.approx([92.00] * 2, abs=0.02)


def test_a_stepped_load_ends_sooner_than_its_average_which_counting_misses(ngspice):
    counting = netgen.load("bl5c").model_dump()
    del counting["battery"]["diffusion"]
    for part, gap in (("bl5c", (0.005, 0.02)), (model(**counting), (-3e-4, 3e-4))):
        stepped = runtime(part, profile=load(STEPPED))
        average = 3600 * stepped.charge_Ah / stepped.time_s
        steady = np.array(minutes(ngspice, load([(average, 110)]), part))
        assert np.all(gap[0] < steady / minutes(ngspice, load(STEPPED), part) - 1)
        assert np.all(steady / minutes(ngspice, load(STEPPED), part) - 1 < gap[1])


@pytest.mark.parametrize("name", PROFILES)
def test_the_papers_profiles_agree_and_recover_in_rests(ngspice, name):
    profile = load(PROFILES[name], ONE_C)
    solver, circuit = minutes(ngspice, profile)
    assert circuit == pytest.approx(solver, rel=1e-3)

    run, trace = in_ngspice(ngspice, profile), simulate("bl5c", profile)
    for n in np.flatnonzero(profile.current_A == 0)[::2]:
        # A long rest gives back all of equation 8's sum: 2 I / (alpha beta^2) times that of 1/m^2.
        expected = (
            -2 * profile.current_A[n - 1] / (61.97 * 1.28**2) * np.sum(1 / np.arange(1, 11) ** 2)
        )
        for time, soc in ((run["time"], run["x1.soc"]), (trace.time_s, trace.soc)):
            before, after = np.interp(profile.time_s[[n - 1, n + 1]], time, soc)
            assert after - before == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("tolerance", "states"), [(0.05, 2), (0.005, 3)])
def test_reduced_diffusion_keeps_its_tolerance_with_few_states(tolerance, states):
    part = battery(diffusion={"tau_s": 40, "tolerance": tolerance})
    assert part.cell.blocks.size == 1 + states
    time, m = np.append(0, np.geomspace(0.01, 1000, 50)), np.arange(1, 11)[:, None]
    unavailable = (2 * 40 / m**2 * -np.expm1(-(m**2) * time / 40)).sum(axis=0) / 3600
    found = 1 - time / 3600 - simulate(part, constant_current(-1, time)).soc
    assert found == pytest.approx(unavailable, abs=tolerance * unavailable[-1])
    assert found[-1] == pytest.approx(unavailable[-1])


def test_the_overpotential_is_continuous_and_only_dissipates():
    def overpotential(soc, current):
        loaded, rested = (
            simulate("bl5c", Trace(0 * current, i), soc0=soc) for i in (current, 0 * current)
        )
        return loaded.voltage_V - rested.voltage_V

    current = np.linspace(-2, 2, 401)
    drops = np.array([overpotential(soc, current) for soc in np.linspace(0.05, 0.7, 131)])
    assert np.all(np.diff(drops, axis=1) > 0)
    assert drops == pytest.approx(-drops[:, ::-1], abs=1e-12)
    assert max(np.abs(np.diff(drops, axis=axis)).max() for axis in (0, 1)) < 0.02
    assert overpotential(0.3, current) == pytest.approx(0.38 * current)
    assert overpotential(0.9, current)[0] == pytest.approx(-(0.35 * 2 + 0.02))


def test_chen_is_within_a_millivolt_of_its_equations(ngspice):
    profile = load([(0.85, 20), (0, 10), (-0.4, 10), (0.64, 55)])

    def rates(t, x):
        s, short, long = x
        i = np.interp(t, profile.time_s, profile.current_A)
        return [
            i / 3060,
            (i - short / (0.3208 * np.exp(-29.14 * s) + 0.04669))
            / (703.6 - 752.9 * np.exp(-13.51 * s)),
            (i - long / (6.603 * np.exp(-155.2 * s) + 0.04984))
            / (4475 - 6056 * np.exp(-27.12 * s)),
        ]

    run = in_ngspice(ngspice, profile, "chen_850mah")
    time = run["time"]
    current = np.interp(time, profile.time_s, profile.current_A)
    s, short, long = solve_ivp(
        rates, (0, time[-1]), [1, 0, 0], t_eval=time, rtol=1e-9, atol=1e-11
    ).y
    ocv = -1.031 * np.exp(-35 * s) + 3.685 + 0.2156 * s - 0.1178 * s**2 + 0.3201 * s**3
    expected = ocv + (0.1562 * np.exp(-24.37 * s) + 0.07446) * current + short + long
    assert 0.05 < s.min() < 0.06
    assert run["a"] == pytest.approx(expected, abs=1e-3)
    assert simulate("chen_850mah", Trace(time, current)).voltage_V == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize(("name", "volts"), [("bl5c", 4.2), ("chen_850mah", 4.1)])
def test_a_cc_cv_charger_terminates(each_mode, name, volts):
    charger = f"G1 0 a value={{min(0.5,100*({volts}-v(a)))}}"
    run = spice(each_mode, name, f"X1 a 0 {name} soc0=0.1", charger, ".tran 10 20000")
    end = crossing(run["time"], 100 * (volts - run["a"]), 0.025)
    steps = [Step(current_A=0.5, until_V=volts), Step(voltage_V=volts, until_A=0.025)]
    assert end == pytest.approx(simulate(name, steps, soc0=0.1).time_s[-1], rel=0.02)
    assert 0.95 < np.interp(end, run["time"], run["x1.soc"]) < 1


OCVS = {"flat": 3.3, "one point": table("soc", [0.5], [3.3]), "line": None}


@pytest.mark.parametrize("name", [*OCVS, "bl5c", "chen_850mah"])
def test_voltage_is_bounded_smooth_and_monotonic_past_both_ends(ngspice, name):
    part = battery(OCVS[name]) if name in OCVS else netgen.load(name)
    hours = 1.4 * part.battery.capacity_Ah / 1e-4
    lines = f"X1 a 0 {part.name} soc0=-0.2", "I1 0 a 1e-4", f".tran {hours} {3600 * hours}"
    run = spice(ngspice, part, *lines)
    assert run["x1.soc"][-1] == pytest.approx(1.2, abs=1e-3)
    voltage = np.interp(np.linspace(-0.2, 1.2, 1401), run["x1.soc"], run["a"])
    assert np.diff(voltage).min() > -1e-4
    assert np.abs(np.diff(voltage, 2)).max() < 0.015
    assert -0.02 < voltage[0] < 0.1
    assert voltage[1200] + 0.5 < voltage[-1] < 5.5


@pytest.mark.parametrize("soc0", [0, 0.5, 1])
@pytest.mark.parametrize("name", OCVS)
def test_flat_curves_and_exact_ends_run(name, soc0):
    trace = simulate(battery(OCVS[name]), Step(duration_s=10), soc0=soc0)
    assert trace.voltage_V == pytest.approx(3 + 1.2 * soc0 if name == "line" else 3.3)


def test_hysteresis_approaches_its_limit_with_the_charge_moved(ngspice):
    part = battery(3.3, hysteresis={"voltage_V": 0.02, "rate": 30})
    run = spice(ngspice, part, "X1 a 0 dut soc0=0.8", "I1 a 0 1", ".tran 1 600")
    expected = 3.25 + 0.02 * np.expm1(-30 * run["time"] / 3600)
    assert run["a"] == pytest.approx(expected, abs=1e-5)
    assert simulate(part, constant_current(-1, run["time"]), soc0=0.8).voltage_V == pytest.approx(
        expected
    )


def test_efficiency_costs_only_the_charge_going_in(ngspice):
    part, profile = battery(coulombic_efficiency=0.9), load([(1, 30), (-1, 30)])
    assert simulate(part, profile).soc[-1] == pytest.approx(0.95, abs=1e-5)
    assert in_ngspice(ngspice, profile, part)["x1.soc"][-1] == pytest.approx(0.95, abs=1e-5)


def test_self_discharge_is_a_fraction_a_month(ngspice):
    part, year = battery(self_discharge_per_month=0.03), 12 * 30 * 86400
    run = spice(ngspice, part, "X1 a 0 dut soc0=0.8", f".tran 1e5 {year}")
    solver = simulate(part, Step(duration_s=year), soc0=0.8).soc[-1]
    assert [run["x1.soc"][-1], solver] == pytest.approx([0.8 * np.exp(-0.36)] * 2, rel=1e-5)


def test_an_unsorted_ocv_table_reads_as_its_sorted_twin():
    part = battery(table("soc", [1, 0, 0.5], [4.2, 3, 3.7]))
    assert simulate(part, Step(duration_s=1), soc0=0.25).voltage_V == pytest.approx(3.35)


@pytest.mark.parametrize(
    ("knots", "values", "cause"),
    [
        ([0, 50, 100], [3, 3.7, 4.2], "in percent"),
        ([0, 0.5, 1], [4.2, 3.7, 3], "must not fall"),
        ([0, 0.5, 1], [3000, 3700, 4200], "is rated 4.2 V"),
    ],
)
def test_an_implausible_ocv_table_is_refused(knots, values, cause):
    with pytest.raises(netgen.NetgenError, match=cause):
        battery(table("soc", knots, values))


def test_stand_in_curves_are_declared_everywhere(cli, tmp_path):
    assert "stand-in" in next(line for line in cli("list")[1].splitlines() if "bl5c" in line)
    cli("build", "bl5c", "-o", ".")
    assert "stand-in" in (tmp_path / "bl5c.lib").read_text()


CAPACITOR = netgen.datasheet(25, 0.02, 3, rule="classical")


@pytest.mark.parametrize(
    ("option", "seconds", "coulombs"),
    [
        (["--current", "2A"], 25 * 1.96 / 2, 25 * 1.96),
        (["--current", "-2A"], 25 * 1.96 / 2, 25 * 1.96),
        (["--resistance", "1"], 25 * 1.02 * np.log(3 / 1.02), 25 * 1.98),
        (["--power", "1mW"], 25 * (9 - 1) / 2e-3, 25 * 2),
    ],
)
def test_a_capacitors_runtime(cli, option, seconds, coulombs):
    netgen.save(CAPACITOR, "c.toml")
    result = json.loads(cli("runtime", "c.toml", *option, "--cutoff", "1V", "--json")[1])
    assert [result["time_s"], 3600 * result["charge_Ah"]] == pytest.approx(
        [seconds, coulombs], rel=2e-5
    )


def test_a_duty_cycle_of_milliseconds_is_followed_for_months():
    part = battery(pair=[{"resistance_ohm": 2, "tau_s": 0.01}])
    duty = Trace([0, 0.005, 0.005, 1], [-0.03, -0.03, -1e-5, -1e-5])
    mean = 0.03 * 0.005 + 1e-5 * 0.995
    sag = 0.05 * 0.03 + 2 * (1e-5 + (0.03 - 1e-5) * -np.expm1(-0.5))
    result = runtime(part, profile=duty, cutoff_V=3.3)
    assert result.charge_Ah == pytest.approx(1 - (0.3 + sag) / 1.2, abs=1e-6)
    assert result.time_s == pytest.approx(3600 * result.charge_Ah / mean, abs=1.0)
    assert result.time_s > 180 * 86400


@pytest.mark.slow
@pytest.mark.parametrize("name", ["chen_850mah", "zubieta_470f"])
def test_averaging_ends_in_the_same_period_as_following_every_pulse(monkeypatch, name):
    duty = Trace([0, 0.2, 0.2, 1], [-1, -1, -0.1, -0.1])
    direct = runtime(name, profile=duty)
    monkeypatch.setattr("netgen.solver.repetition._DIRECT_ROWS", 100)
    assert runtime(name, profile=duty).time_s == pytest.approx(direct.time_s, abs=0.1)


def test_runtime_says_what_ended_it():
    assert runtime("chen_850mah", current_A=0.1, cutoff_V=1).ended_by == "empty"
    assert runtime(CAPACITOR, power_W=100, cutoff_V=0.1).ended_by == "power limit"
    assert runtime(CAPACITOR, current_A=1, v0=1).time_s == pytest.approx(0, abs=1e-9)
    with pytest.raises(netgen.NetgenError, match="discharge is a negative current"):
        runtime(CAPACITOR, profile=Trace([0, 1], [1, 1]))
