"""A fitted circuit as the keys of a model file."""

from collections.abc import Sequence

import numpy as np

from netgen.circuits import Element, Tree
from netgen.circuits.tree import joined, parts
from netgen.fitting.builder import TomlTable
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.surfaces import fit_surface
from netgen.parameters import Parameter, Polynomial, Ranges, product, survey
from netgen.units import rounded

#: The significant digits of a fitted value in the model file.
DIGITS = 7

#: A charge store's capacitance is refitted as a plain polynomial to this rms relative error.
_STORE_TOLERANCE = 5e-4
#: That polynomial has at most this degree, even if it then exceeds the tolerance.
_MAX_STORE_DEGREE = 6


def charge_store(tree: Tree) -> Element | None:
    """Return the last capacitor or `Wo` that is in series with the rest, if there is one."""
    for part in reversed(parts(tree)):
        if isinstance(part, Element) and part.symbol in ("C", "Wo"):
            return part
    return None


def circuit_table(
    layout: CircuitVector, values: Sequence[Parameter], ranges: Ranges, is_battery: bool = False
) -> TomlTable:
    """Return the keys of a `circuit` model whose parameters are `values`, in the layout's order.

    Unless the model is a battery, a series capacitor or `Wo` gives it its charge store.
    """
    elements, tree = layout.by_element(values), layout.tree
    table: TomlTable = {"family": "circuit", "store_replaces": layout.without_capacitor}
    store = None if is_battery else charge_store(tree)
    if store and store.symbol == "Wo":
        resistance, tau = elements[store.name].values()
        table["store_replaces"] = store.name
        table["capacitance_F"] = _plain_polynomial(product(tau, over=(resistance,)), ranges)
    elif store and tree != store:  # a lone capacitor stays, since a circuit cannot be empty
        capacitance = elements.pop(store.name)["capacitance_F"]
        table["capacitance_F"] = _plain_polynomial(capacitance, ranges)
        tree = joined(False, [part for part in parts(tree) if part != store])
    return table | {"circuit": str(tree), "elements": elements}


def in_family(circuit: TomlTable, family: str | None) -> TomlTable:
    """Return a `circuit` model's keys as those of a `porous` or `thevenin` model, if one is wanted.

    The circuit must be one of that family's, with its elements numbered by `layout_of`.
    """
    if family not in ("porous", "thevenin"):
        return circuit
    elements = circuit["elements"]
    numbers = [name.removeprefix("C") for name in elements if name.startswith("C")]
    table = {
        "family": family,
        "pair": [elements[f"R{number}"] | elements[f"C{number}"] for number in numbers],
        **elements["R0"],
        **elements.get("L0", {}),
    }
    if family == "porous":
        table["capacitance_F"] = circuit["capacitance_F"]
        table["tau_s"] = elements["Wo1"]["tau_s"]
    return table


def _plain_polynomial(capacitance: Parameter, ranges: Ranges) -> float | Polynomial:
    """Return the capacitance refitted as a polynomial of itself, and not of its logarithm.

    A charge store needs that, because its charge must have a closed form.
    """
    if isinstance(capacitance, float):
        return rounded(capacitance, DIGITS)
    grid, values = survey(capacitance, ranges)
    # The survey's grid is far denser than a polynomial needs: keep 21 points, or 11 by 11.
    stride = 100 if values.ndim == 1 else 10
    kept = (slice(None, None, stride),) * values.ndim
    points = {name: np.asarray(x)[kept] for name, x in grid.unclamped.items()}
    for degree in range(1, _MAX_STORE_DEGREE + 1):
        fit = fit_surface(points, values[kept], log=False, max_degree=degree)
        if fit.left_out_error < _STORE_TOLERANCE:
            break
    return fit.surface
