"""The sizes in the circuit that starts a part right. docs/netlist.md explains that circuit."""

#: The node `run` is 0 at the operating point, and 1 after this long. A hundredth of that is the
#: first time step, which must be long beside the picosecond lags that `.options cshunt` adds.
RUN_S = 1e-6
#: A part that responds within a microsecond has `run` rise this many times as fast.
QUICK_RUN = 30

#: The thermal form's node `settled` is 1 after this long.
SETTLED_S = 1e-4

#: A state rests at this voltage, which the node `rest` has. ngspice keeps its time step below 3 s
#: beside an empty capacitor, and this charge lets the step grow to over an hour.
REST_V = 0.0123
#: The capacitor that holds a state.
STATE_F = 1e3

#: The capacitor that keeps `rest` where it starts. After a start from zero that is 0 V, as it is
#: for the states.
REST_F = 1e11

#: A state that would otherwise have no value at an operating point fades with this time constant,
#: which is 3% in a year.
FORGETS_S = 1e9

#: A DC path that carries nothing to speak of.
OPEN_OHM = 1e12

#: The capacitor that remembers the current of the operating point. It lies across 1 Ohm, so this is
#: also its time constant in seconds.
HOLD_F = 1e10
#: The capacitor that trims that current until the integral is at rest, likewise.
TRIM_F = 1e12
#: The gain of that trim. These three values change .ac by 4e-4 at 1 uHz, and less with the cube of
#: the frequency. LTspice's leak of 1e-12 S a farad moves the start as the load would in 20 us.
HOLD_GAIN = 1e3

#: The linear form's hold has two capacitors of `TRIM_F`. This gain gives it the same two errors.
LINEAR_HOLD_GAIN = 100.0

#: This share of the part's current keeps the hold's capacitors from being empty. A start from zero
#: leaves it in the net current. It is not a round number, since one capacitor holds the load's
#: current less this, and a round load would then empty it.
BIAS_SHARE = 0.00123

#: ngspice's last resort for an operating point is a transient of this length, from zero.
FALLBACK_S = 1e-5

#: If the usual current would charge the RC stages by more than this during that transient, elements
#: are added to prevent it.
START_ERROR_V = 9e-4
#: If it would charge them by more than this during `RUN_S`, `run` rises quickly.
RUN_ERROR_V = START_ERROR_V / 10
