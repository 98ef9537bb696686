"""The pairs of columns that give an impedance, as analysers and LCR meters write them."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.headings import stem
from netgen.readers.quantities.columns import Column, MissingColumnError, missing_column
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_ROLES

#: The roles of the two columns. The second one carries the sign of the reactance.
Pair = tuple[str, str]

_CARTESIAN = ("z_real", "z_imag")
_POLAR = ("z_modulus", "z_phase")


def _from_polar(modulus: Array, degrees: Array) -> ComplexArray:
    return np.asarray(modulus * np.exp(1j * np.radians(degrees)))


#: The impedance from the two columns and the angular frequency w, the most direct form first. The
#: letters s and p stand for an LCR meter's series and parallel circuits. The dissipation factor D
#: is the resistance over the reactance, and the quality factor Q is 1 / D.
_FORMS: dict[Pair, Callable[[Array, Array, Array], ArrayLike]] = {
    _CARTESIAN: lambda r, x, w: r + 1j * x,
    _POLAR: lambda z, phase, w: _from_polar(z, phase),
    ("y_real", "y_imag"): lambda g, b, w: 1 / (g + 1j * b),
    ("y_modulus", "z_phase"): lambda y, phase, w: 1 / _from_polar(y, phase),
    ("z_real", "cs"): lambda r, c, w: r + 1 / (1j * w * c),
    ("z_real", "ls"): lambda r, henries, w: r + 1j * w * henries,
    ("rp", "cp"): lambda r, c, w: 1 / (1 / r + 1j * w * c),
    ("y_real", "cp"): lambda g, c, w: 1 / (g + 1j * w * c),
    ("rp", "lp"): lambda r, henries, w: 1 / (1 / r + 1 / (1j * w * henries)),
    ("dissipation", "cs"): lambda d, c, w: np.abs(d / (w * c)) + 1 / (1j * w * c),
    ("dissipation", "cp"): lambda d, c, w: 1 / (np.abs(d * w * c) + 1j * w * c),
    ("quality", "cs"): lambda q, c, w: 1 / np.abs(q * w * c) + 1 / (1j * w * c),
    ("quality", "lp"): lambda q, henries, w: (
        1 / (1 / np.abs(q * w * henries) + 1 / (1j * w * henries))
    ),
    ("quality", "ls"): lambda q, henries, w: np.abs(w * henries / q) + 1j * w * henries,
}


def choose_pair(table: Table, columns: dict[str, Column], options: Options) -> Pair:
    """Return the most direct pair that the table has, preferring columns that the user named."""
    pairs = [pair for pair in _FORMS if set(pair) <= set(columns)]
    impedance_places = {columns[role].place for role in IMPEDANCE_ROLES & set(columns)}
    has_ratios = any(re.search(r"(?i)gain|reflection|\bvdb\(", each) for each in table.headings)
    if "frequency" in columns and not pairs and (len(impedance_places) > 1 or has_ratios):
        raise MissingColumnError(
            f"{', '.join(filter(None, table.headings)):.300} do not give a complex impedance; "
            "export Re(Z) and Im(Z), |Z| and its phase, Cs and Rs, or Cp and Rp"
        )
    if "frequency" not in columns or not pairs:
        looks_polar = "z_modulus" in columns and "z_real" not in columns
        wanted = ("frequency", *(_POLAR if looks_polar else _CARTESIAN))
        raise missing_column(table, next(role for role in wanted if role not in columns))

    loss, reactive = max(pairs, key=lambda pair: len(set(pair) & set(options.columns)))
    # Beside an ESR, a plain C or L is that of the series circuit. Beside D or Q it may be either.
    is_plain = stem(columns[reactive].heading) in ("c", "capacitance", "l", "inductance")
    if is_plain and loss in ("dissipation", "quality") and reactive not in options.columns:
        heading = columns[reactive].heading
        parallel = f"{reactive[0]}p"  # cp for cs, and lp for ls
        raise InputError(
            f"{columns[reactive].name} may be that of the series or the parallel circuit; say "
            f"which with {advice(columns={reactive: heading})} or "
            f"{advice(columns={parallel: heading})}"
        )
    return loss, reactive


def impedance(
    frame: Frame, pair: Pair, frequency: Array, first: Array, second: Array
) -> ComplexArray:
    """Return the impedance in Ohm, from the values of the pair's two columns."""
    source = frame.account.columns[pair[1]]
    if pair[1] == "z_phase" and source.basis == "assumed" and np.abs(second).max() <= np.pi:
        raise InputError(
            f"{source.heading} stays within 3.14, so it may be in radians; settle it with "
            f"{advice(units={'z_phase': 'rad'})} or {advice(units={'z_phase': 'deg'})}"
        )
    z = np.asarray(_FORMS[pair](first, second, 2 * np.pi * frequency))
    if not np.isfinite(z).all():
        line = frame.lines[np.argmin(np.isfinite(z))]
        raise InputError(f"line {line}: {source.heading} gives no finite impedance")
    return z
