"""Times whole processes, and states the times in units."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Word = str | int | Path


class BenchError(Exception):
    """A figure cannot be measured."""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_mib: float
    output: str

    def report(self) -> Any:
        """The last line of a program that was given --json."""
        return json.loads(self.output.splitlines()[-1])


def run(command: Sequence[Word], env: Mapping[str, str] | None = None) -> Run:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.monotonic()
        try:
            child = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env={**os.environ, **(env or {})},
            )
        except OSError as error:
            raise BenchError(f"cannot run {words[0]}: {error.strerror}") from error
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.monotonic() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if child.returncode != 0:
            said = err.read().strip() or out.read().strip()
            raise BenchError(f"{Path(words[0]).name} ended with {child.returncode}: {said[:600]}")
        return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, out.read())


def best(count: int, once: Callable[[int], Run]) -> Run:
    return min((once(i) for i in range(count)), key=lambda each: each.seconds)


def best_of_one_and_two(count: int, once: Callable[[int], Run]) -> tuple[Run, Run]:
    """Runs on one worker and on two by turns, so that a slow minute slows both."""
    pairs = [(once(1), once(2)) for _ in range(count)]
    return best(count, lambda i: pairs[i][0]), best(count, lambda i: pairs[i][1])


def measure_unit() -> float:
    """Seconds that one core takes for 10,000 operations of `openssl speed ecdhp256`."""
    rates = []
    for _ in range(3):
        lines = run(["openssl", "speed", "-mr", "-seconds", 1, "ecdhp256"]).output.splitlines()
        rates += [float(line.split(":")[3]) for line in lines if line.startswith("+F")]
    if not rates:
        raise BenchError("openssl speed printed no rate for ecdhp256")
    return 10_000 / max(rates)


class Table:
    """Prints one line a measurement."""

    def __init__(self, unit: float) -> None:
        self.unit = unit

    def start(self, title: str) -> None:
        print(f"\n{title}\n{'units':>44}{'seconds':>9}{'CPU s':>9}{'peak MiB':>10}", flush=True)

    def add(self, name: str, result: Run, note: str = "") -> None:
        print(
            f"  {name:<34}{result.seconds / self.unit:>8.2f}{result.seconds:>9.3f}"
            f"{result.cpu_seconds:>9.2f}{result.peak_mib:>10.0f}  {note}".rstrip(),
            flush=True,
        )

    def add_time(self, name: str, seconds: float, note: str = "", mib: float | None = None) -> None:
        peak = "" if mib is None else f"{mib:.0f}"
        line = f"  {name:<34}{seconds / self.unit:>8.3f}{seconds:>9.3f}{peak:>19}  {note}"
        print(line.rstrip(), flush=True)

    def add_shares(self, title: str, parts: Mapping[str, float]) -> None:
        total = sum(parts.values()) or 1
        for name, seconds in parts.items():
            self.add_time(f"  {title}: {name}", seconds, f"{seconds / total:.0%}")
