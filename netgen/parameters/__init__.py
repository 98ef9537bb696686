"""Parameters: constants, or functions of voltage or SOC, temperature and current."""

from netgen.parameters.derived import product
from netgen.parameters.forms import Form
from netgen.parameters.grid import extremes, survey, typical
from netgen.parameters.piecewise import Spline
from netgen.parameters.point import (
    Function,
    Parameter,
    Point,
    Ranges,
    Value,
    Variable,
    clamp,
    evaluate,
    smoothstep,
    spline,
    variables,
)
from netgen.parameters.polynomial import Polynomial
from netgen.parameters.table import Table

__all__ = [
    "Form",
    "Function",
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
