"""Measures the built programs: `make bench`, or `make bench BENCH='threads mpi --runs 3'`."""

import argparse
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import checkpoint_files
import random_model
from measure import BenchError, Run, Table, Word, best, best_of_one_and_two, measure_unit, run

Sizes = tuple[checkpoint_files.Json, checkpoint_files.Shapes]

PROMPT = "The auditor opened the archive, checked every layer of the model, and found that"
SECONDS_A_DAY = 86_400
# Shared memory alone, so that Open MPI looks for no network and no launcher. Its version 5 has
# other names for these settings.
LOCAL_MPI_4 = ["--mca", "btl", "self,vader", "--mca", "plm", "isolated"]
LOCAL_MPI_4 += ["--mca", "oob_tcp_if_include", "lo"]
LOCAL_MPI_5 = ["--mca", "btl", "self,sm", "--prtemca", "plm_ssh_agent", "false"]


class Bench:
    """The programs, GPT-2 and a scratch folder. Later parts reuse what earlier ones made."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.build: Path = options.build
        self.model: Path = options.model
        self.runs: int = options.runs
        self.scratch = scratch
        self.key, self.card = scratch / "gpt2.key", scratch / "gpt2.card"
        self.table = Table(measure_unit())

    def prover(self, *words: Word) -> Run:
        return run([self.build / "nzk-prover", *words, "--json"])

    def verify(self, path: Path, card: Path, *words: Word, code: int = 0) -> Run:
        return run([self.build / "nzk", "verify", path, "--model", card, *words], code=code)

    def prove_words(self, output: Path, prompt: str = PROMPT) -> list[Word]:
        self.committed  # noqa: B018 (makes the key)
        request: list[Word] = ["--prompt", prompt, "--max-tokens", 16]
        return [
            "prove",
            self.model,
            "--key",
            self.key,
            *request,
            "--thin",
            "--timings",
            "-o",
            output,
        ]

    def best_proof(self, name: str, *words: Word) -> Run:
        output = self.scratch / name
        return best(self.runs, lambda _: self.prover(*self.prove_words(output), *words))

    def best_verification(self, name: str) -> Run:
        return best(self.runs, lambda _: self.verify(self.scratch / name, self.card))

    def size(self, name: str) -> str:
        return f"{(self.scratch / name).stat().st_size:,} bytes thin"

    @cached_property
    def committed(self) -> Run:
        if not (self.model / "config.json").exists():
            raise BenchError(
                f"GPT-2 is not in {self.model}: run `./quickstart fetch gpt2`, or give --model"
            )
        # This brings the checkpoint into the page cache.
        self.prover("run", self.model, "--prompt", "A", "--max-tokens", 1)
        return self.prover("commit", self.model, "-o", self.scratch / "gpt2")

    @cached_property
    def proved(self) -> Run:
        """The benchmark job. Each run leaves its archive as job-N.nzk."""
        return best(
            self.runs, lambda i: self.prover(*self.prove_words(self.scratch / f"job-{i}.nzk"))
        )


def job(bench: Bench) -> None:
    """the benchmark job: commit, prove and verify, with the time by stage and phase"""
    table = bench.table
    table.start("GPT-2, 16 + 16 tokens")
    table.add("commit (one run)", bench.committed)
    table.add("prove", bench.proved, bench.size("job-0.nzk"))
    timings = bench.proved.report()["timings"]
    table.add_shares("stage", timings["stages"])
    table.add_shares("phase, all threads", timings["phases"])
    table.add("verify, generators cached", bench.best_verification("job-0.nzk"))
    command: list[Word] = [bench.build / "nzk", "verify", bench.scratch / "job-0.nzk"]
    first = best(
        bench.runs,
        lambda i: run(
            [*command, "--model", bench.card], {"XDG_CACHE_HOME": str(bench.scratch / f"cache-{i}")}
        ),
    )
    table.add("verify, first run on a machine", first)


def threads(bench: Bench) -> None:
    """one thread against two, and estimates for many workers"""
    table = bench.table
    table.start("Threads")
    one = bench.best_proof("threads.nzk", "--threads", 1)
    table.add("prove, one thread", one)
    two = bench.best_proof("threads.nzk", "--threads", 2)
    table.add("prove, two threads", two, f"{one.seconds / two.seconds:.2f} times as fast")
    timings = one.report()["timings"]
    layers = [proof["seconds"] for proof in timings["proofs"]]
    table.add_time("embedding, one thread", layers[0])
    table.add_time("a block, one thread (mean)", sum(layers[1:-1]) / (len(layers) - 2))
    table.add_time("head, one thread", layers[-1])
    rest = one.seconds - timings["stages"]["proofs"]
    table.add_time("all but the proofs, one thread", rest)
    table.add_time(f"estimate: {len(layers)} one-core workers", rest + max(layers))
    each = one.seconds - timings["stages"]["load"]
    cores = 1e6 * each / SECONDS_A_DAY
    table.add_time("estimate: one more answer", each, f"a million a day: {cores:.0f} cores")


def limit(bench: Bench) -> None:
    """the job's counted operations, priced at the kernels' speed"""
    words = [*bench.prove_words(bench.scratch / "counted.nzk"), "--json"]
    counts = run([bench.build / "bench/counting-prover", *words]).report()
    prices = {}
    for line in run([bench.build / "bench/kernels"]).output.splitlines()[1:]:
        name, nanoseconds = line.partition(" ns/")[0].rsplit(maxsplit=1)
        prices[name] = float(nanoseconds)
    bench.table.start("The limit, on one core")
    total = 0.0
    for name, count in counts.items():
        seconds = count * prices[name] / 1e9
        total += seconds
        bench.table.add_time(name, seconds, f"{count / 1e6:,.1f} million at {prices[name]:.2f} ns")
    ratio = bench.proved.cpu_seconds / total
    bench.table.add_time("sum", total, f"the job's CPU time is {ratio:.2f} times this")


def receipts(bench: Bench) -> None:
    """a receipt against `run`, and `answer` by the number of layers"""
    table = bench.table
    table.start("Receipts")
    deferred = bench.best_proof("receipt.nzk", "--defer")
    plain = best(
        bench.runs,
        lambda _: bench.prover("run", bench.model, "--prompt", PROMPT, "--max-tokens", 16),
    )
    table.add("run", plain)
    ratio = deferred.seconds / plain.seconds
    table.add("prove --defer", deferred, f"{ratio:.2f} times run; {bench.size('receipt.nzk')}")
    reply = bench.scratch / "reply.nzk"
    words: list[Word] = ["answer", bench.model, "--key", bench.key, bench.scratch / "receipt.nzk"]

    def answer(blocks: int) -> Run:
        return best(
            bench.runs, lambda _: bench.prover(*words, "--layers", f"0-{blocks}", "-o", reply)
        )

    for blocks in (1, 6, 12):
        table.add(f"answer, {blocks} of 12 blocks", answer(blocks), bench.size("reply.nzk"))
    bench.verify(reply, bench.card)


def mpi(bench: Bench) -> None:
    """two one-thread ranks against one"""
    output = bench.scratch / "mpi.nzk"
    root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    local = ["--oversubscribe", "--bind-to", "none", "--mca", "pml", "ob1"]
    old = re.search(r"\) [1-4]\.", run(["mpirun", "--version"], root).output)
    local += LOCAL_MPI_4 if old else LOCAL_MPI_5
    words = [bench.build / "nzk-prover-mpi", *bench.prove_words(output), "--threads", 1]
    bench.table.start("MPI, with mpirun's start")
    one, two = best_of_one_and_two(
        bench.runs, lambda count: run(["mpirun", *local, "-n", count, *words], root)
    )
    bench.table.add("one rank", one)
    bench.table.add("two ranks", two, f"{one.seconds / two.seconds:.2f} times as fast")
    bench.verify(output, bench.card)


def batch(bench: Bench) -> None:
    """100 thin archives verified together, against one alone"""
    bench.proved  # noqa: B018 (makes the archives)
    folder = bench.scratch / "batch"
    folder.mkdir()
    for i in range(100):
        shutil.copy(bench.scratch / f"job-{i % bench.runs}.nzk", folder / f"{i}.nzk")
    bench.table.start(f"Batch: copies of {bench.runs} proofs")
    alone = bench.best_verification("job-0.nzk")
    bench.table.add("verify 1", alone)
    together = best(min(bench.runs, 2), lambda _: bench.verify(folder, bench.card))
    share = together.seconds / 100 / alone.seconds
    bench.table.add("verify 100", together, f"each costs {share:.2f} of a lone one")


def split(bench: Bench) -> None:
    """the benchmark job with --split, and its sub-proofs' sizes"""
    bench.table.start("GPT-2, --split")
    result = bench.best_proof("split.nzk", "--split")
    proofs = result.report()["timings"]["proofs"]
    sizes = {proof["part"]: proof["proof_bytes"] for proof in proofs}
    note = (
        f"attention {sizes['attention']:,} bytes, MLP {sizes['mlp']:,}; {bench.size('split.nzk')}"
    )
    bench.table.add("prove", result, note)
    bench.table.add("verify", bench.best_verification("split.nzk"))


