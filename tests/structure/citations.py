#!/usr/bin/env python3
"""Checks the pages and sections that the source under a folder cites: citations.py ROOT.

Code cites a page by its path, which may be followed by a comma and headings in double quotes. Pages
cite one another by links. Prints a line for each fault, and exits with 1 if there is any.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

CODE = ("src", "formats", "audit", "prover", "cli", "tui", "reference", "bench", "tests")
CITATION = re.compile(r'\b(docs/[\w/-]+\.md)((?:(?:,| and) "[^"]+")*)')


def headings(page: Path) -> list[str]:
    return re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def wrong_citations(root: Path) -> Iterator[str]:
    for path in sorted(path for top in CODE for path in (root / top).rglob("*")):
        if path.suffix not in (".c", ".h", ".cu", ".py"):
            continue
        # A citation may run over the lines of a comment.
        text = re.sub(r"\s*\n\s*(?:[*#] +)?", " ", path.read_text())
        for page, sections in CITATION.findall(text):
            if not (root / page).is_file():
                yield f"{path.relative_to(root)}: there is no {page}"
                continue
            for section in re.findall(r'"([^"]+)"', sections):
                if section not in headings(root / page):
                    yield f'{path.relative_to(root)}: {page} has no section "{section}"'


def wrong_links(root: Path) -> Iterator[str]:
    for path in sorted([*root.glob("*.md"), *root.glob("*/*.md"), *root.glob("docs/*/*.md")]):
        for name, section in re.findall(r"\]\(([\w./-]+\.md)?#([^)]+)\)", path.read_text()):
            page = path.parent / name if name else path
            if not page.is_file() or section not in map(anchor, headings(page)):
                yield f"{path.relative_to(root)}: there is no {name}#{section}"


def main() -> int:
    root = Path(sys.argv[1])
    faults = [*wrong_citations(root), *wrong_links(root)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
