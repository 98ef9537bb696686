"""The speed and the error of netgen's circuit fit, beside those of impedance.py and pyimpspec.

    python benchmarks/spectra.py DATA

netgen and impedance.py fit all 58 Panasonic spectra. impedance.py gets start values, and netgen
gets none. pyimpspec fits only the first spectrum at 25 C.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pyimpspec
from impedance.models.circuits import CustomCircuit

import netgen

CIRCUIT = "L0-R0-p(R1,CPE1)-p(R2,CPE2)-Wo1"
#: The start values for impedance.py, in the order of the circuit's parameters.
GUESS = [2e-7, 0.02, 0.005, 1, 0.8, 0.01, 5, 0.8, 0.05, 200]


def error(z, spectrum):
    """Return the rms relative error of the impedances z."""
    return np.sqrt(np.mean(np.abs(z / spectrum.z_ohm - 1) ** 2))


def in_impedance_py(spectrum):
    """Return the error of impedance.py's fit, or infinity if the fit fails."""
    circuit = CustomCircuit(CIRCUIT, initial_guess=GUESS)
    try:
        circuit.fit(spectrum.frequency_Hz, spectrum.z_ohm, weight_by_modulus=True)
    except RuntimeError:
        return np.inf
    return error(circuit.predict(spectrum.frequency_Hz), spectrum)


def timed(run):
    """Return the result of `run()`, and the seconds that it took."""
    start = time.perf_counter()
    return run(), time.perf_counter() - start


def main(data):
    """Print the comparison. `data` is the folder of public measurements."""
    warnings.simplefilter("ignore")
    paths = sorted(Path(data).glob("panasonic-18650pf/*/eis/*.csv"))
    spectra = [netgen.read(path)[0] for path in paths]
    one = spectra[[path.parts[-3] for path in paths].index("25C")]
    netgen.fit_spectrum(one, CIRCUIT)  # imports are not timed
    fit, netgen_s = timed(lambda: netgen.fit_spectrum(spectra, CIRCUIT))
    ours = np.array([score.rms_relative for score in fit.spectra])
    theirs, other_s = timed(lambda: np.array([*map(in_impedance_py, spectra)]))
    print(
        f"{len(spectra)} spectra: netgen {netgen_s:.1f} s, median {np.median(ours):.2%}, "
        f"worst {ours.max():.1%}"
    )
    print(
        f"  impedance.py: {other_s:.0f} s, {other_s / netgen_s:.0f} times as long; "
        f"median {np.median(theirs):.2%}, "
        f"{np.isinf(theirs).sum()} failures, better than netgen by over 0.1% of the error on "
        f"{np.sum(theirs < 0.999 * ours)}"
    )

    fit, netgen_s = timed(lambda: netgen.fit_spectrum(one, CIRCUIT))
    measured = pyimpspec.DataSet(one.frequency_Hz, one.z_ohm)
    circuit = pyimpspec.parse_cdc("LR(RQ)(RQ)Wo")
    found, other_s = timed(lambda: pyimpspec.fit_circuit(circuit, measured, num_procs=1))
    theirs = error(found.circuit.get_impedances(one.frequency_Hz), one)
    print(
        f"  pyimpspec on one: {other_s / netgen_s:.0f} times as long; "
        f"{theirs:.2%} against {fit.spectra[0].rms_relative:.2%}"
    )


if __name__ == "__main__":
    main(sys.argv[1])
