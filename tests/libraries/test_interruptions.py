"""`regen` removes the temporary files of a run that was killed, and of no other."""

import os
import subprocess
import sys
import time

import pytest

import netgen
from netgen.files import writing

#: A `regen` that waits for a line of input once its temporary files are written.
PAUSED_RUN = """
import pathlib, netgen
move = pathlib.Path.replace
def pause(source, target):
    pathlib.Path.replace = move
    input("paused\\n")
    return move(source, target)
pathlib.Path.replace = pause
netgen.regen()
"""

needs_locks = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot lock a folder")


@pytest.fixture
def project(tmp_path):
    text = 'format = 1\n[[library]]\noutput = "lib"\nmodels = ["sahin_310f"]\n'
    (tmp_path / "netgen.toml").write_text(text)
    return tmp_path


@pytest.fixture
def paused_run(project):
    command = [sys.executable, "-c", PAUSED_RUN]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=project, text=True, **pipes) as process:
        assert process.stdout.readline() == "paused\n"
        yield process


def temporary_files(project):
    return sorted(project.rglob(".netgen-*.tmp"))


@needs_locks
def test_the_next_run_clears_up_after_a_killed_one(project, paused_run):
    paused_run.kill()
    paused_run.wait()
    assert len(temporary_files(project)) == 4  # a library, two symbols and the ledger
    netgen.regen(project, check=True)
    assert len(temporary_files(project)) == 4

    mine = project / "lib/.netgen-notes.tmp"
    mine.write_text("mine")
    assert [notice.code for notice in netgen.regen(project).notices] == ["temporary-files-removed"]
    assert temporary_files(project) == [mine]


def test_a_run_that_is_still_going_keeps_its_files(project, paused_run):
    assert netgen.regen(project).notices == []
    assert len(temporary_files(project)) == 4
    paused_run.communicate("go on\n", timeout=60)
    assert (paused_run.returncode, temporary_files(project)) == (0, [])


def test_without_locks_only_old_files_are_removed(project, monkeypatch):
    monkeypatch.setattr(writing, "_try_lock", lambda *_: writing._Lock.UNSUPPORTED)
    old, recent = project / ".netgen-000000000000.tmp", project / ".netgen-111111111111.tmp"
    old.touch()
    recent.touch()
    two_hours_ago = time.time() - 7200
    os.utime(old, (two_hours_ago, two_hours_ago))
    netgen.regen(project)
    assert temporary_files(project) == [recent]
