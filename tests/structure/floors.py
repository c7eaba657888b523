#!/usr/bin/env python3
"""Checks that the source under a folder has floors: floors.py ROOT.

Prints a line for each fault, and exits with 1 if there is any. docs/architecture.md has the rules.
"""

import re
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# A file includes from its own top folder, and from those on a lower floor.
FLOORS = {"src": 0, "formats": 1, "audit": 2, "prover": 2, "cli": 3, "tui": 3}

# Includes that the floors would allow, as patterns for the file and for what it must not include.
BARRED = [
    (r"(formats|audit|cli|tui)/", r"prover/|src/\w+/prover/", "an auditor links no prover code"),
    (r"src/(?!\w+/prover/)", r"src/\w+/prover/", "a verifier links no prover code"),
    (
        r"src/(?!terminal/)|formats/|audit/|prover/engine/",
        r"src/terminal/",
        "a library holds no terminal code",
    ),
]

# These hold pieces of their parent's headers, and count as the parent.
PIECES = {"src/field/lanes"}

# For each node, its neighbours, and one reason for each.
Graph = dict[str, dict[str, str]]


def sources(root: Path) -> dict[str, str]:
    return {
        path.relative_to(root).as_posix(): path.read_text()
        for top in FLOORS
        for path in sorted((root / top).rglob("*"))
        if path.suffix in (".c", ".h", ".cu")
    }


def includes(files: dict[str, str]) -> Iterator[tuple[str, str]]:
    for name, text in files.items():
        for quote, target in re.findall(r'^\s*#\s*include\s*(["<])([^">]+)', text, re.MULTILINE):
            if quote == '"' or target in files:
                yield name, target


def wrong_includes(files: dict[str, str]) -> Iterator[str]:
    for name, target in includes(files):
        own, other = name.split("/")[0], target.split("/")[0]
        if target == "config.h":
            continue
        if other not in FLOORS or ".." in target:
            yield f"{name} includes {target}: name a file of the product, from the top folder"
        elif own != other and FLOORS[other] >= FLOORS[own]:
            yield f"{name} includes {target}: {other} is not below {own}"
        else:
            for who, what, reason in BARRED:
                if re.match(who, name) and re.match(what, target):
                    yield f"{name} includes {target}: {reason}"


def folder_of(name: str) -> str:
    folder = PurePosixPath(name).parent
    return str(folder.parent if str(folder) in PIECES else folder)


def folder_graph(files: dict[str, str]) -> Graph:
    graph: Graph = defaultdict(dict)
    for name, target in includes(files):
        if folder_of(name) != folder_of(target):
            graph[folder_of(name)].setdefault(folder_of(target), f"{name} includes {target}")
    return graph


def console_graph(files: dict[str, str]) -> Graph:
    """Views have no headers, so this follows the names that one .c file uses of another."""
    code = {
        name: re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
        for name, text in files.items()
        if re.fullmatch(r"tui/.*\.c", name)
    }
    definition = r"^(?!static|extern|typedef)\w[^\n(=]*\b(tui_\w+)(?:\([^;{]*\{|[^\n(=]* =)"
    homes = {
        symbol: name
        for name, text in code.items()
        for symbol in re.findall(definition, text, re.MULTILINE)
    }
    graph: Graph = defaultdict(dict)
    for name, text in code.items():
        for symbol in re.findall(r"\btui_\w+", text):
            if homes.get(symbol, name) != name:
                graph[name].setdefault(homes[symbol], f"{name} uses {symbol} of {homes[symbol]}")
    return graph


def shortest_circle(graph: Graph, start: str) -> list[str]:
    """The reasons along it, or none if no way leads back to `start`."""
    seen = {start}
    ways: deque[tuple[str, list[str]]] = deque([(start, [])])
    while ways:
        node, reasons = ways.popleft()
        for neighbour, reason in graph.get(node, {}).items():
            if neighbour == start:
                return [*reasons, reason]
            if neighbour not in seen:
                seen.add(neighbour)
                ways.append((neighbour, [*reasons, reason]))
    return []


def circles(graph: Graph, starts: list[str], what: str) -> Iterator[str]:
    found = {frozenset(each): each for start in starts if (each := shortest_circle(graph, start))}
    for reasons in found.values():
        yield f"a circle of {what}: " + "; ".join(reasons)


def main() -> int:
    files = sources(Path(sys.argv[1]))
    views = [name for name in files if re.fullmatch(r"tui/(view_|views/).*\.c", name)]
    folders = folder_graph(files)
    faults = [
        *wrong_includes(files),
        *circles(folders, list(folders), "folders"),
        *circles(console_graph(files), views, "views"),
    ]
    if not views:
        faults.append("no view of the console was found")
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
