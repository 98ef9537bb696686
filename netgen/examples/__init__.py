"""Example circuits. One description gives an LTspice schematic and the same circuit for ngspice."""

from netgen.emit import Part, part_files
from netgen.emit.text import environment
from netgen.examples import applications, benches
from netgen.examples.circuit import Example
from netgen.examples.layout import lay_out
from netgen.examples.self_check import self_check_example
from netgen.models import load
from netgen.models.parts import chosen_parts

__all__ = ["EXAMPLES", "Example", "example_files"]

EXAMPLES = (*benches.EXAMPLES, *applications.EXAMPLES, self_check_example())


def example_files(examples: tuple[Example, ...] = EXAMPLES) -> dict[str, bytes]:
    """Return the files of the examples by name: each schematic, each deck, and their parts."""
    files = {}
    for example in examples:
        for suffix in ("asc", "cir"):
            template = environment().get_template(f"examples/circuit.{suffix}.j2")
            text = template.render(example=example, sheet=lay_out(example))
            files[f"{example.name}.{suffix}"] = text.encode("ascii")
    for name in sorted({name for example in examples for name in example.parts}):
        made = part_files(_part_named(name), "portable")
        files |= {file: made[file] for file in (f"{name}.lib", f"{name}.asy")}
    return files


def _part_named(subcircuit: str) -> Part:
    """Return the catalogue's part, in the form that a name such as lg_m50_thermal asks for."""
    model_name, _, form = subcircuit.rpartition("_")
    if form not in ("thermal", "monitor", "linear"):
        model_name = subcircuit
    (part,) = chosen_parts(
        load(model_name),
        thermal=form == "thermal",
        monitor=form == "monitor",
        linear=form == "linear",
    )
    return part
