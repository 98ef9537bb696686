"""The handling of errors for the formats that another package reads."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from netgen.errors import InputError


@contextmanager
def library(format: str, extra: str = "", export: str = "") -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an `InputError`.

    `extra` is the optional dependency that installs the library. `export` says how else the data
    can be saved.
    """
    instead = f"; or export it {export}" if export else ""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        package = f"netgen-spice[{extra}]" if extra else "netgen-spice"
        raise InputError(
            f"reading a {format} file needs {error.name}: install {package}{instead}"
        ) from None
    except BaseException as error:  # a panic in Rust is not an Exception
        cause = f"{error}"[:120] or type(error).__name__
        raise InputError(
            f"not a readable {format} file: it may be truncated or damaged ({cause}){instead}"
        ) from None
