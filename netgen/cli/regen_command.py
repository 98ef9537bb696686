"""Rebuild the outputs that netgen.toml lists."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import Outcome, add_force, progress_bar, validation_text

EXAMPLES = (
    "regen",
    "regen --check --validate",
)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "project",
        nargs="?",
        default="netgen.toml",
        metavar="PROJECT",
        help="the file or its folder",
    )
    parser.add_argument("--check", action="store_true", help="write nothing; exit 1 on drift")
    parser.add_argument("--validate", action="store_true", help="run every part against the solver")
    add_force(parser)


def run(arguments: Namespace) -> Outcome:
    with progress_bar("parts") as progress:
        result = netgen.regen(
            arguments.project,
            check=arguments.check,
            validate=arguments.validate,
            progress=progress,
            force=arguments.force,
        )
    changed, stale = ("out of date:", "left over:") if arguments.check else ("wrote", "removed")
    failed = [validation for validation in result.validations if not validation.passed]
    lines = [f"{changed if path.exists() else 'missing:'} {path}" for path in result.changed]
    lines += [f"{stale} {path}" for path in result.stale] + [*map(validation_text, failed)]
    lines.append(
        f"{len(result.files) - len(result.changed)} of {len(result.files)} files were current"
    )
    if total := len(result.validations):
        engine = next((each.engine for each in result.validations if each.passed), "any engine")
        lines.append(f"{total - len(failed)} of {total} parts passed in {engine}, as built afresh")
    if result.skipped:
        lines.append(f"{len(result.skipped)} Verilog-A files were not validated")
    data = {
        key: [*map(str, getattr(result, key))] for key in ("files", "changed", "stale", "skipped")
    }
    validations = [validation.as_dict() for validation in result.validations]
    return Outcome(
        "\n".join(lines),
        data | {"passed": result.passed, "validations": validations},
        result.passed,
    )
