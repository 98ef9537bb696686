"""Standard test procedures, as lists of steps for `netgen.simulate`."""

from netgen.arguments import Quantity, forgiving
from netgen.errors import InputError
from netgen.steps import Step

#: A list of more cycles would fill the memory long before the solver had run them.
MAX_CYCLES = 1_000_000


@forgiving
def cc_cv(current_A: Quantity, voltage_V: Quantity, until_A: Quantity) -> list[Step]:
    """Return the two steps of a constant-current, constant-voltage charge.

    Args:
        current_A: The constant current in A, positive when charging.
        voltage_V: The voltage in V that ends the first step, and is applied during the second.
        until_A: The second step ends when the current has fallen to this, in A.
    """
    return [
        Step(current_A=current_A, until_V=voltage_V),
        Step(voltage_V=voltage_V, until_A=until_A),
    ]


@forgiving
def capacitance_test(current_A: Quantity, rated_V: Quantity) -> list[Step]:
    """Return the capacitance and ESR test of Sahin, Blaabjerg and Sangwongwanich (2021).

    The cell is charged to its rated voltage, rests for 15 s, is discharged to half that voltage,
    and rests for 5 s.

    Args:
        current_A: The magnitude of the current in both directions, in A.
        rated_V: The cell's rated voltage in V.
    """
    return _cycle(current_A, rated_V, rest_when_full_s=15, rest_at_half_s=5)


@forgiving
def cycle_life_test(current_A: Quantity, rated_V: Quantity, cycles: int) -> list[Step]:
    """Return the cycle-life test of Sahin, Blaabjerg and Sangwongwanich (2021).

    In each cycle the cell is charged to its rated voltage, rests for 5 s, is discharged to half
    that voltage, and rests for 15 s.

    Args:
        current_A: The magnitude of the current in both directions, in A.
        rated_V: The cell's rated voltage in V.
        cycles: The number of cycles.
    """
    if not 0 <= cycles <= MAX_CYCLES:
        raise InputError(f"`cycles` must be from 0 to {MAX_CYCLES:,}, but is {cycles}")
    return _cycle(current_A, rated_V, rest_when_full_s=5, rest_at_half_s=15) * cycles


def _cycle(
    current_A: float, rated_V: float, rest_when_full_s: float, rest_at_half_s: float
) -> list[Step]:
    """Return a charge to the rated voltage and a discharge to half of it, each with its rest."""
    if current_A <= 0:
        raise InputError(
            f"`current_A` is the magnitude of the test's current and must be positive, but is "
            f"{current_A:g}"
        )
    return [
        Step(current_A=current_A, until_V=rated_V),
        Step(duration_s=rest_when_full_s),
        Step(current_A=-current_A, until_V=rated_V / 2),
        Step(duration_s=rest_at_half_s),
    ]
