#!/usr/bin/env python3
"""Says which source files a program takes from libcore.a, by following symbols as a linker does.

linked.py files OBJECT   lists them
linked.py table OBJECT   prints the table that docs/architecture.md has of them
"""

import os
import re
import subprocess
import sys
from pathlib import Path

SOURCE = Path(os.environ["NZK_SOURCE"])
BUILD = Path(os.environ["NZK_BUILD"])


def library_objects() -> list[str]:
    rule = "objects: ; @echo $(libcore_a_OBJECTS) $(libcore_a_LIBADD)"
    command = ["make", "-s", "--no-print-directory", "-o", "Makefile", "--eval", rule]
    # The flags of an outer `make -j -C` would have this one print its folder all the same.
    alone = {**os.environ, "MAKEFLAGS": "", "MAKELEVEL": "0"}
    return subprocess.check_output([*command, "objects"], cwd=BUILD, env=alone, text=True).split()


def linked_sources(start: str) -> list[Path]:
    command = ["nm", "-A", "-P", "-g", start, *library_objects()]
    defined_in: dict[str, str] = {}
    needs: dict[str, list[str]] = {}
    for line in subprocess.check_output(command, cwd=BUILD, text=True).splitlines():
        name, symbol, kind = line.split()[:3]
        if kind == "U":
            needs.setdefault(name.rstrip(":"), []).append(symbol)
        elif "nzk" in symbol:
            defined_in[symbol] = name.rstrip(":")
    taken = [start]
    for name in taken:
        found = {defined_in[s] for s in needs.get(name, []) if s in defined_in}
        taken += sorted(found.difference(taken))
    return sorted(Path(name).with_suffix(".c") for name in taken[1:])


def with_includes(sources: list[Path]) -> list[Path]:
    files = list(sources)
    for file in files:
        for name in re.findall(r'(?m)^#include "(.*/.*)"', (SOURCE / file).read_text()):
            if Path(name) not in files:
                files.append(Path(name))
    return files


def count_lines(files: list[Path]) -> int:
    return sum((SOURCE / file).read_text().count("\n") for file in files)


def print_table(sources: list[Path]) -> None:
    files = with_includes(sources)
    lines = round(count_lines(files), -2)
    print(
        f"With their headers, these are {len(files)} files of about {lines:,} lines.\n"
    )
    print("| folder | C files |\n|---|---|")
    for folder in sorted({file.parent for file in sources}):
        names = " ".join(file.stem for file in sources if file.parent == folder)
        print(f"| `{folder}` | {names} |")


if __name__ == "__main__":
    if sys.argv[1] == "table":
        print_table(linked_sources(sys.argv[2]))
    else:
        print(*linked_sources(sys.argv[2]), sep="\n")
