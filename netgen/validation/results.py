"""What a validation found."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netgen.measurements import Array
from netgen.notebook import Result, as_columns
from netgen.notices import Notice
from netgen.parameters import Value

_SHOWN = {"V": (1e3, "mV"), "K": (1, "K"), "relative": (100, "%"), "SOC": (100, "% SOC")}


@dataclass(frozen=True, eq=False)
class Curves:
    """What was compared: voltages over time, or complex impedances over frequency."""

    axis: Array
    found: Value
    expected: Value

    @property
    def relative(self) -> bool:
        return bool(np.iscomplexobj(self.expected))

    @property
    def errors(self) -> Array:
        scale = np.abs(self.expected) if self.relative else 1.0
        return np.asarray(np.abs(self.found - self.expected) / scale)


@dataclass(frozen=True)
class Check:
    """One bench. Errors are in volts a cell, or fractions of the impedance."""

    name: str
    limit: float
    unit: str
    worst: float | None = None
    rms: float | None = None
    #: Why there is no figure.
    error: str | None = None
    #: What is held against what.
    compares: str = "netlist against solver"
    curves: Curves | None = field(default=None, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return self.worst is not None and self.worst <= self.limit

    def format(self, error: float | None) -> str:
        if error is None:
            return "-"
        scale, unit = _SHOWN[self.unit]
        return f"{error * scale:.4f} {unit}"


@dataclass(frozen=True, repr=False)
class Validation(Result):
    name: str
    #: The simulator and its version.
    engine: str
    checks: tuple[Check, ...]
    #: What the validation assumed or left out.
    notices: list[Notice] = field(default_factory=list, compare=False)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def columns(self) -> dict[str, list[Any]]:
        return as_columns(self.as_dict()["checks"])

    def __repr__(self) -> str:
        failed = ", ".join(check.name for check in self.checks if not check.passed)
        verdict = f"FAILED {failed}" if failed else f"passed {len(self.checks)} checks"
        return f"<Validation of {self.name} in {self.engine}: {verdict}>"

    def without_curves(self) -> "Validation":
        return replace(self, checks=tuple(replace(check, curves=None) for check in self.checks))

    def as_dict(self) -> dict[str, Any]:
        keys = "name", "compares", "passed", "worst", "rms", "limit", "unit", "error"
        checks = [{key: getattr(check, key) for key in keys} for check in self.checks]
        return {
            "name": self.name,
            "engine": self.engine,
            "passed": self.passed,
            "checks": checks,
            "notices": [notice.as_dict() for notice in self.notices],
        }


def measure(name: str, limit: float, curves: Curves, compares: str = Check.compares) -> Check:
    errors = curves.errors
    worst, rms = float(errors.max()), float(np.sqrt(np.mean(errors**2)))
    return Check(
        name, limit, "relative" if curves.relative else "V", worst, rms, None, compares, curves
    )
