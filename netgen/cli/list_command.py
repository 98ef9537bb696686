"""Show the built-in parts."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import Outcome, table

EXAMPLES = ("list",)


def configure(parser: ArgumentParser) -> None:
    """Add nothing, since the command has no arguments of its own."""


def run(arguments: Namespace) -> Outcome:
    """Return the catalogue as a table, and as a JSON list."""
    parts = netgen.catalog()
    rows = [(part.name, part.family, part.description) for part in parts]
    data = [
        {
            "name": part.name,
            "family": part.family,
            "description": part.description,
            "source": part.source,
            "notes": part.notes,
            "ratings": dict(part.ratings),
            "notices": [notice.as_dict() for notice in part.notices],
        }
        for part in parts
    ]
    return Outcome(table([("NAME", "FAMILY", "DESCRIPTION"), *rows]), data)
