"""Write a model's small-signal spectrum."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import (
    Outcome,
    add_instance,
    add_output,
    add_plot,
    check_files,
    in_unit,
    instance_options,
    save_computed,
)
from netgen.cli.parser import rare
from netgen.outputs import SPECTRUM

EXAMPLES = ("impedance sahin_310f --v0 2 -o z.csv --plot z.png",)


def configure(parser: ArgumentParser) -> None:
    add_instance(parser)
    add_output(parser, "OUT.csv")
    add_plot(parser)
    parser.add_argument(
        "--band", type=in_unit("Hz"), nargs=2, metavar=("LOW", "HIGH"), help="default: the model's"
    )
    rare(parser).add_argument("--per-decade", type=int, default=10, metavar="N", help="points (10)")
    rare(parser).add_argument(
        "--exact", action="store_true", help="fractional elements, not ladders"
    )


def run(arguments: Namespace) -> Outcome:
    from netgen.analysis import sweep

    check_files(arguments, SPECTRUM, arguments.model)
    model = netgen.load(arguments.model)
    low, high = arguments.band or model.ranges.frequency_Hz
    frequencies = sweep(low, high, arguments.per_decade)
    options = instance_options(arguments)
    spectrum = netgen.impedance(model, frequencies, exact=arguments.exact, **options)
    save_computed(spectrum, arguments.output)
    if arguments.plot:
        from netgen.reporting import canvas, plots

        canvas.save(plots.spectra_plot([spectrum]), arguments.plot)
    return Outcome(
        f"wrote {arguments.output}: {len(frequencies)} rows, {low:g} to {high:g} Hz",
        {
            "file": str(arguments.output),
            "rows": len(frequencies),
            "band_Hz": [low, high],
            "warnings": spectrum.warnings,
        },
        warnings=tuple(spectrum.warnings),
    )
