"""The results of a validation: each check, with its errors and its limit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netgen.measurements import Array, ComplexArray
from netgen.notebook import Result, as_columns
from netgen.notices import Notice

#: For each unit of a check, the factor and the unit in which its errors are printed.
_PRINTED_AS = {"V": (1e3, "mV"), "K": (1, "K"), "relative": (100, "%"), "SOC": (100, "% SOC")}

#: The attributes of a check that JSON and `to_frame` have.
_CHECK_KEYS = "name", "compares", "passed", "worst", "rms", "limit", "unit", "error"


@dataclass(frozen=True, eq=False)
class Curves:
    """The two curves that a check compares: real values over time, or impedances over frequency."""

    #: The times in s, or the frequencies in Hz.
    axis: Array
    found: Array | ComplexArray
    expected: Array | ComplexArray

    @property
    def relative(self) -> bool:
        """Whether the errors are relative, as they are for impedances."""
        return bool(np.iscomplexobj(self.expected))

    @property
    def errors(self) -> Array:
        """The magnitude of the error at each point of the axis."""
        scale = np.abs(self.expected) if self.relative else 1.0
        return np.asarray(np.abs(self.found - self.expected) / scale)


@dataclass(frozen=True)
class Check:
    """The outcome of one comparison, such as a bench that was run in a simulator."""

    name: str
    #: The largest error that passes.
    limit: float
    #: The unit of the limit and the errors: "V" (for one cell), "K", "SOC" or "relative".
    unit: str
    #: The largest error, or None if the comparison could not be made.
    worst: float | None = None
    rms: float | None = None
    #: Why the comparison could not be made, if so.
    error: str | None = None
    #: Which two things are compared.
    compares: str = "netlist against solver"
    curves: Curves | None = field(default=None, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        """Whether the comparison was made, and its largest error is within the limit."""
        return self.worst is not None and self.worst <= self.limit

    def format(self, error: float | None) -> str:
        """Return an error or a limit of this check as text, with its unit."""
        if error is None:
            return "-"
        scale, unit = _PRINTED_AS[self.unit]
        return f"{error * scale:.4f} {unit}"


@dataclass(frozen=True, repr=False)
class Validation(Result):
    """All the checks of one part."""

    name: str
    #: The simulator and its version.
    engine: str
    checks: tuple[Check, ...]
    #: What the validation assumed or left out.
    notices: list[Notice] = field(default_factory=list, compare=False)

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    def columns(self) -> dict[str, list[Any]]:
        return as_columns(self.as_dict()["checks"])

    def __repr__(self) -> str:
        failed = ", ".join(check.name for check in self.checks if not check.passed)
        verdict = f"FAILED {failed}" if failed else f"passed {len(self.checks)} checks"
        notices = "".join(f"\n  note: {notice.text}" for notice in self.notices)
        return f"<Validation of {self.name} in {self.engine}: {verdict}{notices}>"

    def without_curves(self) -> "Validation":
        """Return a copy without the compared curves, which take most of its memory."""
        return replace(self, checks=tuple(replace(check, curves=None) for check in self.checks))

    def as_dict(self) -> dict[str, Any]:
        """Return the validation as JSON has it."""
        return {
            "name": self.name,
            "engine": self.engine,
            "passed": self.passed,
            "checks": [{key: getattr(check, key) for key in _CHECK_KEYS} for check in self.checks],
            "notices": [notice.as_dict() for notice in self.notices],
        }


def check_curves(name: str, limit: float, curves: Curves, compares: str = Check.compares) -> Check:
    """Return the check that has the largest and the rms error between the two curves."""
    errors = curves.errors
    return Check(
        name,
        limit,
        unit="relative" if curves.relative else "V",
        worst=float(errors.max()),
        rms=float(np.sqrt(np.mean(errors**2))),
        compares=compares,
        curves=curves,
    )


def notices_of(validations: Sequence[Validation]) -> list[Notice]:
    """Return the notices of these validations. Of several, each starts with its part's name."""
    notices = []
    for validation in validations:
        for notice in validation.notices:
            is_about_the_part = notice.code != "engine-substituted"
            needs_name = len(validations) > 1 and is_about_the_part and not notice.subject
            notices.append(notice.about(validation.name) if needs_name else notice)
    return list(dict.fromkeys(notices))
