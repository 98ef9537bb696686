"""No command loses a file."""

import hashlib
import shutil

import pytest
from support import ROOT

import netgen
from netgen.cli.common import save_computed
from netgen.outputs import is_generated

LOG = ROOT / "examples/synthetic_cell_slow.csv"
CAPACITOR = "datasheet --capacitance 25 --esr 20m --voltage 3 -o"
PROJECT = 'format = 1\n[[library]]\noutput = "lib"\nmodels = ["sahin_310f"]\n'

#: Each command, and a file that it writes.
WRITERS = [
    (f"{CAPACITOR} part.toml", "part.toml"),
    ("datasheet --chemistry lfp --capacity 2 --plot sheet.pdf -o part.toml", "sheet.pdf"),
    ("fit battery log.csv -o part.toml", "part.toml"),
    ("simulate chen_850mah log.csv -o out.csv", "out.csv"),
    ("impedance sahin_310f -o out.csv --plot out.svg", "out.csv"),
    ("impedance sahin_310f -o out.csv --plot out.png", "out.png"),
    ("read log.csv -o out.csv", "out.csv"),
    ("build sahin_310f -o lib", "lib/sahin_310f.lib"),
    ("build sahin_310f -o lib", "lib/sahin_310f.asy"),
    ("build sahin_310f -o lib", "lib/sahin_310f.kicad_sym"),
    ("build sahin_310f --dialect veriloga -o lib", "lib/sahin_310f.va"),
    ("pack sahin_310f --series 2 -o lib", "lib/sahin_310f_2s1p.lib"),
    ("regen", "lib/sahin_310f.lib"),
]


@pytest.fixture
def folder(tmp_path):
    shutil.copy(LOG, tmp_path / "log.csv")
    (tmp_path / "netgen.toml").write_text(PROJECT)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(("command", "file"), WRITERS)
def test_an_output_replaces_its_own_kind_and_no_other(cli, folder, command, file):
    assert [cli(*command.split())[0] for _ in range(2)] == [0, 0]
    (folder / file).write_text("* a week's work\n")
    status, _, error = cli(*command.split())
    assert (status, (folder / file).read_text()) == (2, "* a week's work\n")
    assert file in error and "--force" in error
    assert cli(*command.split(), "--force")[0] == 0
    assert b"week" not in (folder / file).read_bytes()


@pytest.mark.parametrize(
    "command",
    [
        "fit battery log.csv -o log.csv",
        "fit battery log.csv -o link.csv",
        "fit battery all.toml -o log.csv",
        "fit battery log.csv -o a.toml --report log.csv",
        "fit battery log.csv -o a.toml --report a.toml",
        "simulate chen_850mah log.csv -o log.csv",
        "simulate chen_850mah all.toml -o log.csv",
        "report chen_850mah --holdout log.csv -o log.csv",
        "read l*g.csv -o log.csv",
        "datasheet --table log.csv -o log.csv",
    ],
)
def test_not_even_force_replaces_an_input(cli, folder, command):
    (folder / "link.csv").symlink_to("log.csv")
    (folder / "all.toml").write_text('format = 1\n[[files]]\npath = "log.csv"\n')
    assert cli(*command.split(), "--force")[0] == 2
    assert (folder / "log.csv").read_bytes() == LOG.read_bytes()
    assert not (folder / "a.toml").exists()


def test_a_spectrum_of_round_numbers_is_still_known(cli, folder):
    save_computed(
        netgen.Spectrum([1.0], [2.0 + 0j], voltage_V=1, temperature_C=27), folder / "z.csv"
    )
    assert cli("impedance", "sahin_310f", "-o", "z.csv")[0] == 0


def test_a_response_of_round_numbers_is_still_known(cli, folder):
    (folder / "rest.csv").write_text("time_s,current_A\n0,0\n1,0\n")
    for volts in ("0", "2", "1"):
        assert cli("simulate", "sahin_310f", "rest.csv", "--v0", volts, "-o", "out.csv")[0] == 0


@pytest.mark.parametrize("row", ["0.0,-1.000,4.100", "0,-0.5,4.05"])
def test_a_log_with_netgens_headings_is_no_earlier_output(cli, folder, row):
    (folder / "mine.csv").write_text(f"time_s,current_A,voltage_V\n{row}\n")
    assert cli("simulate", "chen_850mah", "log.csv", "-o", "mine.csv")[0] == 2
    assert cli(*CAPACITOR.split(), "netgen.toml")[0] == 2


def test_regen_removes_nothing_but_its_own_files_in_its_project(tmp_path):
    project, outside = tmp_path / "project", netgen.build("bl5c", tmp_path / "outside").files[0]
    project.mkdir()
    (project / "netgen.toml").write_text(PROJECT)
    (project / "link").symlink_to(outside.parent)
    names = ["../outside/bl5c.lib", "link/bl5c.lib", str(outside), "netgen.toml"]
    lines = [f"{hashlib.sha256((project / x).read_bytes()).hexdigest()}  {x}\n" for x in names]
    (project / ".netgen-written").write_text("".join(lines))
    assert netgen.regen(project).stale == ()
    assert outside.exists() and (project / "netgen.toml").exists()


@pytest.mark.parametrize("link", ["lib", "lib/sahin_310f.lib", ".netgen-written"])
def test_regen_follows_no_link_out_of_its_project(tmp_path, link):
    project = tmp_path / "project"
    (project / link).parent.mkdir(parents=True)
    (project / "netgen.toml").write_text(PROJECT)
    (project / link).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(netgen.NetgenError, match="out of the project"):
        netgen.regen(project, force=True)
    assert not (tmp_path / "elsewhere").exists()


def test_a_checkout_with_crlf_is_no_drift(cli, folder):
    (folder / "netgen.toml").write_text(PROJECT.replace('"sahin', '"bl5c", "sahin'))
    for path in (*netgen.regen(folder).files, folder / ".netgen-written"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert cli("regen", "--check")[0] == 0
    (folder / "netgen.toml").write_text(PROJECT)
    assert len(netgen.regen(folder).stale) == 3


def test_every_generated_file_of_the_repository_is_known_as_such():
    shipped = [*ROOT.glob("netlists/*"), *ROOT.glob("ltspice_examples/*")]
    assert [path.name for path in shipped if not is_generated(path)] == []
