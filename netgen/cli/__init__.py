"""The command line: arguments and printing, a file for each command.

A command imports what it needs inside `run`, so that `--help` is quick.
"""

import argparse
import json
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import import_module

import netgen
from netgen.cli.flags import with_flags
from netgen.cli.parser import Parser, expanded, joined_negatives, only_match
from netgen.errors import NetgenError
from netgen.notices import Notice

EXAMPLES = (
    "datasheet --chemistry alkaline --capacity 2.85Ah --cells 2 -o two_aa.toml",
    "build two_aa.toml --validate -o out",
    "runtime two_aa.toml --power 0.3W --cutoff 1.8V",
)

#: Each has a module NAME_command, with `EXAMPLES`, `configure(parser)` and `run(arguments)`.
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

EXIT_DONE = 0
EXIT_CHECK_FAILED = 1
EXIT_BAD_INPUT = 2

#: What a shell reports for a program that was stopped by Ctrl-C.
EXIT_INTERRUPTED = 130

#: Of the notices that have the same code, only so many are printed on standard error.
MAX_PRINTED_PER_CODE = 3


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = _parser().parse_args(joined_negatives(sys.argv[1:] if argv is None else argv))

    def tell(kind: str, message: str) -> None:
        print(f"netgen: {kind}: {with_flags(message, arguments.parser.flags)}", file=sys.stderr)

    try:
        _expand_wildcards(arguments)
        outcome = arguments.run(arguments)
        for notice in _abridged(outcome.notices):
            tell("warning" if notice.is_warning else "note", notice.text)
        if isinstance(outcome.data, dict):
            outcome.data["notices"] = [notice.as_dict() for notice in outcome.notices]
        text = json.dumps(outcome.data, indent=2) if arguments.json else outcome.text
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:  # as in `netgen list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (NetgenError, OSError) as error:
        for notice in getattr(arguments, "reading_notices", ()):
            tell("note", notice.text)
        tell("error", str(error))
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    return EXIT_DONE if outcome.passed else EXIT_CHECK_FAILED


def _abridged(notices: Sequence[Notice]) -> Iterator[Notice]:
    """Yield the first few notices of each code, and then one that counts the rest."""
    totals = Counter(notice.code for notice in notices)
    seen: Counter[str] = Counter()
    for notice in notices:
        seen[notice.code] += 1
        if seen[notice.code] <= MAX_PRINTED_PER_CODE:
            yield notice
        left_out = totals[notice.code] - MAX_PRINTED_PER_CODE
        if seen[notice.code] == MAX_PRINTED_PER_CODE and left_out:
            text = f"and {left_out} more of this kind ({notice.code}); --json has them all"
            yield Notice(notice.code, text, is_warning=notice.is_warning)


def _parser() -> Parser:
    parser = Parser(prog="netgen", description=netgen.__doc__, examples=EXAMPLES)
    parser.add_argument("--version", action="version", version=f"netgen {netgen.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"netgen.cli.{name}_command")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, examples=module.EXAMPLES
        )
        command.add_argument("--json", action="store_true", help="print one JSON document")
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _expand_wildcards(arguments: argparse.Namespace) -> None:
    """Expand the wildcards in the arguments that name input files."""
    given = vars(arguments)
    for key in ("models", "files", "holdout"):
        if key in given:
            given[key] = expanded(given[key])
    for key in ("model", "file", "profile", "table", "lib"):
        if given.get(key):
            given[key] = only_match(given[key])
