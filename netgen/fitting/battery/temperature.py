"""How the battery fit measures the effect of temperature, which follows Arrhenius's law.

The cold sensitivity of a quantity is how far its logarithm rises for each 25 K that the temperature
falls, near room temperature. It is an activation energy in a handier unit: 1 stands for
29.6 kJ/mol.
"""

import numpy as np

from netgen.fitting.battery.unknowns import Unknown
from netgen.fitting.builder import TomlTable
from netgen.fitting.prepare.records import ROOM_C
from netgen.measurements import Array
from netgen.parameters.forms import GAS_CONSTANT
from netgen.parameters.point import coldness
from netgen.units import ABSOLUTE_ZERO_C, rounded

ROOM_K = ROOM_C - ABSOLUTE_ZERO_C

#: A cold sensitivity is given for a fall of the temperature by this much.
COLD_STEP_K = 25.0

#: The prior of a cold sensitivity has this standard deviation,
_BASE_SIGMA = 0.2
#: plus this share of the typical value.
_RELATIVE_SIGMA = 0.4


def cold_steps(celsius: float | Array) -> Array:
    """Return the rise from room temperature of a logarithm whose cold sensitivity is 1."""
    return np.asarray(coldness(celsius, ROOM_K) * (ROOM_K / COLD_STEP_K))


def sensitivity_of(cold_factor: float) -> float:
    """Return the cold sensitivity of a quantity that is so many times larger at 0 C than at 25."""
    return float(np.log(cold_factor) / cold_steps(0.0))


def usual_sigma(sensitivity: float) -> float:
    """Return the standard deviation of the prior for a typical cold sensitivity."""
    return _BASE_SIGMA + _RELATIVE_SIGMA * sensitivity


def unknown_sensitivity(typical: float, sigma: float | None = None) -> Unknown:
    """Return a cold sensitivity as an unknown. Nothing may shrink in the cold."""
    sigma = sigma or usual_sigma(typical)
    return Unknown(np.array([typical]), sigma, low=0.0, aspect="change with temperature")


def arrhenius(at_room: float | TomlTable, sensitivity: float) -> TomlTable:
    """Return the model file's form for a parameter that has this cold sensitivity."""
    energy = rounded(sensitivity * GAS_CONSTANT * ROOM_K**2 / COLD_STEP_K, 4)
    return {"kind": "arrhenius", "value": at_room, "activation_J_per_mol": energy}
