"""How the files of a build and the checks of a validation are printed."""

from typing import TYPE_CHECKING

from netgen.cli.common import Outcome, table

if TYPE_CHECKING:
    from netgen.libraries import Built
    from netgen.validation import Check, Validation


def built_outcome(built: "Built") -> Outcome:
    """Return what `build` and `pack` print."""
    lines = [f"wrote {path}" for path in built.files]
    lines += [validation_text(validation) for validation in built.validations]
    data = {
        "files": [str(path) for path in built.files],
        "passed": built.passed,
        "validations": [validation.as_dict() for validation in built.validations],
        "warnings": list(built.warnings),
    }
    return Outcome("\n".join(lines), data, built.passed, notices=built.notices)


def validation_text(validation: "Validation") -> str:
    """Return the verdict, and a table of the checks grouped by what they compare."""
    verdict = "passed" if validation.passed else "FAILED"
    rows: list[tuple[str, ...]] = []
    for compares in dict.fromkeys(check.compares for check in validation.checks):
        rows.append((compares, "worst", "rms", "limit", ""))
        rows += [_check_row(check) for check in validation.checks if check.compares == compares]
    return f"{validation.name}: {verdict} in {validation.engine}\n{table(rows, '  ')}"


def _check_row(check: "Check") -> tuple[str, ...]:
    figures = [check.format(error) for error in (check.worst, check.rms, check.limit)]
    verdict = "ok" if check.passed else f"FAILED {check.error or ''}"
    return f"  {check.name}", *figures, verdict
