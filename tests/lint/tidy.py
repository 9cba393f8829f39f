"""Runs clang-tidy over all our C++, with the compile commands of a configured build folder.

Sources are checked a few folders at a time, as one unit: nearly all of clang-tidy's time goes into
the standard library's and Eigen's headers, which are then read only once.
"""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WIDE = ["-DORBITSCAN_ISA=wide", "-DORBITSCAN_WIDTH=8", "-mavx512f", "-mavx512dq", "-mfma"]

# Each unit: patterns of sources, and its own flags.
UNITS = [
    (
        [
            "engine/algebra/*",
            "engine/analysis/*",
            "engine/equilibria/*",
            "engine/continuation/*",
            "engine/steady/*",
        ],
        [],
    ),
    (["tests/unit/*/*", "tests/fuzz/*"], []),
    (["engine/cycles/*"], []),
    (
        [
            "engine/classify/*",
            "engine/orbit/**/*",
            "engine/solver/*",
            "engine/basins/*",
            "engine/scan/*",
            "engine/store/*",
            "engine/sweep/*",
            "engine/api/*",
        ],
        [],
    ),
    (["drivers/[!gm]*", "drivers/mo*", "drivers/mpi_*"], []),
    (
        [
            "engine/support/*",
            "engine/model/*",
            "engine/compile/[!l]*",
            "engine/compile/load*",
            "engine/job/*",
            "drivers/gen*",
        ],
        [],
    ),
    (["tests/benchmarks/odeint*"], []),
    (["tests/benchmarks/textbook*"], []),
    (["tests/benchmarks/fma*"], []),
    (["tests/benchmarks/cvode*"], ["-isystem", str(ROOT / "build/sundials/usr/include")]),
    (["drivers/main*"], []),
    (["docs/example/*"], []),
    (["tests/lint/map*"], WIDE),
    (["tests/lint/flow*", "engine/compile/library*"], [*WIDE, "-DORBITSCAN_LIBRARY=library_wide"]),
]


def common_flags(build):
    """Every definition and include folder that the build uses, but those of one instruction set."""
    flags = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        for word, following in zip(words, [*words[1:], ""], strict=True):
            if word == "-isystem":
                flags[f"-isystem{following}"] = None
            elif word.startswith(("-D", "-I")) and not word.startswith(
                ("-DORBITSCAN_ISA", "-DORBITSCAN_WIDTH")
            ):
                flags[word] = None
    return ["-std=c++20", "-fopenmp", "-Wall", "-Wextra", "-Wno-missing-field-initializers", *flags]


def main():
    build = Path(sys.argv[1]).resolve()
    folder = build / "tidy"
    (folder / "orbitscan").mkdir(parents=True, exist_ok=True)
    (folder / "orbitscan" / "orbitscan.hpp").write_text('#include "engine/api/orbitscan.hpp"\n')
    flags = [*common_flags(build), f"-I{folder}"]
    units = [
        sorted(path for each in patterns for path in ROOT.glob(f"{each}.cpp"))
        for patterns, _ in UNITS
    ]

    everything = {
        path
        for top in ("engine", "drivers", "tests", "docs")
        for path in (ROOT / top).rglob("*.cpp")
    }
    if forgotten := everything - {path for unit in units for path in unit}:
        sys.exit(f"tests/lint/tidy.py does not check {sorted(map(str, forgotten))}")

    def check(number):
        unit = folder / f"unit-{number}.cpp"
        unit.write_text("".join(f'#include "{path}"\n' for path in units[number]))
        command = [
            "clang-tidy",
            "--quiet",
            f"--config-file={ROOT / '.clang-tidy'}",
            unit,
            "--",
            *flags,
            *UNITS[number][1],
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        print(done.stdout, end="", flush=True)
        return done.returncode

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        failures = sum(status != 0 for status in pool.map(check, range(len(units))))
    print(f"clang-tidy: {len(everything)} files, {failures} units with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
