"""Fits the catalogue's parts that come from public measurements.

    python recipes/measured.py DATA OUTPUT [PART...]

DATA is the folder of measurements that docs/accuracy.md describes.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import netgen
from netgen import Spectrum
from netgen.fitting import Fit
from netgen.models import Model, from_table


@dataclass(frozen=True)
class Recipe:
    """How one part is made."""

    description: str
    #: Who measured it, where the data are published, and their licence.
    credit: str
    #: Fits the part, given the folder DATA.
    fit: Callable[[Path], Fit]


def read_all(folder: Path, pattern: str, **options: Any) -> list[Any]:
    """Return the measurements of the matching files, each labelled with its path in `folder`."""
    return [
        replace(each, label=str(path.relative_to(folder).with_name(each.label)))
        for path in sorted(folder.glob(pattern))
        for each in netgen.read(path, **options)
    ]


def panasonic_spectra(data: Path) -> list[Spectrum]:
    """Return the Panasonic cell's spectra at every temperature."""
    return read_all(data / "panasonic-18650pf", "*/eis/*.csv", capacity_Ah=2.9)


def panasonic(data: Path) -> Fit:
    """Return the fit to pulses, discharges, spectra and two drive cycles, with two held out."""
    folder = data / "panasonic-18650pf"
    fitted = "hppc", "c20", "1c", "mixed1", "mixed2"  # each follows a full charge
    traces = [t for name in fitted for t in read_all(folder, f"*/{name}.mat", soc=1)]
    cycles = [t for name in ("mixed3", "us06") for t in read_all(folder, f"*/{name}.mat", soc=1)]
    return netgen.fit_battery([*traces, *panasonic_spectra(data)], holdout=cycles, voltage_V=4.2)


def nissan(data: Path) -> Fit:
    """Return the fit to the pulses and the 1C and 3C discharges, with those at 2C held out."""
    folder = data / "nissan-leaf"
    # The slow cycling is left out: its leads have a hundred times the cell's resistance.
    fitted = [t for name in ("[13]C-D", "HPPC-25") for t in read_all(folder, f"*{name}*")]
    return netgen.fit_battery(fitted, holdout=read_all(folder, "2C-*.csv"))


def lg(data: Path) -> Fit:
    """Return the fit to the rate tests, with the one at 1C and 25 C held out."""
    traces = read_all(data / "lg-m50", "*RateTest.mat")
    held_out = [trace for trace in traces if trace.label.endswith("T25.cRate_1C")]
    fitted = [trace for trace in traces if trace not in held_out]
    return netgen.fit_battery(fitted, holdout=held_out)


def supercap(maker: str, data: Path) -> Fit:
    """Return the fit to one specimen at 0.3 A and 3 A. Its third run is held out.

    So is a second specimen.
    """
    runs = read_all(data / "supercap-discharge", "*.csv", voltage_window_V=(0.45, 4))
    runs = [run for run in runs if maker in run.label.lower()]
    fitted = [run for run in runs if "_B1_" not in run.label and "DUT3" not in run.label]
    return netgen.fit_supercap(
        fitted, holdout=[run for run in runs if run not in fitted], voltage_V=3
    )


RECIPES = {
    "panasonic_18650pf": Recipe(
        "Panasonic NCR18650PF, 2.9 Ah Li-ion cell",
        "Phillip Kollmeyer, University of Wisconsin-Madison, doi:10.17632/wykht8y7tg.1, CC BY 4.0",
        panasonic,
    ),
    "nissan_leaf_33ah": Recipe(
        "Nissan Leaf pouch cell, 33 Ah nominal",
        "Wiggins, Allu and Wang, Oak Ridge National Laboratory, doi:10.5281/zenodo.2580327, MIT",
        nissan,
    ),
    "lg_m50": Recipe(
        "LG M50, 5 Ah 21700 Li-ion cell",
        "W. D. Widanage, University of Warwick, Simscape-Battery-Library, MIT",
        lg,
    ),
    **{
        f"{maker}_25f": Recipe(
            f"{maker.title()} 25 F, 3 V supercapacitor",
            "Hnandreas and co-authors, doi:10.5281/zenodo.19221698, CC BY 4.0",
            partial(supercap, maker),
        )
        for maker in ("eaton", "kyocera", "maxwell")
    },
}


def make(name: str, data: Path) -> Model:
    """Return the catalogue part of this name, with its scores and the credit for its data."""
    recipe = RECIPES[name]
    fit = recipe.fit(data)
    if not fit.passed:
        raise SystemExit(f"{name}: {' '.join(fit.failures)}")
    table = fit.model.model_dump() | {
        "name": name,
        "description": recipe.description,
        "source": f"Fitted by netgen to measurements by {recipe.credit}.",
        "notes": [
            f"Made by: python recipes/measured.py DATA OUTPUT {name}",
            *fit.model.notes,
        ],
    }
    return from_table(table, name)


if __name__ == "__main__":
    for part in sys.argv[3:] or RECIPES:
        netgen.save(make(part, Path(sys.argv[1])), Path(sys.argv[2], f"{part}.toml"))
