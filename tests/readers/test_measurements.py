"""`Trace`, `Spectrum` and `Curve`, made from what people have at hand."""

from datetime import UTC, date, datetime, timedelta, tzinfo

import numpy as np
import pandas as pd
import pytest

from netgen import Curve, NetgenError, Spectrum, Trace

SECONDS = [0, 1, 90.5]
MILLISECONDS = np.array([0, 1000, 90_500], "timedelta64[ms]")
DATES = np.datetime64("2024-03-31T00:59:30") + MILLISECONDS
IN_BERLIN = pd.DatetimeIndex(DATES, tz=UTC).tz_convert("+01:00")

TIMES = {
    "timedelta64": MILLISECONDS,
    "datetime64": DATES,
    "datetime64 in ns": DATES.astype("datetime64[ns]"),
    "a list of datetime64": list(DATES),
    "a column of datetime64": DATES[:, None],
    "timedeltas": [timedelta(seconds=each) for each in SECONDS],
    "datetimes": DATES.tolist(),
    "a series of dates": pd.Series(DATES, index=[7, 8, 9]),
    "a series of durations": pd.Series(MILLISECONDS),
    "an index of durations": pd.TimedeltaIndex(MILLISECONDS),
    "an index with a time zone": IN_BERLIN,
    "a series with a time zone": IN_BERLIN.to_series(),
    "timestamps with a time zone": list(IN_BERLIN),
    "text": ["0", "1000ms", "90.5 s"],
}


@pytest.mark.parametrize("name", TIMES)
def test_times_become_seconds(name):
    assert list(Trace(TIMES[name], [1, 2, 3]).time_s) == SECONDS


def test_durations_keep_their_origin_and_days_are_dates():
    assert list(Trace(np.array([1, 2], "timedelta64[m]"), 0).time_s) == [60, 120]
    assert list(Trace([date(2024, 2, 28), date(2024, 3, 1)], 0).time_s) == [0, 2 * 86400]


def test_a_change_to_summer_time_adds_no_hour():
    class Berlin(tzinfo):
        def utcoffset(self, moment):
            return timedelta(hours=2 if moment.hour >= 3 else 1)

    zone = Berlin()
    times = [datetime(2024, 3, 31, 1, 59, tzinfo=zone), datetime(2024, 3, 31, 3, 1, tzinfo=zone)]
    assert list(Trace(times, 0).time_s) == [0, 120]


@pytest.mark.parametrize(
    "times",
    [
        np.array(["NaT", "2024-01-01"], "datetime64[s]"),
        [pd.Timestamp("2024-01-01"), pd.NaT],
        [datetime(2024, 1, 1), datetime(2024, 1, 2, tzinfo=UTC)],
        np.array([0, 1], "timedelta64[M]"),
        ["12:00", "12:01"],
        5,
    ],
    ids=str,
)
def test_what_is_no_time_is_an_error(times):
    with pytest.raises(NetgenError, match="time_s"):
        Trace(times, [1, 1])


def test_a_single_number_is_a_constant():
    trace = Trace([0, 1], "-5mA", temperature_C=25, soc0="50%")
    assert (list(trace.current_A), list(trace.temperature_C)) == ([-0.005] * 2, [25, 25])
    assert trace.soc0 == 0.5


MAKERS = {
    "time_s": lambda values: Trace(values, [1, 1]),
    "current_A": lambda values: Trace([0, 1], values),
    "frequency_Hz": lambda values: Spectrum(values, [1, 1j]),
    "charge_Ah": lambda values: Curve(values, [4, 3]),
    "voltage_V": lambda values: Curve([0, 1], values),
}


@pytest.mark.parametrize("column", MAKERS)
def test_a_column_may_come_in_any_container(column):
    for values in (
        [[1], [2]],
        [[1, 2]],
        pd.DataFrame({"x": [1, 2]}),
        pd.array([1, 2], "Int64"),
        ["1", "2.0"],
        range(1, 3),
        iter([1, 2]),
        np.array([1, 2], complex),
        np.ma.array([1, 2], mask=False),
    ):
        found = getattr(MAKERS[column](values), column)
        assert (type(found), found.dtype, list(found)) == (np.ndarray, float, [1, 2])


@pytest.mark.parametrize("column", [*MAKERS, "z_ohm"])
def test_a_column_that_is_not_numbers_is_named(column):
    make = MAKERS.get(column, lambda values: Spectrum([1, 2], values))
    slips = [
        None,
        "log.csv",
        ["one", "two"],
        [1, None],
        [[1], [2, 3]],
        [[1, 2], [3, 4]],
        [],
        {1, 2},
    ]
    slips += [np.ma.array([1, 2], mask=[False, True]), pd.array([1, None], "Int64"), [1, np.inf]]
    if column != "z_ohm":
        slips.append([1, 2 + 1j])
    if column != "time_s":
        slips.append(DATES[:2])
    for values in slips:
        with pytest.raises(NetgenError, match=column):
            make(values)


def test_a_spectrums_conditions_are_single_quantities():
    assert Spectrum([1], [1], voltage_V="2700mV").voltage_V == 2.7
    for slip in ({"voltage_V": [1, 2]}, {"soc": "half"}, {"temperature_C": np.nan}):
        with pytest.raises(NetgenError, match=next(iter(slip))):
            Spectrum([1], [1], **slip)
