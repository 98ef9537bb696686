"""MATLAB files up to version 7."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from netgen.errors import InputError
from netgen.readers.formats.libraries import library
from netgen.readers.options import Options
from netgen.readers.table import Cells, Table, from_arrays


def matlab(content: bytes, options: Options) -> list[Table]:
    with library("MATLAB"):
        from scipy.io import loadmat

        stream: Any = io.BytesIO(content)  # SciPy's stubs allow only a path
        variables = loadmat(stream, simplify_cells=True)
        found = list(_structs(variables, ""))
    if not found:
        raise InputError(
            "holds no vectors of numbers; MATLAB's table and timetable objects are not read, "
            "so save a struct of vectors, or use writetable"
        )
    return found


def _structs(value: Any, path: str) -> Iterator[Table]:
    """A table for each struct that has vectors of one length, and for each matrix."""
    if isinstance(value, dict):
        fields = {name: each for name, each in value.items() if not name.startswith("__")}
        vectors = {name: each for name, each in fields.items() if _is_vector(each)}
        for size in dict.fromkeys(map(len, vectors.values())):
            arrays: dict[str, Cells] = {}
            for name, each in vectors.items():
                if len(each) == size and np.iscomplexobj(each):
                    arrays |= {f"Re({name})": each.real, f"Im({name})": each.imag}
                elif len(each) == size:
                    arrays[name] = each
            if len(arrays) > 1:
                yield from_arrays("MATLAB", arrays, path)
        for name, each in fields.items():
            if name not in vectors:
                yield from _structs(each, f"{path}.{name}".lstrip("."))
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        if value.ndim == 2 and min(value.shape) > 1:
            columns = value.T if len(value) >= value.shape[1] else value
            table = from_arrays("MATLAB", {str(n): each for n, each in enumerate(columns)}, path)
            yield replace(table, headings=[""] * len(columns))
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, each in enumerate(value, start=1):
            yield from _structs(each, f"{path}({number})")
    elif hasattr(value, "_fieldnames"):  # a struct that SciPy left inside a cell array
        yield from _structs({name: getattr(value, name) for name in value._fieldnames}, path)


def _is_vector(value: object) -> bool:
    if not isinstance(value, np.ndarray) or value.ndim != 1 or len(value) < 2:
        return False
    return value.dtype.kind in "biufcU" or isinstance(value[0], str)
