"""Files to `Trace`, `Spectrum` and `Curve`, in SI units, with charging current positive.

`formats` brings any file to a `Table`, and `quantities` interprets and checks that. Neither imports
the other. docs/reading.md has the rules.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from netgen.errors import InputError
from netgen.measurements import Trace
from netgen.readers.account import Account
from netgen.readers.campaign import read_campaign
from netgen.readers.formats import Source, named
from netgen.readers.options import (
    DateOrder,
    Decimal,
    ImagSign,
    Kind,
    Options,
    Sign,
    TemperatureFrom,
)
from netgen.readers.reading import Reading
from netgen.readers.single import read_file

__all__ = [
    "Account",
    "Reading",
    "Source",
    "named",
    "only_trace",
    "read",
    "read_files",
    "read_trace",
]


def read(
    path: Source,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    sign: Sign | None = None,
    imag_sign: ImagSign | None = None,
    constant_current_A: float | None = None,
    load_ohm: float | None = None,
    shunt_ohm: float | None = None,
    starts_at_rest: bool | None = None,
    interval_s: float | None = None,
    temperature_C: float | None = None,
    temperature_from: TemperatureFrom | None = None,
    soc: float | None = None,
    history: Sequence[Mapping[str, float]] | None = None,
    capacity_Ah: float | None = None,
    capacitance_F: float | None = None,
    rated_voltage_V: float | None = None,
    kind: Kind | None = None,
    select: str | int | Sequence[str | int] | None = None,
    time_window_s: tuple[float, float] | None = None,
    voltage_window_V: tuple[float, float] | None = None,
    frequency_window_Hz: tuple[float, float] | None = None,
    header_line: int | None = None,
    decimal: Decimal | None = None,
    date_order: DateOrder | None = None,
    skip_bad_rows: bool | None = None,
) -> Reading:
    """The traces, spectra and curves of a table, with an account of how it was understood.

    The options say what the table does not, and override a campaign's keys of the same names. What
    is in doubt raises an error that names the option to settle it.

    Args:
        path: A measurement file, a TOML campaign file or a DataFrame.
        columns: Headings, or numbers from 1, by the quantity, as in {"voltage": "U1"}.
        units: Units by the quantity, as in {"current": "mA"}.
        sign: "charge-positive" or "discharge-positive", for the table's current.
        imag_sign: "capacitive-negative" or "capacitive-positive", for its Im(Z) or phase.
        constant_current_A: The current in A of a log that has none; negative for a discharge.
        load_ohm: A resistor in Ohm through which the logged voltage discharges.
        shunt_ohm: A resistor in Ohm whose voltage is logged in place of the current.
        starts_at_rest: Whether a given load starts after a rest; by default at the voltage's step.
        interval_s: The time in s between the rows of a log that has no clock.
        temperature_C: The temperature in Celsius, where the table has none.
        temperature_from: "file", or "given" to ignore the table's.
        soc: The state of charge from 0 to 1, of a spectrum or at a trace's first row.
        history: What a capacitor went through just before, as the arguments of a `Step` each.
        capacity_Ah: The rated capacity in Ah, which checks units and links the SOC to the charge.
        capacitance_F: The rated capacitance in F, which checks units.
        rated_voltage_V: The rated voltage in V, which checks units.
        kind: "trace" or "spectrum", for a file that has both.
        select: A sweep's number, a sheet or a struct, or a list of those; * matches anything.
        time_window_s: The first and last time to keep, in s.
        voltage_window_V: The lowest and highest voltage to keep, in V.
        frequency_window_Hz: The lowest and highest frequency to keep, in Hz.
        header_line: The number of the line above which all is ignored.
        decimal: "point" or "comma".
        date_order: "day-first" or "month-first".
        skip_bad_rows: Whether to drop rows that cannot be read.
    """
    given = {key: value for key, value in locals().items() if key != "path" and value is not None}
    options = Options.parse(given, name := named(path))
    is_campaign = name.suffix.lower() == ".toml"
    return Reading(read_campaign(name, options) if is_campaign else read_file(path, options))


def read_files(sources: Sequence[Source], **options: Any) -> list[Reading]:
    """Return a reading of each source. Files of the same name get their folder in their labels."""
    names = [named(source).name for source in sources]
    readings = []
    for source, name in zip(sources, names, strict=True):
        accounts = read(source, **options).accounts
        if names.count(name) > 1 and name != "DataFrame":
            folder = named(source).parent
            for account in accounts:
                account.label = f"{folder}/{account.label}"
                account.measurements = [
                    replace(each, label=f"{folder}/{each.label}") for each in account.measurements
                ]
        readings.append(Reading(accounts))
    return readings


def read_trace(
    path: Source,
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    sign: Sign | None = None,
    select: str | int | Sequence[str | int] | None = None,
) -> Trace:
    """The one trace or profile of a file. For the other options, use `only_trace(read(...))`."""
    return only_trace(read(path, columns=columns, units=units, sign=sign, select=select))


def only_trace(reading: Reading) -> Trace:
    """The trace of a reading that should have just one."""
    reading.refuse_curves()
    path, traces = reading.accounts[0].path, reading.traces
    if not traces:
        raise InputError(f"{path}: holds impedance spectra, but a current over time is needed")
    if len(traces) > 1:
        labels = ", ".join(trace.label for trace in traces)
        raise InputError(
            f"{path}: holds {len(traces)} traces; choose one with --select: {labels:.1500}"
        )
    return traces[0]
