"""Checks that each folder includes only from those above it in docs/architecture.md."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def main():
    rows = re.findall(
        r"^\| (`(?:kernels|engine|drivers)/.*?) \|",
        (ROOT / "docs/architecture.md").read_text(),
        re.MULTILINE,
    )
    order = [name.strip("/").split("/")[-1] for row in rows for name in re.findall(r"`(.*?)`", row)]
    faults = [
        f"{path.relative_to(ROOT)} includes {header}, which is below it"
        for top in ("kernels", "engine", "drivers")
        for path in sorted((ROOT / top).rglob("*.[ch]pp"))
        for header in re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE)
        if order.index(Path(header).parent.name) > order.index(path.parent.name)
    ]
    return "\n".join(faults) or 0


if __name__ == "__main__":
    sys.exit(main())
