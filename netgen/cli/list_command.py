"""Show the built-in parts."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import Outcome, table

EXAMPLES = ("list",)


def configure(parser: ArgumentParser) -> None:
    """There are no arguments."""


def run(arguments: Namespace) -> Outcome:
    parts = netgen.catalog()
    rows = [(part.name, part.family, part.description) for part in parts]
    keys = "name", "family", "description", "source", "notes"
    data = [
        {key: getattr(part, key) for key in keys} | {"ratings": dict(part.ratings)}
        for part in parts
    ]
    return Outcome(table([("NAME", "FAMILY", "DESCRIPTION"), *rows]), data)
