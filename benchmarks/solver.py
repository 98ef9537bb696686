"""Times the solver on a drive cycle, against PyBaMM and NREL's thevenin.

    python benchmarks/solver.py DATA

All three solve the same battery, which has two RC pairs that depend on its SOC.
"""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

import netgen
from netgen.models import from_table

CAPACITY_AH = 3.2
START_SOC = 0.99

# The parameters are made up. Each is a polynomial in the SOC, lowest power first, in V, Ohm or F.
OCV = [3.2, 1.4, -1.1, 0.7]
R0 = [0.03, -0.01]
R1 = [0.02, -0.01]
R2 = [0.03, -0.015]
C1 = [400, 200]
C2 = [4000, 2000]


def over_soc(terms):
    """Return the polynomial with these coefficients, as a function of the SOC."""
    return lambda soc: sum(c * soc**n for n, c in enumerate(terms))


def netgen_model():
    """Return the battery as a netgen model."""

    def law(terms):
        return {"kind": "polynomial", "of": "soc", "coefficients": terms}

    pairs = [{"resistance_ohm": law(r), "capacitance_F": law(c)} for r, c in ((R1, C1), (R2, C2))]
    table = {"format": 1, "name": "cell", "family": "thevenin", "ratings": {"voltage_V": 4.2}}
    battery = {"capacity_Ah": CAPACITY_AH, "ocv_V": law(OCV)}
    return from_table(table | {"resistance_ohm": law(R0), "pair": pairs, "battery": battery}, "")


def in_pybamm(t, current):
    """Return the battery's voltage at the times `t`, from PyBaMM."""
    import pybamm

    model = pybamm.equivalent_circuit.Thevenin(options={"number of rc elements": 2})
    model.events = []
    values = pybamm.ParameterValues("ECM_Example")
    named = {"R0 [Ohm]": R0, "R1 [Ohm]": R1, "R2 [Ohm]": R2, "C1 [F]": C1, "C2 [F]": C2}
    given = {
        key: lambda _, __, soc, terms=terms: over_soc(terms)(soc) for key, terms in named.items()
    }
    given |= {
        "Open-circuit voltage [V]": over_soc(OCV),
        "Entropic change [V/K]": 0,
        "Cell capacity [A.h]": CAPACITY_AH,
        "Initial SoC": START_SOC,
        "Element-2 initial overpotential [V]": 0,
        "Current function [A]": pybamm.Interpolant(t, -current, pybamm.t),
    }
    values.update(given)
    solver = pybamm.IDAKLUSolver(rtol=1e-6, atol=1e-6)
    solution = pybamm.Simulation(model, parameter_values=values, solver=solver).solve(t, t_interp=t)
    return solution["Voltage [V]"](t)


def in_thevenin(t, current):
    """Return the battery's voltage at the times `t`, from NREL's thevenin."""
    import thevenin

    named = {"R0": R0, "R1": R1, "R2": R2, "C1": C1, "C2": C2}
    given = {key: lambda soc, _, terms=terms: over_soc(terms)(soc) for key, terms in named.items()}
    given |= {
        "num_RC_pairs": 2,
        "soc0": START_SOC,
        "capacity": CAPACITY_AH,
        "ce": 1.0,
        "gamma": 0.0,
    }
    given |= {"ocv": over_soc(OCV), "M_hyst": lambda soc: 0.0, "isothermal": True, "T_inf": 300.0}
    given |= {"mass": 1.0, "Cp": 1.0, "h_therm": 1.0, "A_therm": 1.0}
    experiment = thevenin.Experiment(max_step=0.1, rtol=1e-6, atol=1e-6)
    experiment.add_step("current_A", lambda now: -np.interp(now, t, current), t)
    return thevenin.Simulation(given).run(experiment).vars["voltage_V"]


def timed(run, repeats=1):
    """Return the shortest time in s that `run` took, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_bytes(run):
    """Return the most memory that `run` had allocated at any time."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(data):
    """Print the times, given the folder of measurements."""
    import pybamm  # noqa: F401 (imports are not timed)
    import thevenin  # noqa: F401

    cycle = netgen.read(Path(data, "panasonic-18650pf/25C/us06.mat"))[0]
    # The other packages cannot take a repeated time.
    t, rows = np.unique(cycle.time_s - cycle.time_s[0], return_index=True)
    profile, model = netgen.Trace(t, cycle.current_A[rows]), netgen_model()
    own, trace = timed(lambda: netgen.simulate(model, profile, soc0=START_SOC), 3)
    print(f"Solver, {len(t)} samples: netgen {own:.3f} s")
    fastest = np.inf
    for name, run in (("PyBaMM", in_pybamm), ("thevenin", in_thevenin)):
        seconds, voltage = timed(lambda run=run: run(t, profile.current_A))
        fastest = min(fastest, seconds)
        gap = 1e3 * np.abs(voltage - trace.voltage_V).max()
        print(f"  {name}: {seconds:.1f} s, {seconds / own:.0f} times as long; within {gap:.3f} mV")

    warm, bank = model.with_thermal(45, 10), netgen.Trace(t, profile.current_A / 3)
    for name, run in (
        ("with heat", lambda: netgen.simulate(warm, profile, soc0=START_SOC, thermal=True)),
        ("three branches", lambda: netgen.simulate("zubieta_1500f", bank, v0=2.3)),
    ):
        print(f"  netgen {name}: {fastest / timed(run, 2)[0]:.0f} times as fast as the faster peer")

    times = (t + (t[-1] + 0.1) * np.arange(10)[:, None]).ravel()
    long = netgen.Trace(times, np.concatenate([profile.current_A, -profile.current_A] * 5))
    runs = [
        lambda each=each: netgen.simulate(model, each, soc0=START_SOC) for each in (profile, long)
    ]
    memory = peak_bytes(runs[1]) / peak_bytes(runs[0])
    print(
        f"  ten times the profile: time x {timed(runs[1], 3)[0] / own:.1f}, memory x {memory:.1f}"
    )


if __name__ == "__main__":
    main(sys.argv[1])
