#!/usr/bin/env python3
"""Verify a NanoZK archive of format 1, slowly, with no code of nzk's.

The exit status is 0 for accepted, 1 for rejected, 2 for error and 3 for partial.
"""

import argparse
import json
import re
import sys
import traceback
from pathlib import Path
from typing import Any

EXIT_CODES = {"accepted": 0, "rejected": 1, "error": 2, "partial": 3}

try:
    from archive import Archive, Challenge, Opening
    from card import Card
    from checks import Audit, Expectations
    from container import MOST_BYTES, read_container
    from notation import Malformed
    from signatures import read_public_key
    from stamps import read_authorities
except ImportError as missing:
    print(f"ERROR: {missing}; see reference/README.md", file=sys.stderr)
    sys.exit(EXIT_CODES["error"])

Report = dict[str, Any]


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("archive", metavar="ARCHIVE")
    add("--model", metavar="ID|CARD", required=True, help="the model that you expect")
    add("--opening", metavar="FILE", help="check and show a private prompt")
    add("--signer", metavar="KEY.pub", action="append", default=[], help="expect its signature")
    add("--tsa-ca", metavar="CERT.pem", help="expect a time stamp under these certificates")
    add("--json", action="store_true", help="print one JSON object")
    some = parser.add_mutually_exclusive_group()
    some.add_argument("--layers", metavar="LIST", help="check just these, as in 0,3,5-7,9.mlp")
    some.add_argument("--challenge", metavar="FILE", help="check the reply to this challenge")
    return parser.parse_args(words)


def read(path: str) -> bytes:
    """Enough of the file to see that it passes every limit."""
    with Path(path).open("rb") as file:
        return file.read(MOST_BYTES + 1)


def layer_names(text: str) -> list[str]:
    names: list[str] = []
    for item in map(str.strip, text.split(",")):
        ends = re.fullmatch("([0-9]{1,3})-([0-9]{1,3})", item)
        run = range(int(ends[1]), int(ends[2]) + 1) if ends else []
        names += [*map(str, run)] or [item]
    return names


def expectations(arguments: argparse.Namespace) -> Expectations:
    if re.fullmatch("[0-9a-fA-F]{64}", arguments.model.strip()):
        expected = Expectations(bytes.fromhex(arguments.model))
    else:
        card = Card(read_container(read(arguments.model)))
        expected = Expectations(card.id, card)
    if arguments.opening is not None:
        expected.opening = Opening(read(arguments.opening))
    if arguments.challenge is not None:
        expected.challenge = Challenge(read(arguments.challenge))
    if arguments.layers is not None:
        expected.layers = layer_names(arguments.layers)
    if arguments.tsa_ca is not None:
        expected.authorities = read_authorities(read(arguments.tsa_ca))
    expected.signers = [read_public_key(read(path)) for path in arguments.signer]
    return expected


def verify(arguments: argparse.Namespace) -> Report:
    try:
        expected = expectations(arguments)
        audit = Audit(Archive(read(arguments.archive)), expected)
    except (Malformed, OSError) as error:
        return {"verdict": "error", "reason": str(error), "failed_checks": [], "failed_layers": []}
    statement, failures = audit.statement, sorted(audit.failures.items())
    reasons = failures or audit.obstacles.items()
    shown = expected.opening if statement.is_private else statement
    return {
        "verdict": audit.verdict,
        "reason": "; ".join(f"{name}: {reason}" for name, reason in reasons),
        "failed_checks": [name for name, _ in failures],
        "failed_layers": sorted(audit.failed_layers),
        "model_id": audit.manifest.model_id.hex(),
        "prompt": shown.prompt if shown else None,
        "answer": statement.answer,
        "max_tokens": statement.max_tokens,
        "temperature": statement.temperature / 10**6,
        "nonce": statement.nonce.hex() or None,
    }


def main() -> int:
    arguments = parse_arguments(sys.argv[1:])
    try:
        report = verify(arguments)
    except Exception:  # Python's own status, 1, would read as a verdict
        traceback.print_exc()
        return EXIT_CODES["error"]
    verdict = report["verdict"]
    if arguments.json:
        print(json.dumps(report))
    else:  # in JSON's escapes, so that an archive's text cannot drive the terminal
        for key in ("model_id", "prompt", "answer", "max_tokens", "temperature", "nonce"):
            if key in report:
                print(f"{key:12}{json.dumps(report[key])}")
        line = verdict.upper() + (
            f": {json.dumps(report['reason'])[1:-1]}" * bool(report["reason"])
        )
        print(line, file=sys.stderr if verdict == "error" else sys.stdout)
    return EXIT_CODES[verdict]


if __name__ == "__main__":
    sys.exit(main())
