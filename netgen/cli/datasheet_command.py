"""Make a battery or a supercapacitor from its label or its datasheet."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any, NamedTuple

import netgen
from netgen.cli.common import (
    Outcome,
    add_name,
    add_output,
    add_plot,
    check_files,
    in_unit,
    name_from,
    table,
)
from netgen.cli.reading import add_read_options, read_options, refuse_read_options
from netgen.errors import InputError
from netgen.notices import warning_texts
from netgen.outputs import MODEL
from netgen.units import duration, quantity, states_unit

if TYPE_CHECKING:
    from netgen.fitting import Fit


class _Options(NamedTuple):
    """The options that go with one way to give a part."""

    required: tuple[str, ...]
    optional: tuple[str, ...]


#: The ways to give a part, each under the option that chooses it. The first that is given counts.
_WAYS = {
    "table": _Options(("table",), ("capacity", "chemistry", "cells", "esr", "cutoff", "plot")),
    "capacitance": _Options(
        ("capacitance", "esr", "voltage"), ("leakage", "current", "slope", "rule")
    ),
    "chemistry": _Options(
        ("chemistry", "capacity"), ("esr", "cells", "cutoff", "curve", "runtime", "plot")
    ),
}

EXAMPLES = (
    "datasheet --chemistry lead-acid --capacity 7Ah --cells 6 -o block.toml",
    "datasheet --chemistry lipo --capacity 850mAh --curve 1C=curve.csv -o lipo.toml",
    "datasheet --capacitance 25F --esr 20mOhm --voltage 2.7V -o cap25.toml",
)


def configure(parser: ArgumentParser) -> None:
    """Add the command's options."""
    meaning = "the resistance to a short pulse, when full; as in 20mOhm"
    parser.add_argument("--esr", type=in_unit("Ohm", mega=False), metavar="OHM", help=meaning)

    add = parser.add_argument_group("a battery").add_argument
    add(
        "--chemistry",
        metavar="C",
        help="li-ion, lipo, lfp, lead-acid, nimh, alkaline, lithium-coin, lithium-iron-disulfide, "
        "or a file of your own",
    )
    add("--capacity", metavar="AH", help="rated, as in 225mAh or 7Ah")
    add("--cells", type=int, metavar="N", help="in series, as 6 in a 12 V lead-acid block")
    add("--cutoff", type=in_unit("V"), metavar="V", help="where the runtimes end")
    repeated: dict[str, Any] = {"action": "append", "type": _by_load}
    meaning = "a discharge curve; LOAD is 0.2C, 500mA, 15kOhm or 2W"
    add("--curve", metavar="LOAD[@CELSIUS]=FILE", help=meaning, **repeated)
    add(
        "--runtime",
        metavar="LOAD[@CELSIUS]=TIME",
        help="as in 1.4A=4h, or 14A@9.6V=15min",
        **repeated,
    )
    add("--table", metavar="FILE", help="rest voltage and resistance, as an emulator has them")
    add_plot(parser)

    add = parser.add_argument_group("a supercapacitor").add_argument
    for flag, unit, meaning in (
        ("--capacitance", "F", "rated capacitance, as in 25F"),
        ("--voltage", "V", "rated voltage"),
        ("--leakage", "A", "leakage current at rated voltage"),
        ("--current", "A", "rated current"),
        ("--slope", "F/V", "for the voltage-dependent rule (default: a typical one)"),
    ):
        add(flag, type=in_unit(unit), metavar=unit, help=meaning)
    add("--rule", help="ratings (the default), three-branch, classical or voltage-dependent")
    add_output(parser, "NAME.toml")
    add_name(parser)
    add_read_options(
        parser, ("columns", "units", "select", "header_line", "decimal", "skip_bad_rows")
    )


def _by_load(text: str) -> tuple[str, str]:
    """Return the two sides of LOAD=VALUE."""
    load, _, value = text.partition("=")
    if not (load.strip() and value.strip()):
        raise ArgumentTypeError(f"{text!r:.60} needs its load in front, as in 0.2C=...")
    return load.strip(), value.strip()


