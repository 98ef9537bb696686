"""A TOML key with thousands of parts is refused before it is parsed."""

import time
import tomllib

import pytest

import netgen
from netgen.files import read_toml

PARTS = 20_000
KEYS = {
    "bare": ".".join(["a"] * PARTS),
    "digits": ".".join(["1"] * PARTS),
    "spaces": " \t. ".join(["a"] * PARTS),
    "quoted": ".".join(['"a=#,]\\""'] * PARTS),
    "literal": ".".join(["'a=\\'"] * PARTS),
    "empty": ".".join(['""', "''"] * (PARTS // 2)),
}
PLACES = [
    "{} = 1",
    "[{}]",
    "[[{}]]",
    "x = {{ y = 1, {} = 1 }}",
    "x = [{{ {} = 1 }}]",
    'x = {{ y = """ends in a quote"""", {} = 1 }}',
    "x = {{ y = '''ends in two''''', {} = 1 }}",
    '# it\'s """ a comment\n{} = 1',
]


@pytest.fixture
def no_parsing(monkeypatch):
    monkeypatch.setattr(tomllib, "loads", lambda text: pytest.fail("the text was parsed"))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("spelling", KEYS)
def test_every_spelling_is_refused(tmp_path, no_parsing, spelling, place):
    (tmp_path / "a.toml").write_text(place.format(KEYS[spelling]))
    with pytest.raises(netgen.NetgenError, match="a key has 20,000 parts"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize(
    "call", [netgen.load, netgen.read, netgen.regen, lambda path: netgen.battery_datasheet(path, 1)]
)
def test_every_kind_of_file_is_checked(tmp_path, no_parsing, call):
    (tmp_path / "a.toml").write_text(f'text = """\n\n"""\n{KEYS["bare"]} = 1\n')
    with pytest.raises(netgen.NetgenError, match="line 4: nested too deeply"):
        call(tmp_path / "a.toml")


def test_very_many_keys_just_under_the_limit_are_refused(tmp_path, no_parsing):
    (tmp_path / "a.toml").write_text("".join(f"k{n}{'.a' * 15} = 1\n" for n in range(40_000)))
    with pytest.raises(netgen.NetgenError, match="parts in all"):
        read_toml(tmp_path / "a.toml")


def test_dots_in_strings_comments_and_numbers_are_no_keys(tmp_path):
    dots = "a." * 100
    text = (
        f'# {dots}\n"{dots}" = "\\"{dots}"\nliteral = \'{dots}\'\n'
        f"long = \"\"\"\n\"\"{dots}\\\n{dots}\"\"\"\nraw = '''\n''{dots}\n'''\n"
        f"numbers = [{'1.5,' * 150_000}]\nwhen = 07:32:00.5\nsome.dotted.key = 1.5\n"
    )
    (tmp_path / "a.toml").write_text(text)
    table = read_toml(tmp_path / "a.toml")
    assert (table["literal"], table["some"]) == (dots, {"dotted": {"key": 1.5}})


@pytest.mark.parametrize("unit", ['"\\', '\\"', '""\\"', "'", ". ", ".a\n"])
def test_the_check_takes_linear_time_on_broken_text(tmp_path, unit):
    (tmp_path / "a.toml").write_text(unit * 200_000)
    start = time.process_time()
    with pytest.raises(netgen.NetgenError):
        read_toml(tmp_path / "a.toml")
    assert time.process_time() - start < 2
