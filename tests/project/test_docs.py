"""The manual's commands are run, and its links lead somewhere."""

import ast
import inspect
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT

import netgen

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUN = ["tutorials", "datasheets", "commands", "model-file", "packs", "forms", "speed"]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_line(words, cli, monkeypatch):
    if words[0] == "cd":
        monkeypatch.chdir(words[1])
    elif words[0] == "netgen":
        status, printed, error = cli(*words[1:])
        assert status == 0, f"{shlex.join(words)}\n{printed}\n{error}"
    else:
        assert words[:2] == ["ngspice", "-b"]
        done = subprocess.run(words, capture_output=True, text=True, timeout=60, check=True)
        for name in re.findall(r"meas tran (\w+)", Path(words[2]).read_text()):
            assert re.search(rf"^{name}\s+=\s+-?\d", done.stdout, re.M), done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize("name", RUN)
def test_a_page_runs_from_top_to_bottom(cli, monkeypatch, name):
    if not shutil.which("ngspice"):
        pytest.skip("the ngspice program is not installed")
    shutil.copytree(ROOT / "examples", "examples")
    found = blocks(ROOT / f"docs/{name}.md")
    assert any(language == "sh" for language, _ in found)
    for language, text in found:
        if language in ("toml", "spice"):  # the first line is a comment that names the file
            Path(text.split()[1]).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                run_line(shlex.split(line, comments=True), cli, monkeypatch)


@pytest.mark.slow
@pytest.mark.simulator
def test_the_readmes_commands_run(cli, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    text = "".join(text for _, text in blocks(PAGES[0])).replace("\\\n", " ")
    lines = [line for line in text.splitlines() if line.startswith("netgen ")]
    assert lines
    for line in lines:
        run_line(shlex.split(line, comments=True), cli, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_walk_through_quotes_the_shipped_netlist():
    shipped, quoted = (
        (ROOT / "netlists/sahin_310f.lib").read_text(),
        blocks(ROOT / "docs/netlist.md"),
    )
    assert quoted
    assert [text for _, text in quoted if text not in shipped] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_python_reference_is_current_and_gives_every_unit():
    tool = runpy.run_path(str(ROOT / "tools/reference.py"))
    assert tool["PAGE"].read_text("utf-8") == tool["page"](), "run tools/reference.py"
    units = {"C": "Celsius", "ohm": "Ohm", "per_V": "F/V", "tcell": "Celsius", "v0": "V"}
    units |= {unit: unit for unit in ("A", "Ah", "F", "Hz", "V", "W", "s")}
    for name in set(netgen.__all__) - {"Fit", "Model", "NetgenError"}:
        item = getattr(netgen, name)
        described = tool["arguments"](inspect.getdoc(item))
        assert list(described) == list(inspect.signature(item).parameters), name
        for key, text in described.items():
            unit = next(
                (word for end, word in units.items() if f"_{key}".endswith(f"_{end}")), None
            )
            assert unit is None or f" in {unit}" in text, f"{name}: {key}"


def test_every_public_function_says_what_it_returns():
    functions = [
        item for name in netgen.__all__ if inspect.isfunction(item := getattr(netgen, name))
    ]
    assert len(functions) > 15
    assert [each.__name__ for each in functions if "Returns:\n" not in each.__doc__] == []


def test_every_public_function_and_class_of_a_module_has_a_docstring():
    missing = [
        f"{path.name}: {node.name}"
        for path in ROOT.glob("netgen/**/*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        and not node.name.startswith("_")
        and not ast.get_docstring(node)
        and "overload" not in map(ast.unparse, node.decorator_list)
    ]
    assert missing == []


def notice_codes():
    """Each code that the source gives to a call that makes a notice."""
    makers = {"Notice", "warning", "notify", "note", "correct"}
    for path in ROOT.glob("netgen/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_maker = (
                isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in makers
            )
            if is_maker and node.args and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def test_the_manual_lists_every_notice():
    manual, codes = "".join(page.read_text("utf-8") for page in PAGES), set(notice_codes())
    assert len(codes) > 50
    assert sorted(code for code in codes if f"`{code}`" not in manual) == []