def run(arguments: Namespace) -> Outcome:
    """Write the model file, and return what is to be printed."""
    way, name = _way(arguments), name_from(arguments)
    files = [arguments.table, arguments.chemistry, *(file for _, file in arguments.curve or ())]
    check_files(arguments, MODEL, *files)
    if way == "capacitance":
        return _supercap(arguments, name)

    fit = _battery(arguments, name)
    if arguments.plot:
        from netgen.reporting import canvas

        canvas.save(fit.plot(), arguments.plot)
    saved = netgen.save(fit.model, arguments.output)
    written = [f"wrote {path}" for path in (arguments.output, arguments.plot) if path]
    text = "\n".join([*_battery_lines(fit), *written])
    data = {"file": str(arguments.output), "model": fit.model.model_dump()} | fit.as_dict()
    return Outcome(text, data, fit.passed, notices=[*fit.notices, *saved.notices])


def _way(arguments: Namespace) -> str:
    """Return the way in which the part is given. Refuse a missing or a stray option."""
    every_option = [key for each in _WAYS.values() for key in (*each.required, *each.optional)]
    given = [key for key in dict.fromkeys(every_option) if getattr(arguments, key) is not None]
    way = next((key for key in _WAYS if key in given), None)
    if way is None:
        raise InputError(
            "give --chemistry and --capacity for a battery, --table for an emulator's profile, or "
            "--capacitance, --esr and --voltage for a supercapacitor"
        )
    required, optional = _WAYS[way]
    if stray := [key for key in given if key not in required + optional]:
        raise InputError(f"--{stray[0]} does not go with --{way}")
    if missing := [f"--{key}" for key in required if key not in given]:
        raise InputError(f"--{way} needs {' and '.join(missing)}")
    if not (arguments.table or arguments.curve):
        refuse_read_options(arguments, "--curve or --table")
    return way


def _battery(arguments: Namespace, name: str) -> "Fit":
    from netgen.datasheets.label import parse_capacity_Ah

    capacity_Ah = None
    if arguments.capacity is not None:
        capacity_Ah = parse_capacity_Ah(arguments.capacity, arguments.chemistry)
    shared: dict[str, Any] = {
        "chemistry": arguments.chemistry,
        "capacity_Ah": capacity_Ah,
        "cells": arguments.cells,
        "esr_ohm": arguments.esr,
        "cutoff_V": arguments.cutoff,
        "name": name,
        "read_options": read_options(arguments),
    }
    if arguments.table is not None:
        return netgen.battery_table(arguments.table, **shared)
    runtimes_s = [(load, _seconds(time)) for load, time in arguments.runtime or ()]
    return netgen.battery_datasheet(curves=arguments.curve, runtimes_s=runtimes_s, **shared)


def _seconds(text: str) -> float:
    """Return a runtime in seconds. It must have a unit, since the flag's name gives none."""
    seconds = quantity(text, "s")
    if not states_unit(text):
        raise InputError(f"the runtime {text} needs its unit: s, min, h, d or years")
    return seconds


def _battery_lines(fit: "Fit") -> list[str]:
    """Return the model's description, a table of its errors, and any failures."""
    rows = []
    for curve in fit.traces:
        error = f"{1e3 * curve.rms_V:.1f} mV rms"
        if curve.runtime_error is not None:
            error += f", capacity {curve.runtime_error:+.1%}"
        rows.append((curve.label, "", error))
    for each in fit.discharges:
        found = duration(each.found) if each.unit == "s" else f"{each.found:.4g} Ah"
        rows.append((each.label, found, f"{each.error:+.1%}"))

    lines = [fit.model.description]
    if rows:
        lines += ["", table([("against", "model", "error"), *rows]), ""]
    return lines + [f"FAILED: {text}" for text in fit.failures]


def _supercap(arguments: Namespace, name: str) -> Outcome:
    model = netgen.datasheet(
        arguments.capacitance,
        arguments.esr,
        arguments.voltage,
        arguments.leakage,
        name=name,
        rule=arguments.rule or "ratings",
        slope_F_per_V=arguments.slope,
        current_A=arguments.current,
    )
    saved = netgen.save(model, arguments.output)
    data = {
        "file": str(arguments.output),
        "model": model.model_dump(),
        "warnings": warning_texts(model.notices),
    }
    return Outcome(f"wrote {arguments.output}", data, notices=[*model.notices, *saved.notices])
