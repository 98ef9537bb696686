"""Example circuits that use a cell in an application, such as a charger or a converter."""

from netgen.examples.circuit import Element, Example

CC_CV_CHARGER = Example(
    name="cc_cv_charger",
    title="A CC-CV charger",
    notes=(
        "B1 gives 0.85 A until the 850 mAh cell reaches 4.1 V, and then holds that voltage.",
        "Plot V(bat) and I(Vsense). From 10% charge, the current is constant for 43 minutes and "
        "has fallen to C/20 after 76 minutes.",
    ),
    rails={"charger": 0, "bat": 0, "0": 224},
    elements=(
        Element(0, "B1 0 charger I=min(0.85,1000*(4.1-V(bat)))"),
        Element(240, "Vsense charger bat 0"),
        Element(464, "X1 bat 0 chen_850mah soc0=0.1"),
    ),
    directives=(
        ".tran 2 6000 0 2",
        ".meas tran cc_ends WHEN I(Vsense)=0.845 FALL=1",
        ".meas tran cv_ends WHEN I(Vsense)=0.0425 FALL=1",
    ),
)

BALANCED_STACK = Example(
    name="balanced_stack",
    title="A stack with and without balancing",
    notes=(
        "Two stacks of 2.7 V cells, with capacitances 20% low, nominal and 20% high, float at "
        "7.5 V for a day.",
        "Plot V(a1) and V(b1), the smallest cell of each stack. Without balancing it stays at "
        "2.92 V, above its rating. The resistors bring it back to 2.5 V, and draw 53 mA.",
    ),
    rails={"supply": 0, "a3": 160, "b3": 160, "a2": 320, "b2": 320, "a1": 480, "b1": 480, "0": 640},
    elements=(
        Element(0, "V1 supply 0 7.5"),
        Element(256, "Ra supply a3 0.5"),
        Element(256, "X3 a3 a2 sahin_310f v0=0 kcap=1.2"),
        Element(256, "X2 a2 a1 sahin_310f v0=0 kcap=1"),
        Element(256, "X1 a1 0 sahin_310f v0=0 kcap=0.8"),
        Element(576, "Rb supply b3 0.5"),
        Element(576, "X6 b3 b2 sahin_310f v0=0 kcap=1.2"),
        Element(576, "X5 b2 b1 sahin_310f v0=0 kcap=1"),
        Element(576, "X4 b1 0 sahin_310f v0=0 kcap=0.8"),
        Element(832, "R3 b3 b2 47"),
        Element(832, "R2 b2 b1 47"),
        Element(832, "R1 b1 0 47"),
    ),
    directives=(
        ".tran 10 86400 0 20",
        ".meas tran unbalanced FIND V(a1) AT=86000",
        ".meas tran balanced FIND V(b1) AT=86000",
    ),
)

BATTERY_WITH_SUPERCAP = Example(
    name="battery_with_supercap",
    title="A battery with a supercapacitor under a pulsed load",
    notes=(
        "Each battery feeds pulses of 2 A for 0.1 s. The second has two 110 F cells in series "
        "across it, which start at the battery's voltage.",
        "Plot V(alone), V(helped) and I(Vsense). The first pulse pulls the lone battery down by "
        "149 mV and the pair by 33 mV, with the battery giving 0.45 A of the 2 A.",
    ),
    rails={"alone": 0, "bat": 0, "helped": 0, "0": 224},
    elements=(
        Element(0, "X1 alone 0 chen_850mah soc0=0.8"),
        Element(272, "I1 alone 0 PULSE(0 2 0.5 1m 1m 0.1 1)"),
        Element(496, "X2 bat 0 chen_850mah soc0=0.8"),
        Element(672, "Vsense bat helped 0"),
        Element(816, "X3 helped 0 faranda_110f v0=1.973 ns=2"),
        Element(1088, "I2 helped 0 PULSE(0 2 0.5 1m 1m 0.1 1)"),
    ),
    directives=(
        ".tran 5m 10 0 5m",
        ".meas tran sag_alone PP V(alone) FROM=0 TO=1",
        ".meas tran sag_helped PP V(helped) FROM=0 TO=1",
        ".meas tran battery_peak MAX I(Vsense) FROM=0 TO=1",
    ),
)

