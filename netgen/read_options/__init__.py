"""The options for reading a measurement file, each declared once.

The keywords and the docstring of `netgen.read`, the keys of a campaign file, the flags of the
command line and the checks of their values are all made from `Options`. To add an option, add a
field here, and call `account.use` with its name where the reader acts on it.

This package imports only the standard library, so that `netgen --help` stays quick.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, get_args

from netgen.read_options.declaration import Form, Option

__all__ = ["OPTIONS", "Form", "Option", "Options", "choices", "python_type"]

_NO_TRACE = "there is no trace"
_NO_SPECTRUM = "there is no spectrum"
_NOTHING_TO_LOAD = "there is no trace or discharge curve"
_NOTHING_TO_CHECK = (
    "it checks the units that a file states or omits, and there is nothing for it to check"
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a file does not say, and the user can."""

    columns: Annotated[
        Mapping[str, str | int],
        Option(
            Form.COLUMN_BY_QUANTITY,
            "--column",
            'A heading, or a number from 1, as in `read(columns={"voltage": "U1"})`.',
        ),
    ] = field(default_factory=dict)
    units: Annotated[
        Mapping[str, str],
        Option(
            Form.UNIT_BY_QUANTITY,
            "--unit",
            'The unit of a quantity, as in `read(units={"current": "mA"})`.',
            why_unused="no column is read as numbers of that quantity",
        ),
    ] = field(default_factory=dict)
    sign: Annotated[
        Literal["charge-positive", "discharge-positive"] | None,
        Option(
            Form.CHOICE,
            "--sign",
            "The sign convention of the table's current.",
            why_unused="there is no current that depends on a sign convention",
        ),
    ] = None
    imag_sign: Annotated[
        Literal["capacitive-negative", "capacitive-positive"] | None,
        Option(
            Form.CHOICE,
            "--imag-sign",
            "The sign convention of the table's Im(Z) or phase.",
            why_unused="there is no spectrum with an imaginary part or a phase",
        ),
    ] = None
    constant_current_A: Annotated[
        float | None,
        Option(
            Form.NUMBER,
            "--constant-current",
            "The current in A of a log that has none; negative for a discharge.",
            unit="A",
            why_unused=_NOTHING_TO_LOAD,
        ),
    ] = None
    load_ohm: Annotated[
        float | None,
        Option(
            Form.POSITIVE_NUMBER,
            "--load-resistance",
            "A resistor in Ohm through which the logged voltage discharges.",
            unit="Ohm",
            why_unused=_NOTHING_TO_LOAD,
        ),
    ] = None
    shunt_ohm: Annotated[
        float | None,
        Option(
            Form.POSITIVE_NUMBER,
            "--shunt",
            "A resistor in Ohm whose voltage is logged in place of the current.",
            unit="Ohm",
            why_unused=_NO_TRACE,
            is_small=True,
        ),
    ] = None
    starts_at_rest: Annotated[
        bool | None,
        Option(
            Form.YES_OR_NO,
            "--starts-at-rest",
            "Whether a given load starts after a rest; by default it starts at the voltage's step.",
            why_unused="no constant current or load resistance is applied",
        ),
    ] = None
    interval_s: Annotated[
        float | None,
        Option(
            Form.POSITIVE_NUMBER,
            "--interval",
            "The time in s between the rows of a log that has no clock.",
            unit="s",
            why_unused=_NO_TRACE,
        ),
    ] = None

    temperature_C: Annotated[
        float | None,
        Option(
            Form.TEMPERATURE,
            "--temperature",
            "The cell's temperature in Celsius, where the table has none.",
            unit="C",
            why_unused="no trace or spectrum lacks a temperature; to override a table's own, "
            'give `read(temperature_from="given")` too',
        ),
    ] = None
    temperature_from: Annotated[
        Literal["file", "given"],
        Option(
            Form.CHOICE,
            "--temperature-from",
            'With "given", the table\'s own temperature is ignored.',
            why_unused="there is no column of temperatures",
        ),
    ] = "file"
    soc: Annotated[
        float | None,
        Option(
            Form.FRACTION,
            "--soc",
            "The state of charge from 0 to 1, of a spectrum or at a trace's first row.",
            why_unused="there is no trace or spectrum",
        ),
    ] = None
    history: Annotated[
        Sequence[Mapping[str, float]],
        Option(
            Form.STEPS,
            "",
            "What a capacitor went through just before: each item is a `Step`, or its arguments.",
            why_unused=_NO_TRACE,
        ),
    ] = ()

    capacity_Ah: Annotated[
        float | None,
        Option(
            Form.POSITIVE_NUMBER,
            "--rated-capacity",
            "The rated capacity in Ah, which checks units and links the SOC to the charge.",
            unit="Ah",
            why_unused=_NOTHING_TO_CHECK,
        ),
    ] = None
    capacitance_F: Annotated[
        float | None,
        Option(
            Form.POSITIVE_NUMBER,
            "--rated-capacitance",
            "The rated capacitance in F, which checks units.",
            unit="F",
            why_unused=_NOTHING_TO_CHECK,
        ),
    ] = None
    rated_voltage_V: Annotated[
        float | None,
        Option(
            Form.POSITIVE_NUMBER,
            "--rated-voltage",
            "The rated voltage in V, which checks units.",
            unit="V",
            why_unused=_NOTHING_TO_CHECK,
        ),
    ] = None

    kind: Annotated[
        Literal["trace", "spectrum"] | None,
        Option(Form.CHOICE, "--kind", "Which to take from a file that has both."),
    ] = None
    select: Annotated[
        str | int | Sequence[str | int],
        Option(
            Form.LABELS,
            "--select",
            "One or more sweep numbers, sheets or structs; * matches anything.",
            why_unused="the file has only one table",
        ),
    ] = ()
    time_window_s: Annotated[
        tuple[float, float] | None,
        Option(
            Form.WINDOW,
            "--time-window",
            "The first and last time to keep, in s; inf leaves a side open.",
            unit="s",
            why_unused=_NO_TRACE,
        ),
    ] = None
    voltage_window_V: Annotated[
        tuple[float, float] | None,
        Option(
            Form.WINDOW,
            "--voltage-window",
            "The lowest and highest voltage to keep, in V.",
            unit="V",
            why_unused="a datasheet's curve or table is read whole",
        ),
    ] = None
    frequency_window_Hz: Annotated[
        tuple[float, float] | None,
        Option(
            Form.WINDOW,
            "--frequency-window",
            "The lowest and highest frequency to keep, in Hz.",
            unit="Hz",
            why_unused=_NO_SPECTRUM,
        ),
    ] = None

    header_line: Annotated[
        int | None,
        Option(
            Form.LINE_NUMBER,
            "--header-line",
            "The number of the line above which everything is ignored.",
            why_unused="the format itself says where the table starts",
        ),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Option(
            Form.CHOICE,
            "--decimal",
            "The decimal mark, which tells 1,234 from 1.234.",
            why_unused="the format itself says how numbers are written",
        ),
    ] = None
    date_order: Annotated[
        Literal["day-first", "month-first"] | None,
        Option(
            Form.CHOICE,
            "--date-order",
            "The order of the day and the month in 01/02/2024.",
            why_unused="no date is read that starts with its day or its month",
        ),
    ] = None
    skip_bad_rows: Annotated[
        bool,
        Option(
            Form.SWITCH,
            "--skip-bad-rows",
            "Drop the rows that cannot be read.",
            why_unused="there is no bad row",
        ),
    ] = False

    @property
    def has_load(self) -> bool:
        """Whether the user gives the load, so that the table needs no current."""
        return self.constant_current_A is not None or self.load_ohm is not None

    @property
    def selected_labels(self) -> tuple[str, ...]:
        """The patterns of `select`. If there are none, everything is selected."""
        if isinstance(self.select, str | int):
            return (str(self.select),)
        return tuple(map(str, self.select))


#: The declaration of each option, by its name.
OPTIONS: dict[str, Option] = {
    name: get_args(annotation)[1] for name, annotation in Options.__annotations__.items()
}


def python_type(name: str) -> Any:
    """Return the type with which an option is declared."""
    return get_args(Options.__annotations__[name])[0]


def choices(name: str) -> tuple[str, ...]:
    """Return the words that an option of the form `Form.CHOICE` takes."""
    members = get_args(python_type(name))
    is_optional = type(None) in members
    return get_args(members[0]) if is_optional else members
