"""The parts, dialects, temperatures and simulators in which each drop-in test runs.

With --thorough that is all of them. Otherwise a part of each structure runs in one setting, which
differs from test to test, and one skipped case stands for all that are left out.
"""

from itertools import product
from typing import NamedTuple

import pytest
from support import ONE_A_STRUCTURE, turn
from versions import VERSIONS

import netgen
from netgen.engines import MODES

#: The parts that run in each dialect without --thorough.
BY_DEFAULT = {
    "portable": ONE_A_STRUCTURE - {"lg_m50"} | {"lg_m50_thermal"},
    "osdi": {"gonghe_4000f", "lg_m50_thermal"},
    "ngspice": {"cr2032"},
}

#: The thousand cycles take longest, so only these parts run them without --thorough.
CYCLED_BY_DEFAULT = {"sahin_310f", "chen_850mah", "panasonic_18650pf"}

FROM_DATASHEETS = {part.name for part in netgen.catalog() if "typical.py" in " ".join(part.notes)}


class Setting(NamedTuple):
    name: str
    celsius: float
    thermal: bool
    version: int
    mode: str
    dialect: str

    @property
    def form(self):
        return f"{self.name}_thermal" if self.thermal else self.name

    def __str__(self):
        return f"{self.form}-{self.dialect}-{self.celsius:g}C-{self.version}-{self.mode}"


def matrix(test, thorough):
    """The cases of the test that has this name."""
    every = [*every_setting(test, every_thermal=test.startswith("test_starts"))]
    if thorough and not test.startswith("test_a_stack_of_ten"):  # The taller stack covers that one.
        return [pytest.param(each, id=str(each)) for each in every]
    chosen = [*default_settings(test)]
    cases = [pytest.param(each, id=str(each)) for each in chosen]
    if not thorough:
        left_out = f"{len(every) - len(chosen)} other settings"
        cases.append(pytest.param(None, id=left_out, marks=pytest.mark.thorough))
    return cases


def every_setting(test, every_thermal=False):
    for part in netgen.catalog():
        varies = "temperature_C" in part.cell.variables
        temperatures = part.valid_ranges["temperature_C"] if varies else [27]
        for thermal in (False, True) if part.thermal or every_thermal else (False,):
            for celsius, version, mode in product(temperatures, VERSIONS, MODES):
                yield Setting(part.name, celsius, thermal, version, mode, "portable")
            for celsius, mode in product(temperatures, MODES):
                yield Setting(part.name, celsius, thermal, 46, mode, "osdi")
            form = f"{part.name}_thermal" if thermal else part.name
            for celsius in temperatures:
                version, mode = turn(f"{test} {form} {celsius}", product(VERSIONS, MODES))
                yield Setting(part.name, celsius, thermal, version, mode, "ngspice")


def default_settings(test):
    candidates = {}
    for each in every_setting(test):
        if runs_by_default(test, each):
            candidates.setdefault((each.form, each.dialect), []).append(each)
    for (form, _), settings in candidates.items():
        yield turn(f"{test} {form}", settings)


def runs_by_default(test, setting):
    is_portable = setting.dialect == "portable"
    if test.startswith("test_starts_there") and is_portable:
        return True
    if test.startswith("test_a_stack_of_a_hundred"):
        return is_portable and setting.form == "sahin_310f"
    if test.startswith("test_a_thousand_cycles"):
        return is_portable and setting.form in CYCLED_BY_DEFAULT
    is_long = test.startswith(("test_a_stack", "test_a_year"))
    return setting.form in BY_DEFAULT[setting.dialect] and (is_portable or not is_long)
