"""The model file of a battery that was fitted to logs."""

import numpy as np

from netgen.fitting.battery.coverage import TOP_HZ, Coverage
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.builder import ModelBuilder, TomlTable
from netgen.units import rounded

#: However short the logs are, the valid range of frequency reaches down to here.
_MAX_LOWEST_HZ = 0.1


def model_table(fitted: BatteryEquations, data: Coverage, builder: ModelBuilder) -> TomlTable:
    """Return the keys of the effects, with the ratings and the valid ranges that the logs show."""
    measured_V = np.concatenate([record.voltage[record.weight > 0] for record in data.records])
    longest_s = max(np.ptp(record.trace.time_s) for record in data.records)
    table = fitted.table()
    voltages = builder.ratings(measured_V, battery=True)
    table["ratings"] = {**voltages, "current_A": data.largest_current_A}
    table["ranges"]["temperature_C"] = data.temperature_range_C
    table["ranges"]["frequency_Hz"] = [min(rounded(1 / longest_s, 1), _MAX_LOWEST_HZ), TOP_HZ]
    return table