BOOST_HOLD_UP = Example(
    name="boost_hold_up",
    title="Hold-up through a boost converter",
    notes=(
        "The supply fails at 1 ms, and a boost converter carries the 1 W load from a "
        "supercapacitor. B1 and the switch's hysteresis set the inductor's current, up to 1 A. "
        "To keep the run short, kcap shrinks the 110 F cell: 1 ms stands for 20 s.",
        "Plot V(out), V(cap) and I(L1). The output stays above 4.75 V for 19 ms more.",
    ),
    rails={"cap": 0, "coil": 0, "sw": 0, "out": 0, "supply": 0, "control": 128, "0": 320},
    elements=(
        Element(0, "X1 cap 0 faranda_110f v0=2.5 kcap=5e-5"),
        Element(176, "Rcoil cap coil 50m"),
        Element(384, "L1 coil sw 100u"),
        Element(304, "B1 control 0 V=min(1,4*(5.1-V(out)))-I(L1)"),
        Element(576, "S1 0 sw control 0 switch"),
        Element(704, "D1 sw out rectifier"),
        Element(832, "C1 out 0 220u"),
        Element(992, "Rload out 0 25"),
        Element(1136, "D2 supply out rectifier", leftward=True),
        Element(1296, "V1 supply 0 PWL(0 5.5 1m 5.5 1.01m 0)"),
    ),
    directives=(
        ".tran 2u 22m 0 2u",
        ".model switch SW(Ron=50m Roff=1Meg Vt=0 Vh=0.1)",
        ".model rectifier D(Is=1u Rs=20m)",
        ".meas tran dropout WHEN V(out)=4.75 FALL=1",
    ),
    derived={"hold_up": "dropout-0.001"},
)

SELF_HEATING = Example(
    name="self_heating",
    title="A cold cell that warms itself",
    notes=(
        "Two 2.9 Ah cells give 1C in air at -20 C. X1 stays at that temperature. X2 warms "
        "itself. On its pins air and cell, one volt stands for one degree Celsius.",
        "Plot V(cold), V(warm) and V(cell). X1 is down to 2.5 V after 22 minutes. X2 "
        "recovers as it warms to -6 C, and is still above 2.8 V after 35 minutes.",
    ),
    rails={"cold": 0, "warm": 0, "cell": 160, "air": 192, "0": 352},
    elements=(
        Element(0, "X1 cold 0 panasonic_18650pf soc0=1 tcell=-20"),
        Element(336, "I1 cold 0 PWL(0 2.9 1400 2.9 1401 0)"),
        Element(688, "Vair air 0 -20"),
        Element(1008, "X2 warm 0 air cell panasonic_18650pf_thermal soc0=1"),
        Element(1392, "I2 warm 0 2.9"),
    ),
    directives=(
        ".tran 2 2100 0 2",
        ".meas tran cold_ends WHEN V(cold)=2.5 FALL=1",
        ".meas tran warmest MAX V(cell)",
    ),
)

SHUNT_BALANCING = Example(
    name="shunt_balancing",
    title="Shunts that protect the weakest cell",
    notes=(
        "Two stacks of 2.7 V cells, in each of which one cell has 70% of the capacitance, charge "
        "at 1 A up to 5.3 V. In the second stack, B3 and B4 bypass a cell that is above 2.68 V.",
        "Plot V(a1) and V(b1). Without shunts the small cell is driven to 3.0 V. With them it "
        "stops at 2.7 V while the other cell charges.",
    ),
    rails={"a2": 0, "b2": 0, "a1": 176, "b1": 176, "0": 352},
    elements=(
        Element(0, "B1 0 a2 I=min(1,50*(5.3-V(a2)))"),
        Element(224, "X2 a2 a1 sahin_310f v0=0"),
        Element(224, "X1 a1 0 sahin_310f v0=0 kcap=0.7"),
        Element(608, "B2 0 b2 I=min(1,50*(5.3-V(b2)))"),
        Element(832, "X4 b2 b1 sahin_310f v0=0"),
        Element(832, "X3 b1 0 sahin_310f v0=0 kcap=0.7"),
        Element(1168, "B4 b2 b1 I=max(0,50*(V(b2,b1)-2.68))"),
        Element(1616, "B3 b1 0 I=max(0,50*(V(b1)-2.68))"),
    ),
    directives=(
        ".tran 1 1200 0 1",
        ".meas tran unprotected MAX V(a1)",
        ".meas tran protected MAX V(b1)",
    ),
)

