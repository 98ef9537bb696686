"""The command line: arguments and printing, a file for each command.

A command imports what it needs inside `run`, so that `--help` is quick.
"""

import argparse
import json
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module

import netgen
from netgen.errors import NetgenError

COMMANDS = (
    "list",
    "build",
    "validate",
    "simulate",
    "impedance",
    "runtime",
    "datasheet",
    "read",
    "fit",
    "report",
    "pack",
    "regen",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 done, 1 a check failed, 2 bad input."""
    arguments = _parser().parse_args(_join_negatives(sys.argv[1:] if argv is None else argv))
    try:
        outcome = arguments.run(arguments)
        for warning in outcome.warnings:
            print(f"netgen: warning: {warning}", file=sys.stderr)
        text = json.dumps(outcome.data, indent=2) if arguments.json else outcome.text
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:  # as in `netgen list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (NetgenError, OSError) as error:
        print(f"netgen: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0 if outcome.passed else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="netgen", description=netgen.__doc__)
    parser.add_argument("--version", action="version", version=f"netgen {netgen.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"netgen.cli.{name}_command")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.configure(command)
        command.add_argument("--json", action="store_true", help="print one JSON document")
        command.set_defaults(run=module.run)
    return parser


def _join_negatives(words: Sequence[str]) -> list[str]:
    """argparse takes -20C for an option, unless an equals sign joins it to its own. One of a pair
    of values gets a space instead."""
    joined: list[str] = []
    for word in words:
        if not re.match(r"-(\.?\d|inf)", word):
            joined.append(word)
        elif any(re.fullmatch(r"--\w+-window", option) for option in joined[-2:]):
            joined.append(f" {word}")
        elif joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
