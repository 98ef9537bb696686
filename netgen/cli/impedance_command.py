"""Write a model's small-signal impedance spectrum."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import Outcome, add_output, add_plot, check_files, in_unit, save_computed
from netgen.cli.model_options import add_instance, instance_options
from netgen.cli.parser import rare
from netgen.outputs import SPECTRUM

EXAMPLES = ("impedance sahin_310f --v0 2 -o z.csv --plot z.png",)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance(parser)
    add_output(parser, "OUT.csv")
    add_plot(parser)
    meaning = "the lowest and highest frequency (default: the model's valid range)"
    parser.add_argument(
        "--band", type=in_unit("Hz"), nargs=2, metavar=("LOW", "HIGH"), help=meaning
    )
    meaning = "the number of frequencies in each decade (default: 10)"
    rare(parser).add_argument("--per-decade", type=int, default=10, metavar="N", help=meaning)
    meaning = "use fractional elements themselves, and not the netlist's RC ladders"
    rare(parser).add_argument("--exact", action="store_true", help=meaning)


def run(arguments: Namespace) -> Outcome:
    """Write the spectrum, and return what to print."""
    from netgen.analysis import sweep

    check_files(arguments, SPECTRUM, arguments.model)
    model = netgen.load(arguments.model)
    low_Hz, high_Hz = arguments.band or model.ranges.frequency_Hz
    frequencies = sweep(low_Hz, high_Hz, arguments.per_decade)
    options = instance_options(arguments)
    spectrum = netgen.impedance(model, frequencies, exact=arguments.exact, **options)
    save_computed(spectrum, arguments.output)
    if arguments.plot:
        from netgen.reporting import canvas, plots

        canvas.save(plots.spectra_plot([spectrum]), arguments.plot)
    text = f"wrote {arguments.output}: {len(frequencies)} rows, {low_Hz:g} to {high_Hz:g} Hz"
    data = {
        "file": str(arguments.output),
        "rows": len(frequencies),
        "band_Hz": [low_Hz, high_Hz],
        "warnings": spectrum.warnings,
    }
    return Outcome(text, data, notices=spectrum.notices)
