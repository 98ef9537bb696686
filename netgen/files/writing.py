"""Writing files whole or not at all, and clearing up after a run that was killed.

Each file is first written under a temporary name in its own folder. Meanwhile the writer holds a
shared lock on that folder. The system releases the lock however the process ends, so a temporary
file in a folder that nobody has locked is abandoned.
"""

import os
import re
import secrets
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum, auto
from pathlib import Path

from netgen.errors import InputError

if sys.platform != "win32":
    import fcntl

_TEMPORARY_NAME = re.compile(r"\.netgen-[0-9a-f]{12}\.tmp")

#: Where folders cannot be locked, as on Windows, a temporary file counts as abandoned at this age.
_ABANDONED_AFTER_S = 3600

#: Each lock keeps a file descriptor open, and some systems allow a process only 256.
_MAX_LOCKED_FOLDERS = 128

#: A writer waits this long for a run that is clearing its folder. It does not wait for ever,
#: because another program may have locked the folder for a purpose of its own.
_LOCK_WAIT_S = 2.0
_LOCK_RETRY_S = 0.01


class _Lock(Enum):
    """The outcome of an attempt to lock a folder."""

    TAKEN = auto()
    BUSY = auto()
    UNSUPPORTED = auto()


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write one file, whole or not at all. Text is written as UTF-8."""
    write_files({Path(path): content})


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its target first, and move them into place only then."""
    temporaries: dict[Path, Path] = {}
    locked_folders: set[Path] = set()
    with ExitStack() as locks:
        try:
            for path, content in contents.items():
                if path.exists() and not path.is_file():
                    raise InputError(f"{path}: cannot be written: not a regular file")
                path.parent.mkdir(parents=True, exist_ok=True)
                folder = path.resolve().parent
                if folder not in locked_folders and len(locked_folders) < _MAX_LOCKED_FOLDERS:
                    locks.enter_context(_locked(folder, exclusive=False, wait_s=_LOCK_WAIT_S))
                    locked_folders.add(folder)
                temporaries[path] = folder / f".netgen-{secrets.token_hex(6)}.tmp"
                encoded = content.encode() if isinstance(content, str) else content
                temporaries[path].write_bytes(encoded)
            for path, temporary in temporaries.items():
                temporary.replace(path.resolve())
        except OSError as error:
            cause = "its folder is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"{path}: cannot be written: {cause}") from None
        finally:
            for temporary in temporaries.values():
                if temporary.exists():
                    temporary.unlink()


def remove_abandoned_files(folders: Iterable[Path]) -> list[Path]:
    """Remove the temporary files that killed runs left in these folders, and return their paths.

    A folder in which another run is writing is left alone.
    """
    removed = []
    for folder in folders:
        if not _temporary_files(folder):
            continue
        with _locked(folder, exclusive=True) as lock:
            if lock is _Lock.BUSY:
                continue
            for file in _temporary_files(folder):
                with suppress(OSError):  # it has gone already, or belongs to another user
                    age_s = time.time() - file.stat().st_mtime
                    if lock is _Lock.TAKEN or age_s > _ABANDONED_AFTER_S:
                        file.unlink()
                        removed.append(file)
    return removed


def _temporary_files(folder: Path) -> list[Path]:
    named = [file for file in folder.glob(".netgen-*") if _TEMPORARY_NAME.fullmatch(file.name)]
    return sorted(file for file in named if file.is_file() and not file.is_symlink())


@contextmanager
def _locked(folder: Path, exclusive: bool, wait_s: float = 0.0) -> Iterator[_Lock]:
    """Try to lock a folder for the length of a `with` block, and give the outcome."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError:  # Windows cannot open a folder
        descriptor = None
    if descriptor is None:
        yield _Lock.UNSUPPORTED
        return
    try:
        deadline = time.monotonic() + wait_s
        lock = _try_lock(descriptor, exclusive)
        while lock is _Lock.BUSY and time.monotonic() < deadline:
            time.sleep(_LOCK_RETRY_S)
            lock = _try_lock(descriptor, exclusive)
        yield lock
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int, exclusive: bool) -> _Lock:
    if sys.platform == "win32":
        return _Lock.UNSUPPORTED
    kind = fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return _Lock.BUSY
    except OSError:  # as on some network file systems
        return _Lock.UNSUPPORTED
    return _Lock.TAKEN
