"""Rebuild the outputs that netgen.toml lists."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import netgen
from netgen.cli.build_output import validation_text
from netgen.cli.common import Outcome, add_force, progress_bar

if TYPE_CHECKING:
    from netgen.libraries import Regenerated

EXAMPLES = (
    "regen",
    "regen --check --validate",
)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    meaning = "the project file, or its folder (default: netgen.toml)"
    parser.add_argument(
        "project", nargs="?", default="netgen.toml", metavar="PROJECT", help=meaning
    )
    meaning = "write nothing, and exit with 1 if any output is out of date"
    parser.add_argument("--check", action="store_true", help=meaning)
    meaning = "run every part against the reference solver"
    parser.add_argument("--validate", action="store_true", help=meaning)
    add_force(parser)


def run(arguments: Namespace) -> Outcome:
    """Rebuild or check the project, and return what to print."""
    with progress_bar("parts") as progress:
        result = netgen.regen(
            arguments.project,
            check=arguments.check,
            validate=arguments.validate,
            progress=progress,
            force=arguments.force,
        )
    data = {
        "files": [str(path) for path in result.files],
        "changed": [str(path) for path in result.changed],
        "stale": [str(path) for path in result.stale],
        "skipped": [str(path) for path in result.skipped],
        "passed": result.passed,
        "validations": [validation.as_dict() for validation in result.validations],
        "warnings": list(result.warnings),
    }
    return Outcome(_text(result), data, result.passed, notices=result.notices)


def _text(result: "Regenerated") -> str:
    """Return a line for each file that changed, each validation that failed, and the totals."""
    lines = []
    if result.checked:
        for path in result.changed:
            lines.append(f"out of date: {path}" if path.exists() else f"missing: {path}")
        lines += [f"left over: {path}" for path in result.stale]
    else:
        lines += [f"wrote {path}" for path in result.changed]
        lines += [f"removed {path}" for path in result.stale]
    lines += [validation_text(each) for each in result.validations if not each.passed]

    current = len(result.files) - len(result.changed)
    lines.append(f"{current} of {len(result.files)} files were current")
    if result.validations:
        passed = [each for each in result.validations if each.passed]
        engine = passed[0].engine if passed else "any engine"
        total = len(result.validations)
        lines.append(f"{len(passed)} of {total} parts passed in {engine}, as built afresh")
    if result.skipped:
        lines.append(f"{len(result.skipped)} Verilog-A files were not validated")
    return "\n".join(lines)
