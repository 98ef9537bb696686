"""How long a cell or a bank lasts under a load, and why it ends."""

from dataclasses import replace

from netgen.analysis.profiles import Profile, as_trace, initial_soc, load_only, profile_notices
from netgen.analysis.run_warnings import run_warnings
from netgen.arguments import Quantity, forgiving
from netgen.errors import InputError
from netgen.models import Model, ModelLike, load
from netgen.models.instances import factor_notices, instance, start_notices
from netgen.models.library import failure_notices
from netgen.notices import merged, warning_texts
from netgen.solver import Step
from netgen.solver.periods import Period
from netgen.solver.repetition import Repetition
from netgen.solver.runtime import Runtime, charge_left_C, until_cutoff
from netgen.units import HOUR_S

#: The most cells that a bank may have in series, and the most in parallel.
MAX_BANK_SIDE = 1_000_000

#: With less than this fraction of its charge left, a cell is described as empty.
_EMPTY_FRACTION = 0.03

#: Why a run ended with charge left, by its `ended_by`.
_EARLY_ENDINGS = {
    "cut-off": "the drop under load reached the cut-off before the cell was empty",
    "empty": "the cell gives no more at this rate",
    "power limit": "the cell can no longer give that power",
}


@forgiving
def runtime(
    model: ModelLike,
    *,
    current_A: Quantity | None = None,
    power_W: Quantity | None = None,
    resistance_ohm: Quantity | None = None,
    profile: Profile | None = None,
    cutoff_V: Quantity | None = None,
    v0: Quantity | None = None,
    soc0: Quantity | None = None,
    tcell: Quantity | None = None,
    kcap: Quantity = 1.0,
    kres: Quantity = 1.0,
    ns: int = 1,
    np: int = 1,
) -> Runtime:
    """Return how long a cell or a bank lasts under one load, until the cut-off or until empty.

    The cell starts full, unless `v0`, `soc0` or the profile gives another start.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`.
        current_A: A current in A, which is drawn whatever its sign.
        power_W: A power in W, which is drawn whatever its sign.
        resistance_ohm: A load resistor in Ohm.
        profile: One period of a load that repeats, as for `simulate`. Discharge is negative.
        cutoff_V: The bank's lowest voltage in V. By default each cell's lowest rated voltage, or
            half its rated voltage if that is zero.
        v0: The rested voltage at the start, in V for one cell.
        soc0: The state of charge at the start, from 0 to 1. If both starts are given, a capacitor
            takes `v0` and a battery `soc0`.
        tcell: The temperature in Celsius; by default 27.
        kcap: A factor on the capacity.
        kres: A factor on the resistance.
        ns: The number of cells in series. The load is that of the whole bank.
        np: The number of cells in parallel.

    Returns:
        A result with `time_s`, `charge_Ah`, `energy_Wh`, `ended_by`, `explanation`, `sagged`,
        `charge_left_Ah`, `warnings` and `notices`.
    """
    part = load(model)
    notices = [*failure_notices(part), *start_notices(part, v0, soc0), *factor_notices(kcap, kres)]
    trace = None
    if profile is not None:
        trace = as_trace(profile)
        notices += profile_notices(part, trace, v0, soc0, tcell)
    if not (1 <= ns <= MAX_BANK_SIDE and 1 <= np <= MAX_BANK_SIDE):
        raise InputError(f"`ns` and `np` are whole numbers from 1 to {MAX_BANK_SIDE:,}")
    if v0 is None and soc0 is None and part.level == "voltage_V":
        v0 = part.ratings.voltage_V
    cell = instance(part, v0, initial_soc(part, trace, v0, soc0), tcell, kcap, kres)
    cell_cutoff_V = _cell_cutoff_V(part, cutoff_V, ns)
    if sum(each is not None for each in (current_A, power_W, resistance_ohm, profile)) != 1:
        raise InputError("give one load: `current_A`, `power_W`, `resistance_ohm` or `profile`")

    # The cells of a bank are equal, so one of them is solved under its share of the load.
    cell_profile = None
    if trace is not None:
        cell_profile = replace(load_only(trace, tcell), current_A=trace.current_A / np)
        if cell_profile.temperature_C is not None:
            cell = replace(cell, tcell=float(cell_profile.temperature_C[0]))
        ending = Repetition(cell, Period.of(cell_profile), cell_cutoff_V).ending()
    else:
        step = Step(
            current_A=None if current_A is None else -abs(current_A) / np,
            power_W=None if power_W is None else -abs(power_W) / (ns * np),
            resistance_ohm=None if resistance_ohm is None else resistance_ohm * np / ns,
            until_V=cell_cutoff_V,
        )
        ending = until_cutoff(cell, step)

    notices += ending.notices
    notices += run_warnings(part, cell, ending.trace, cell_profile, ending.highest)
    notices = merged(notices)
    cell_left_C = charge_left_C(cell, ending.state, cell_cutoff_V, kcap * part.charge_C)
    result = Runtime(
        time_s=float(ending.trace.time_s[-1]),
        charge_Ah=float(np * ending.charge_C / HOUR_S),
        ended_by=ending.ended_by,
        energy_Wh=float(ns * np * ending.energy_J / HOUR_S),
        charge_left_Ah=np * cell_left_C / HOUR_S,
        sagged=bool(ending.sagged),
        warnings=warning_texts(notices),
        notices=notices,
    )
    bank_trace = replace(
        ending.trace,
        current_A=np * ending.trace.current_A,
        voltage_V=ns * ending.trace.columns()["voltage_V"],
    )
    return replace(result, explanation=_explanation(result)).with_trace(bank_trace)


def fraction_left(result: Runtime) -> float:
    """Return the charge that is left, as a fraction of that which was there at the start."""
    at_start_Ah = result.charge_Ah + result.charge_left_Ah
    return result.charge_left_Ah / at_start_Ah if at_start_Ah else 0.0


def _explanation(result: Runtime) -> str:
    """Return why the run ended, or "" if `ended_by` says it all."""
    if result.time_s == 0 and result.ended_by == "cut-off":
        return "under this load the voltage is below the cut-off from the start"
    if result.sagged:
        return "the voltage sagged to the cut-off during a pulse, and the cell is not empty"
    if fraction_left(result) >= _EMPTY_FRACTION:
        return _EARLY_ENDINGS[result.ended_by]
    return "" if result.ended_by == "empty" else "the cell is empty"


def _cell_cutoff_V(model: Model, bank_cutoff_V: float | None, cells_in_series: int) -> float:
    """Return the cut-off voltage of one cell."""
    if bank_cutoff_V is None:
        return model.ratings.min_voltage_V or model.ratings.voltage_V / 2
    if bank_cutoff_V < 0:
        raise InputError(f"the cut-off must be zero or more, but is {bank_cutoff_V:g} V")
    return bank_cutoff_V / cells_in_series
