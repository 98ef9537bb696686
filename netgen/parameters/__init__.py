"""Parameters: constants, or functions of voltage or SOC, temperature and current."""

from netgen.parameters.derived import product
from netgen.parameters.forms import Form
from netgen.parameters.grid import extremes, survey, typical
from netgen.parameters.piecewise import Spline
from netgen.parameters.point import (
    AnyPoint,
    Function,
    Parameter,
    Point,
    Ranges,
    Variable,
    evaluate,
    smoothstep,
    spline,
    variables,
)
from netgen.parameters.polynomial import Polynomial
from netgen.parameters.table import Table
from netgen.parameters.values import Numbers, Value, clamp

__all__ = [
    "AnyPoint",
    "Form",
    "Function",
    "Numbers",
    "Parameter",
    "Point",
    "Polynomial",
    "Ranges",
    "Spline",
    "Table",
    "Value",
    "Variable",
    "clamp",
    "evaluate",
    "extremes",
    "product",
    "smoothstep",
    "spline",
    "survey",
    "typical",
    "variables",
]
