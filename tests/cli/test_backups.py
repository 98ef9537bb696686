"""A model file that was typed or edited by hand is kept when an output replaces it."""

import json
import shutil

import pytest
from support import ROOT

import netgen

OLD = netgen.datasheet(25, 0.02, 3, rule="classical", name="cap")
NEW = netgen.datasheet(50, 0.02, 3, rule="classical", name="cap")


@pytest.fixture
def file(tmp_path):
    return netgen.save(OLD, tmp_path / "cap.toml").file


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_an_unedited_output_is_replaced(file, line_end):
    file.write_bytes(file.read_bytes().replace(b"\n", line_end))
    saved = netgen.save(NEW, file)
    assert (saved.backup, saved.notices, names(file.parent)) == (None, [], ["cap.toml"])
    assert netgen.load(file) == NEW


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace(b"= 0.02", b"= 0.03"),
        lambda text: text + b"# measured on Tuesday\n",
        lambda text: b"# measured on Tuesday\n" + text,
        lambda text: text.replace(b"\n", b" and by me\n", 1),
        lambda text: text.partition(b"\n")[2],
        lambda text: text.decode().encode("utf-16"),
        lambda text: b"a week's work",
    ],
    ids=["number", "comment", "first line", "in the mark", "no mark", "encoding", "not a model"],
)
def test_an_edited_file_is_kept_byte_for_byte(file, edit):
    edited = edit(file.read_bytes())
    assert edited != file.read_bytes()
    file.write_bytes(edited)
    saved = netgen.save(NEW, file)
    assert saved.backup == file.with_name("cap.toml.bak")
    assert saved.backup.read_bytes() == edited
    assert [notice.code for notice in saved.notices] == ["backup-kept"]
    assert netgen.load(file) == NEW


def test_a_file_with_the_same_text_needs_no_backup(file):
    file.write_bytes(file.read_bytes().partition(b"\n")[2])
    assert netgen.save(OLD, file).backup is None


def test_no_backup_is_overwritten_or_taken_for_a_model(file):
    for text in ("first", "second", "third"):
        file.write_text(text)
        netgen.save(NEW, file)
    backups = ["cap.toml.bak", "cap.toml.2.bak", "cap.toml.3.bak"]
    assert [file.with_name(name).read_text() for name in backups] == ["first", "second", "third"]
    assert list(file.parent.glob("*.toml")) == [file]


def test_a_file_that_cannot_be_copied_is_not_replaced(tmp_path):
    file = tmp_path / ("x" * 250 + ".toml")  # a longer name is not allowed
    file.write_text("a week's work")
    with pytest.raises(netgen.NetgenError, match="is not replaced"):
        netgen.save(NEW, file)
    assert file.read_text() == "a week's work"


@pytest.mark.parametrize(
    "command",
    [
        "datasheet --capacitance 25 --esr 20m --voltage 3",
        "datasheet --chemistry lfp --capacity 2",
        "fit spectrum z.csv --circuit R0-C0",
    ],
)
def test_the_commands_keep_a_typed_file_and_say_so(cli, tmp_path, command):
    netgen.impedance(OLD, v0=2).save("z.csv")
    typed = ROOT / "tests/samples/format1/branches.toml"
    shutil.copy(typed, "cap.toml")
    status, output, error = cli(*command.split(), "-o", "cap.toml", "--json")
    assert status == 0 and "cap.toml.bak" in error
    assert "backup-kept" in [notice["code"] for notice in json.loads(output)["notices"]]
    assert (tmp_path / "cap.toml.bak").read_bytes() == typed.read_bytes()
    assert ".bak" not in cli(*command.split(), "-o", "cap.toml")[2]
