"""Check that what a user's installer would choose comes as wheels, on each system that we claim."""

import subprocess
import sys
from itertools import product

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
INTEL_MAC = "x86_64-apple-darwin"
SYSTEMS = ("x86_64-pc-windows-msvc", "aarch64-apple-darwin", INTEL_MAC, "x86_64-manylinux_2_28")
UNCLAIMED = {(INTEL_MAC, "3.14")}  # for which there is no release of Numba


def resolved(system: str, python: str, *options: str) -> set[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra", "cluster"]
    command += [
        "--python-platform",
        system,
        "--python-version",
        python,
        "--no-annotate",
        "--no-header",
    ]
    done = subprocess.run([*command, "--quiet", *options], stdout=subprocess.PIPE, text=True)
    return set(done.stdout.split())


def main() -> int:
    """An installer that is told to take only wheels goes back to older releases, and one that is not
    told does not. So the two must agree."""
    faults = 0
    for system, python in product(SYSTEMS, PYTHONS):
        if (system, python) not in UNCLAIMED:
            chosen = resolved(system, python)
            lacking = (
                chosen - resolved(system, python, "--only-binary", ":all:") if chosen else {"all"}
            )
            print(
                f"{system}, Python {python}:",
                f"no wheel for {', '.join(sorted(lacking))}" if lacking else "ok",
            )
            faults += bool(lacking)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
