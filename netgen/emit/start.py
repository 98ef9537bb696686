"""The state that a part starts in, from whichever of `v0` and `soc0` is given."""

from itertools import pairwise

from netgen.blocks import Cell
from netgen.blocks.open_circuit import RunOff
from netgen.blocks.start import StartTable, start_table
from netgen.emit.equations import Equations
from netgen.emit.expression import Name, literal
from netgen.parameters import clamp
from netgen.parameters.values import Value, maximum, minimum

#: SPICE cannot ask whether a parameter was given, so this default stands for one that was not.
NOT_GIVEN = -999.0

#: The start as the cell's own kind: the SOC of a battery, or the voltage of a capacitor.
START: Value = Name("start")

#: How far a pack's cell starts from the others, in that kind.
OFFSET = Name("offset")

#: The names of this many of the table's segments fit on one line.
_SEGMENTS_PER_SUM = 7

#: A difference of two of the table's numbers is rounded to this, which removes only round-off.
_DECIMALS = 9


def define_start(
    cell: Cell, rated_V: tuple[float, float], equations: Equations, in_pack: bool
) -> None:
    """Define the constant `start`.

    If both `v0` and `soc0` are given, the part's own kind wins. With neither, a capacitor starts
    empty and a battery full.
    """
    own, other = Name(cell.start_name), Name(cell.other_start_name)
    has_own, has_other = (_is_given(each, equations) for each in (own, other))
    uses_other = equations.constant((1 - has_own) * has_other, f"uses_{other.name}")
    direct = has_own * own + (1 - has_own) * (1 - has_other) * cell.default_start
    direct = equations.constant(direct, f"from_{own.name}")
    start = direct + uses_other * _converted(other, start_table(cell, rated_V), equations)
    if in_pack:
        common = equations.constant(start, "common_start")
        start = common + OFFSET
        if cell.level == "soc":  # The offset takes no cell past either end.
            start = clamp(start, minimum(common, 0), maximum(common, 1))
    equations.constant(start, "start")


def _is_given(parameter: Name, equations: Equations) -> Value:
    return equations.constant(clamp(parameter - NOT_GIVEN, 0, 1), f"has_{parameter.name}")


def _converted(given: Name, table: StartTable, equations: Equations) -> Value:
    """Return the part's own kind of start for the other, as the sum of each segment's rise."""
    rises = []
    for (low, high), (first, last) in zip(pairwise(table.given), pairwise(table.own), strict=True):
        crossed = clamp((given - low) / literal(round(high - low, _DECIMALS)), 0, 1)
        rises.append(equations.constant(round(last - first, _DECIMALS) * crossed, "rise"))
    total: Value = table.own[0]
    for n in range(0, len(rises), _SEGMENTS_PER_SUM):
        total += equations.constant(sum(rises[n : n + _SEGMENTS_PER_SUM]), "rises")
    if any(table.bow):
        fill = equations.constant(clamp(given, 0, 1), "fill")
        total += equations.constant(table.bow_V(fill), "bow")
    if table.run_offs:
        past_empty, past_full = table.run_offs
        total -= _soc_beyond(past_empty, table.given[0] - given, "under", equations)
        total += _soc_beyond(past_full, given - table.given[-1], "over", equations)
    return total


def _soc_beyond(run_off: RunOff, volts: Value, name: str, equations: Equations) -> Value:
    share = equations.constant(run_off.share_of_reach(volts), f"{name}_x")
    return equations.constant(run_off.soc_beyond(share), name)
