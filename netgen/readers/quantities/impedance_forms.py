"""The pairs of columns that give an impedance, as analysers and LCR meters write them."""

import re
from collections.abc import Callable

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Value
from netgen.readers.headings import stem
from netgen.readers.options import Options
from netgen.readers.quantities.columns import Column, Lacking, lacking
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_ROLES

Pair = tuple[str, str]


def _polar(modulus: Array, degrees: Array) -> Value:
    return modulus * np.exp(1j * np.radians(degrees))


#: Z from the two columns and the angular frequency, the most direct first. The letters s and p are
#: an LCR meter's series and parallel circuits; D is the loss over the reactance, and Q is 1 / D.
_FORMS: dict[Pair, Callable[[Array, Array, Array], Value]] = {
    ("z_real", "z_imag"): lambda r, x, w: r + 1j * x,
    ("z_modulus", "z_phase"): lambda z, phase, w: _polar(z, phase),
    ("y_real", "y_imag"): lambda g, b, w: 1 / (g + 1j * b),
    ("y_modulus", "z_phase"): lambda y, phase, w: 1 / _polar(y, phase),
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
    pairs = [pair for pair in _FORMS if set(pair) <= set(columns)]
    known = len({columns[role].place for role in IMPEDANCE_ROLES & set(columns)})
    ratios = any(re.search(r"(?i)gain|reflection|\bvdb\(", each) for each in table.headings)
    if "frequency" in columns and not pairs and (known > 1 or ratios):
        raise Lacking(
            f"{', '.join(filter(None, table.headings)):.300} do not give a complex impedance; "
            "export Re(Z) and Im(Z), |Z| and its phase, Cs and Rs, or Cp and Rp"
        )
    if "frequency" not in columns or not pairs:
        polar = "z_modulus" in columns and "z_real" not in columns
        wanted = ("frequency", *list(_FORMS)[polar])
        raise lacking(table, next(role for role in wanted if role not in columns))
    loss, reactive = max(pairs, key=lambda roles: len(set(roles) & set(options.columns)))
    # A plain C or L is the series one beside an ESR. Beside D or Q it may be either.
    vague = stem(columns[reactive].heading) in ("c", "capacitance", "l", "inductance")
    if vague and loss in ("dissipation", "quality") and reactive not in options.columns:
        raise InputError(
            f"{columns[reactive].name} may be that of the series or the parallel circuit; say "
            f"which with --column {reactive}=NAME or --column {reactive[0]}p=NAME"
        )
    return loss, reactive


def impedance(frame: Frame, pair: Pair, frequency: Array, a: Array, b: Array) -> ComplexArray:
    source = frame.account.columns[pair[1]]
    if pair[1] == "z_phase" and source.basis == "assumed" and np.abs(b).max() <= np.pi:
        raise InputError(
            f"{source.heading} stays within 3.14, so it may be in radians; "
            "settle it with --unit z_phase=rad or --unit z_phase=deg"
        )
    z = np.asarray(_FORMS[pair](a, b, 2 * np.pi * frequency))
    if not np.isfinite(z).all():
        line = frame.lines[np.argmin(np.isfinite(z))]
        raise InputError(f"line {line}: {source.heading} gives no finite impedance")
    return z