LOW_CHARGE_CUTOFF = Example(
    name="low_charge_cutoff",
    title="A cut-off by the state of charge",
    notes=(
        "The monitor form shows its state of charge on the pin soc. B1 draws 0.85 A from the 850 "
        "mAh cell, and stops when that falls to 20%.",
        "Plot V(soc) and V(bat). From 90%, the load runs for 42 minutes.",
    ),
    rails={"bat": 0, "soc": 160, "0": 320},
    elements=(
        Element(0, "B1 bat 0 I=min(max(1000*(V(soc)-0.2),0),0.85)"),
        Element(464, "X1 bat 0 soc chen_850mah_monitor soc0=0.9"),
    ),
    directives=(".tran 1 3600 0 1", ".meas tran cut_off WHEN V(soc)=0.201"),
)

INPUT_RIPPLE = Example(
    name="input_ripple",
    title="A converter's input ripple, with the linear form",
    notes=(
        "Each full cell, with 47 uF across it, feeds a converter that draws 2 A half of the time "
        "at 100 kHz. The second is the linear form, which simulates three times as fast.",
        "Plot V(full) and V(linear). Both ripple by 91 mV.",
    ),
    rails={"full": 0, "linear": 0, "0": 224},
    elements=(
        Element(0, "X1 full 0 chen_850mah soc0=1"),
        Element(288, "C1 full 0 47u"),
        Element(432, "I1 full 0 PULSE(0 2 0 10n 10n 4.99u 10u)"),
        Element(688, "X2 linear 0 chen_850mah_linear ns=1"),
        Element(1024, "C2 linear 0 47u"),
        Element(1168, "I2 linear 0 PULSE(0 2 0 10n 10n 4.99u 10u)"),
    ),
    directives=(
        ".tran 50n 200u 0 50n",
        ".meas tran ripple_full PP V(full) FROM=150u TO=200u",
        ".meas tran ripple_linear PP V(linear) FROM=150u TO=200u",
    ),
)

COIN_CELL_RADIO = Example(
    name="coin_cell_radio",
    title="A coin cell that feeds a radio",
    notes=(
        "Two CR2032 cells, each with a fifth of its charge left, feed pulses of 20 mA for 2 ms. "
        "The second has a buffer of 470 uF.",
        "Plot V(alone) and V(buffered). From 2.85 V, the lone cell sags by 0.48 V in each pulse. "
        "The buffered one sags by 0.08 V.",
    ),
    rails={"alone": 0, "buffered": 0, "0": 224},
    elements=(
        Element(0, "X1 alone 0 cr2032 soc0=0.2"),
        Element(272, "I1 alone 0 PULSE(0 20m 10m 10u 10u 2m 100m)"),
        Element(688, "X2 buffered 0 cr2032 soc0=0.2"),
        Element(928, "C1 buffered 0 470u"),
        Element(1120, "I2 buffered 0 PULSE(0 20m 10m 10u 10u 2m 100m)"),
    ),
    directives=(
        ".tran 50u 300m 0 50u",
        ".meas tran sag_alone PP V(alone) FROM=0 TO=0.1",
        ".meas tran sag_buffered PP V(buffered) FROM=0 TO=0.1",
    ),
)

TWO_AA_BOOST = Example(
    name="two_aa_boost",
    title="Two AA cells behind a boost converter",
    notes=(
        "An averaged boost converter gives 3.3 V to a load of 0.33 W. B1 draws its input power, at "
        "an efficiency of 88%. B2 is its output, which shuts down as the cells reach 1.8 V.",
        "Plot V(bat), V(out) and I(B1). The current rises as the cells run down, and the output "
        "lasts 14 hours.",
    ),
    rails={"bat": 0, "out": 0, "0": 224},
    elements=(
        Element(0, "X1 bat 0 alkaline_aa soc0=1 ns=2"),
        Element(320, "B1 bat 0 I=V(out)*V(out)/33/0.88/max(V(bat),1)"),
        Element(880, "B2 out 0 V=3.3*min(max((V(bat)-1.75)/0.05,0),1)"),
        Element(1232, "Rload out 0 33"),
    ),
    directives=(".tran 20 57600 0 20", ".meas tran shutdown WHEN V(out)=3.29 FALL=1"),
    derived={"hours": "shutdown/3600"},
)

EXAMPLES = (
    COIN_CELL_RADIO,
    TWO_AA_BOOST,
    CC_CV_CHARGER,
    BALANCED_STACK,
    BATTERY_WITH_SUPERCAP,
    BOOST_HOLD_UP,
    SELF_HEATING,
    SHUNT_BALANCING,
    LOW_CHARGE_CUTOFF,
    INPUT_RIPPLE,
)
