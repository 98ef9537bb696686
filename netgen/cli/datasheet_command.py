"""Make a battery or a supercapacitor from its label or its datasheet."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any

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
from netgen.outputs import MODEL
from netgen.units import duration, quantity, states_unit

if TYPE_CHECKING:
    from netgen.fitting import Fit

#: For each way to give a part: the options that it needs, and the others that it takes.
_WAYS = {
    "table": ("table", "capacity chemistry cells esr cutoff plot"),
    "chemistry": ("chemistry capacity", "esr cells cutoff curve runtime plot"),
    "capacitance": ("capacitance esr voltage", "leakage current slope rule"),
}

#: Without a chemistry, a capacity above this that has no unit is taken to be a slip for mAh.
_LARGEST_AH = 100

EXAMPLES = (
    "datasheet --chemistry lead-acid --capacity 7Ah --cells 6 -o block.toml",
    "datasheet --chemistry lipo --capacity 850mAh --curve 1C=curve.csv -o lipo.toml",
    "datasheet --capacitance 25F --esr 20mOhm --voltage 2.7V -o cap25.toml",
)


def configure(parser: ArgumentParser) -> None:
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
    each: dict[str, Any] = {"action": "append", "type": _by_load}
    meaning = "a discharge curve; LOAD is 0.2C, 500mA, 15kOhm or 2W"
    add("--curve", metavar="LOAD[@CELSIUS]=FILE", help=meaning, **each)
    add("--runtime", metavar="LOAD[@CELSIUS]=TIME", help="as in 1.4A=4h, or 14A@9.6V=15min", **each)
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
    load, _, value = text.partition("=")
    if not (load.strip() and value.strip()):
        raise ArgumentTypeError(f"{text!r:.60} needs its load in front, as in 0.2C=...")
    return load.strip(), value.strip()


def run(arguments: Namespace) -> Outcome:
    way, name = _way(arguments), name_from(arguments)
    files = [arguments.table, arguments.chemistry, *(file for _, file in arguments.curve or ())]
    check_files(arguments, MODEL, *files)
    if way == "capacitance":
        return _supercap(arguments, name)
    shared: dict[str, Any] = {
        "cells": 1 if arguments.cells is None else arguments.cells,
        "esr_ohm": arguments.esr,
        "cutoff_V": arguments.cutoff,
        "name": name,
        "read_options": read_options(arguments),
    }
    chemistry, capacity = arguments.chemistry, _capacity_Ah(arguments)
    if way == "table":
        fit = netgen.battery_table(arguments.table, capacity, chemistry=chemistry, **shared)
    else:
        shared["runtimes_s"] = [(load, _seconds(time)) for load, time in arguments.runtime or ()]
        fit = netgen.battery_datasheet(
            chemistry, capacity or 0.0, curves=arguments.curve or (), **shared
        )
    if arguments.plot:
        from netgen.reporting import canvas

        canvas.save(fit.plot(), arguments.plot)
    netgen.save(fit.model, arguments.output)
    written = [f"wrote {path}" for path in (arguments.output, arguments.plot) if path]
    data = {"file": str(arguments.output), "model": fit.model.model_dump()} | fit.as_dict()
    return Outcome("\n".join([*_battery_text(fit), *written]), data, fit.passed, fit.warnings)


def _way(arguments: Namespace) -> str:
    """Which way the part is given. An option that it lacks or cannot use is an error."""
    keys = " ".join(words for way in _WAYS.values() for words in way).split()
    given = [key for key in dict.fromkeys(keys) if getattr(arguments, key) is not None]
    way = next((key for key in ("table", "capacitance", "chemistry") if key in given), None)
    if way is None:
        raise InputError(
            "give --chemistry and --capacity for a battery, --table for an emulator's profile, or "
            "--capacitance, --esr and --voltage for a supercapacitor"
        )
    needed, optional = (words.split() for words in _WAYS[way])
    if stray := [key for key in given if key not in needed + optional]:
        raise InputError(f"--{stray[0]} does not go with --{way}")
    if missing := [f"--{key}" for key in needed if key not in given]:
        raise InputError(f"--{way} needs {' and '.join(missing)}")
    if not (arguments.table or arguments.curve):
        refuse_read_options(arguments, "--curve or --table")
    return way


def _capacity_Ah(arguments: Namespace) -> float | None:
    from netgen.datasheets.chemistry import load_chemistry

    if (text := arguments.capacity) is None:
        return None
    capacity = quantity(text, "Ah")
    largest = load_chemistry(arguments.chemistry).largest_Ah if arguments.chemistry else _LARGEST_AH
    if capacity > largest and not states_unit(text):
        raise InputError(
            f"--capacity {text} would be {capacity:g} Ah; write {capacity:g}mAh if you meant that, "
            f"or else {capacity:g}Ah"
        )
    return capacity


def _seconds(text: str) -> float:
    seconds = quantity(text, "s")
    if not states_unit(text):
        raise InputError(f"the runtime {text} needs its unit: s, min, h, d or years")
    return seconds


def _battery_text(fit: "Fit") -> list[str]:
    rows = [("against", "model", "error")] * bool(fit.discharges)
    for score in fit.traces:
        error = "" if score.runtime_error is None else f", capacity {score.runtime_error:+.1%}"
        rows.append((score.label, "", f"{1e3 * score.rms_V:.1f} mV rms{error}"))
    for each in fit.discharges:
        found = duration(each.found) if each.unit == "s" else f"{each.found:.4g} Ah"
        rows.append((each.label, found, f"{each.error:+.1%}"))
    origins = [
        note for note in fit.model.notes if note.startswith(("This", "From", "Typical", "Self"))
    ]
    failures = [f"FAILED: {text}" for text in fit.failures]
    return [fit.model.description, *origins, *(["", table(rows), ""] if rows else []), *failures]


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
    netgen.save(model, arguments.output)
    lines, warnings = [f"wrote {arguments.output}", model.notes[0]], model.notes[1:]
    data = {"file": str(arguments.output), "model": model.model_dump(), "warnings": warnings}
    return Outcome("\n".join(lines), data, warnings=warnings)
