"""The orbitscan-plot program."""

import argparse
import re
import sys
import warnings
from pathlib import Path

from .errors import InputError

EXAMPLES = """examples:
  orbitscan-plot d.h5
  orbitscan-plot plane.h5 -o plane.pdf --overlay curves.h5
  orbitscan-plot plane.h5 -o cut.png --at eps=0.22
  orbitscan-plot d.h5 -o d.pdf --panels samples,exponents --variables x --label "x=prey" \\
      --range d=0.1:0.4 --size 8.6x7cm
"""


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="orbitscan-plot",
        description="Draw the natural figure for a result of orbitscan.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", type=Path, help="a result file")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FIGURE",
        help="a .png, .pdf or .svg (FILE's name, as .png)",
    )
    add(
        "--at",
        "--slice",
        action="append",
        default=[],
        metavar="NAME=VALUE,..",
        help="take the nearest slice of an axis",
    )
    add(
        "--variables",
        metavar="NAME,..",
        help="which variables to draw (the first four), or which two columns of a table",
    )
    add(
        "--overlay",
        type=Path,
        metavar="FILE",
        help="draw a result of 'orbitscan bifurcations' on top",
    )
    add("--stable-only", action="store_true", help="leave out unstable branches and curves")
    add("--title", help="in place of the model and its parameters; '' for none")
    add(
        "--label",
        action="append",
        default=[],
        metavar="NAME=TEXT",
        help="what to call an axis, a variable, a parameter, lyapunov or kaplan_yorke",
    )
    add(
        "--range",
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH,..",
        help="the part to show of an axis, a variable, t, lyapunov or kaplan_yorke",
    )
    add("--size", metavar="WIDTHxHEIGHT", help="in inches, or with cm or mm after it")
    add("--panels", metavar="NAME,..", help="which to draw, such as samples,exponents (all)")
    add("--dpi", type=float, default=300, help="resolution, from 10 to 1200 (300)")
    return parser


def parse_slices(options: list[str]) -> dict[str, str]:
    slices = {}
    for item in (item for option in options for item in option.split(",")):
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--at '{item}': write NAME=VALUE, with a decimal point")
        slices[name] = value.strip()
    return slices


def parse_labels(options: list[str]) -> dict[str, str]:
    if lacking := [option for option in options if "=" not in option]:
        raise InputError(f"--label '{lacking[0]}': write NAME=TEXT")
    return {name: text for name, _, text in (option.partition("=") for option in options)}


def parse_ranges(options: list[str]) -> dict[str, tuple[float, float]]:
    ranges = {}
    for item in (item for option in options for item in option.split(",")):
        name, _, ends = item.partition("=")
        try:
            low, high = map(float, ends.replace("\N{MINUS SIGN}", "-").split(":"))
        except ValueError:
            raise InputError(
                f"--range '{item}': write NAME=LOW:HIGH in plain numbers, as in d=0.1:0.4"
            ) from None
        ranges[name] = low, high
    return ranges


def parse_size(option: str | None) -> tuple[float, float] | None:
    if option is None:
        return None
    number = r"\s*(\d+\.?\d*|\.\d+)\s*"
    side = f"{number}(in|cm|mm)?"
    match = re.fullmatch(rf"{side}\s*[x×,:]{side}", option.strip().lower())
    if match is None:
        raise InputError(f"--size '{option}': write WIDTHxHEIGHT, as in 7x4 or 8.6x6cm")
    per_inch = {"cm": 2.54, "mm": 25.4}
    # A side with no unit has the other's.
    return (
        float(match[1]) / per_inch.get(match[2] or match[4], 1),
        float(match[3]) / per_inch.get(match[4] or match[2], 1),
    )


def main() -> int:
    parser = make_parser()
    options = parser.parse_args()
    if not 10 <= options.dpi <= 1200:
        parser.error("--dpi must be from 10 to 1200")
    try:
        from .figures import plot  # noqa: PLC0415 - slow to load, and --help does not need it
        from .figures.saving import is_own_picture  # noqa: PLC0415
    except ImportError as error:
        print(
            f"orbitscan-plot: error: {error}. Install what it needs with\n"
            f"  {sys.executable} -m pip install xarray h5netcdf h5py matplotlib\n"
            "or set $ORBITSCAN_PYTHON to a Python that has them.",
            file=sys.stderr,
        )
        return 1

    output = options.output or options.file.parent / f"{options.file.stem}.png"
    try:
        if output.exists() and options.file.exists() and output.samefile(options.file):
            raise InputError("the figure would replace the result: give -o another name")
        if options.output is None and output.exists() and not is_own_picture(output):
            raise InputError(
                f"'{output}' exists, and orbitscan did not draw it. Name the figure with -o"
            )
        with warnings.catch_warnings(record=True) as notes:
            plot(
                options.file,
                output,
                at=parse_slices(options.at),
                variables=options.variables.split(",") if options.variables else None,
                overlay=options.overlay,
                title=options.title,
                dpi=options.dpi,
                stable_only=options.stable_only,
                labels=parse_labels(options.label),
                ranges=parse_ranges(options.range),
                size=parse_size(options.size),
                panels=None if options.panels is None else options.panels.split(","),
            )
    except (InputError, OSError) as error:
        print(f"orbitscan-plot: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    for note in notes:
        print(f"orbitscan-plot: {note.message}", file=sys.stderr)
    print(output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
