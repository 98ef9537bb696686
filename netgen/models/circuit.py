"""The `circuit` family: any tree of elements, in series with a charge store or an OCV curve."""

from collections.abc import Collection
from functools import cached_property
from itertools import count
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from netgen.blocks import Bias, Block, Capacitance, Inductance, Ladder, Parallel, Resistance, Series
from netgen.circuits import Branching, Element, Tree, parse
from netgen.circuits.foster import RC_PAIR, RL_PAIR
from netgen.circuits.tree import parts
from netgen.errors import unknown
from netgen.models.battery import Battery
from netgen.models.fractional import LadderOptions, fractional_block
from netgen.models.model import Model
from netgen.parameters import Form, Parameter, product


class Circuit(Model):
    """An equivalent circuit, with a table of parameters for each of its elements.

    It is in series with a charge store (`capacitance_F`) or with a battery's OCV (`battery`).
    Given neither, it is in series with a fixed voltage.
    """

    family: Literal["circuit"]
    circuit: str
    #: The name of a series `Wo` whose own capacitor is left out, because the charge store or the
    #: OCV's slope stands for it.
    store_replaces: str | None = None
    capacitance_F: Form | None = None
    battery: Battery | None = None
    elements: dict[str, dict[str, Form]]
    ladder: LadderOptions = Field(default_factory=LadderOptions)

    store_key = "capacitance_F"

    @cached_property
    def tree(self) -> Tree:
        """The circuit, parsed."""
        return parse(self.circuit)

    @field_validator("circuit")
    @classmethod
    def _circuit_parses(cls, text: str) -> str:
        parse(text)
        return text

    @model_validator(mode="after")
    def _tables_match_the_circuit(self) -> Self:
        wanted = {element.name: element.kind.keys for element in self.tree.elements()}
        _check_keys("elements", "element", self.elements, tuple(wanted))
        for name, keys in wanted.items():
            _check_keys(f"elements.{name}", "key", self.elements[name], keys)
        if self.battery and self.capacitance_F is not None:
            raise ValueError("give capacitance_F or [battery], not both")
        if self.store_replaces is not None:
            if Element("Wo", self.store_replaces) not in parts(self.tree):
                raise ValueError("store_replaces: must name a Wo that is in series with the rest")
            if not self.battery and self.capacitance_F is None:
                raise ValueError("store_replaces: needs capacitance_F or [battery]")
        return self

    def blocks(self) -> list[Block]:
        group_numbers = count(1)

        def block(node: Tree) -> Block:
            if isinstance(node, Element):
                return self._element_block(node)
            if pair := self._pair_block(node):
                return pair
            number = next(group_numbers)
            members = tuple(map(block, node.members))
            if node.parallel:
                return Parallel(f"group{number}", members)
            return Series(f"leg{number}", members)

        if self.battery:
            source = self.battery.blocks()
        elif self.capacitance_F is not None:
            source = [self.store("store", self.capacitance_F)]
        else:
            source = [Bias("bias")]
        return [*source, *map(block, parts(self.tree))]

    def _parameters_of(self, element: Element) -> tuple[Parameter, ...]:
        return tuple(self.elements[element.name][key] for key in element.kind.keys)

    def _element_block(self, element: Element) -> Block:
        parameters = self._parameters_of(element)
        if element.symbol == "R":
            return Resistance(element.name.lower(), parameters[0])
        if element.symbol == "C":
            return Capacitance(element.name.lower(), parameters[0])
        if element.symbol == "L":
            return Inductance(element.name.lower(), parameters[0])
        return fractional_block(
            self,
            element.name,
            element.symbol,
            parameters,
            self.ladder,
            without_capacitor=element.name == self.store_replaces,
        )

    def _pair_block(self, node: Branching) -> Block | None:
        """Return a ladder of one stage if the group is R parallel to C or to L, and else None.

        In a netlist such a ladder takes one node, where a general parallel group takes eight.
        """
        if not node.parallel or len(node.members) != 2:
            return None
        by_symbol = {each.symbol: each for each in node.members if isinstance(each, Element)}
        if by_symbol.keys() not in ({"R", "C"}, {"R", "L"}):
            return None
        resistor = by_symbol["R"]
        reactive = by_symbol.get("C") or by_symbol["L"]
        (resistance,) = self._parameters_of(resistor)
        (farads_or_henries,) = self._parameters_of(reactive)
        name = f"{resistor.name}{reactive.name}".lower()
        if reactive.symbol == "C":
            return Ladder(name, (resistance,), product(resistance, farads_or_henries), RC_PAIR)
        return Ladder(name, (resistance,), product(farads_or_henries, over=(resistance,)), RL_PAIR)


def _check_keys(place: str, what: str, given: Collection[str], wanted: tuple[str, ...]) -> None:
    """Raise ValueError unless the table at `place` has exactly the wanted keys."""
    for key in given:
        if key not in wanted:
            raise ValueError(f"{place}: {unknown(what, key, wanted)}")
    for key in wanted:
        if key not in given:
            raise ValueError(f"{place}.{key}: is missing")