def long_job(bench: Bench, tokens: int) -> None:
    bench.table.start(f"GPT-2, {tokens - 16} + 16 tokens (one run)")
    output = bench.scratch / "long.nzk"
    result = bench.prover(*bench.prove_words(output, " ".join([PROMPT] * (tokens // 16 - 1))))
    report = result.report()
    if len(report["prompt_tokens"]) + len(report["answer_tokens"]) != tokens:
        raise BenchError(f"the job does not have {tokens} tokens: is the model GPT-2?")
    ratio = result.seconds / bench.proved.seconds
    bench.table.add("prove", result, f"{ratio:.1f} times the job; {bench.size('long.nzk')}")
    bench.table.add("verify", bench.verify(output, bench.card))


def tokens_256(bench: Bench) -> None:
    """a job of 256 tokens"""
    long_job(bench, 256)


def tokens_1024(bench: Bench) -> None:
    """a job of 1,024 tokens"""
    long_job(bench, 1024)


def commit_random(bench: Bench, name: str, sizes: Sizes) -> tuple[Run, list[Word]]:
    """Also gives the words that prove an answer of this model, but for the request."""
    model = bench.scratch / name
    config, shapes = sizes
    tokenizer, cells = checkpoint_files.byte_tokenizer(), random_model.random_cells(shapes, 1)
    checkpoint_files.write_model(model, config, tokenizer, "F16", shapes, cells)
    committed = bench.prover("commit", model, "-o", model)
    return committed, ["prove", model, "--key", f"{model}.key", "--thin", "-o", f"{model}.nzk"]


def one_width(bench: Bench, width: int) -> None:
    name = f"width-{width}"
    config, shapes = random_model.gpt2(width, 1, max(4, width // 64))
    small_head = config | {"vocab_size": 256}, shapes | {"wte.weight": (256, width)}
    _, words = commit_random(bench, name, small_head)
    words += ["--prompt", "four", "--max-tokens", 1, "--threads", 1, "--timings"]

    def measure(*mode: Word) -> None:
        result = best(bench.runs, lambda _: bench.prover(*words, *mode))
        bench.verify(bench.scratch / f"{name}.nzk", bench.scratch / f"{name}.card")
        bench.table.add(" ".join(map(str, [f"width {width}, whole process", *mode])), result)
        for proof in result.report()["timings"]["proofs"][1:-1]:
            note = f"{proof['proof_bytes']:,} bytes; plans for {proof['memory'] / 2**20:.1f} MiB"
            bench.table.add_time(f"  {proof['part']}", proof["seconds"], note)

    measure()
    measure("--split")


def widths(bench: Bench) -> None:
    """one random block of each of the paper's widths, 4 tokens, one thread"""
    bench.table.start("One block, random weights")
    for width in (64, 128, 256, 512, 768):
        one_width(bench, width)


def full_size(name: str) -> Callable[[Bench], None]:
    def part(bench: Bench) -> None:
        bench.table.start(f"{name}, random weights")
        committed, words = commit_random(bench, name, random_model.MODELS[name])
        bench.table.add("commit", committed)
        proved = bench.prover(*words, "--prompt", PROMPT[:16], "--max-tokens", 16)
        bench.table.add("prove 16 + 16 tokens", proved, bench.size(f"{name}.nzk"))
        archive, card = bench.scratch / f"{name}.nzk", bench.scratch / f"{name}.card"
        bench.table.add("verify", bench.verify(archive, card))
        shutil.rmtree(bench.scratch / name)

    part.__doc__ = "that model's sizes with random weights, 32 tokens, one run"
    return part


PARTS: dict[str, Callable[[Bench], None]] = {
    **{part.__name__: part for part in (job, threads, limit, receipts, mpi, batch, split, widths)},
    "256": tokens_256,
    "1024": tokens_1024,
    **{name: full_size(name) for name in random_model.MODELS},
}


def parse(words: Sequence[str]) -> argparse.Namespace:
    parts = "\n".join(f"  {name:<16}{part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"parts:\n{parts}\n  {'all':<16}every part",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    given = os.environ.get("NZK_TEST_MODELS") or os.environ.get("NZK_MODELS")
    models = Path(given or cache / "nzk/models")
    parser.add_argument("parts", nargs="*", default=["job"], metavar="PART", help="default: job")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the programs' folder")
    parser.add_argument("--model", type=Path, default=models / "gpt2", help="default: %(default)s")
    parser.add_argument("--runs", type=int, default=5, help="take the best of these (default: 5)")
    parser.add_argument("--cores", type=int, default=2, help="run on this many (default: 2)")
    options = parser.parse_intermixed_args(words)
    for name in options.parts:
        if name not in (*PARTS, "all"):
            parser.error(f"there is no part {name!r}; see --help")
    if options.runs < 1 or options.cores < 1:
        parser.error("--runs and --cores must be at least 1")
    options.build = options.build.resolve()
    return options


def main() -> int:
    options = parse(sys.argv[1:])
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: options.cores])
    failed = False
    with tempfile.TemporaryDirectory(prefix="nzk-bench-") as scratch:
        bench = Bench(options, Path(scratch))
        toy = Path(random_model.__file__).with_name("toy-model")
        probe = bench.prover("run", toy, "--prompt", "A", "--max-tokens", 1, "--timings")
        machine = probe.report()["timings"]
        print(f"{machine['cpu']}, {machine['path']} path, {machine['threads']} cores")
        print(f"One unit is {bench.table.unit:.3f} s. Times are the best of {options.runs}.")
        for name in PARTS if "all" in options.parts else dict.fromkeys(options.parts):
            try:
                PARTS[name](bench)
            except BenchError as error:
                print(f"bench: {name}: {error}", file=sys.stderr)
                failed = True
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchError as failure:
        sys.exit(f"bench: {failure}")
