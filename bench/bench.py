"""Measures the built programs: `make bench`, or `make bench BENCH='threads mpi --runs 3'`."""

import argparse
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import checkpoint_files
import families
import random_model
import scale
import serving
from jobs import (
    BY_LAYER,
    CHAT,
    FORMAT_1,
    GPT2,
    JOINT,
    LONG,
    PROMPT,
    PROMPT_TOKENS,
    SHORT,
    SMOLLM2,
    SPLIT,
    Bench,
    Job,
    Proof,
    thin_size,
)
from measure import BenchError, Run, Word, best, best_of_one_and_two, run

Sizes = tuple[checkpoint_files.Json, checkpoint_files.Shapes]

SECONDS_A_DAY = 86_400
# Shared memory alone, so that Open MPI looks for no network and no launcher. Its version 5 has
# other names for these settings.
LOCAL_MPI_4 = ["--mca", "btl", "self,vader", "--mca", "plm", "isolated"]
LOCAL_MPI_4 += ["--mca", "oob_tcp_if_include", "lo"]
LOCAL_MPI_5 = ["--mca", "btl", "self,sm", "--prtemca", "plm_ssh_agent", "false"]


def add_estimates(bench: Bench, job: Job, form: str, proof: Proof) -> None:
    words = bench.prove_words(job, form, bench.scratch / "dry.nzk")
    guess = bench.prover(*words, "--dry-run").report()
    seconds, mib, size = guess["seconds"], guess["memory_bytes"] / 2**20, guess["archive_bytes"]
    ratios = seconds / proof.run.seconds, mib / proof.run.peak_mib, size / proof.size
    note = f"{size:,} bytes; " + "{:.2f}, {:.2f} and {:.2f} times the measured".format(*ratios)
    bench.table.add_time("  --dry-run", seconds, note, mib)


def measure_job(bench: Bench, job: Job, form: str) -> Proof:
    table = bench.table
    table.start(f"{job}, {form}, best of {bench.runs_of(job)}")
    proof = bench.proof(job, form)
    timings = proof.run.report()["timings"]
    rate = job.tokens / proof.run.seconds / timings["threads"]
    note = f"{thin_size(proof.archives[0])}; {rate:.2f} tokens a second for each core"
    table.add("prove", proof.run, note)
    add_estimates(bench, job, form, proof)
    table.add_shares("stage", timings["stages"])
    table.add_shares("phase, all threads", timings["phases"])
    table.add("verify, generators cached", bench.best_verification(proof.archives[0], job.model))
    return proof


def measure_short(bench: Bench, form: str) -> None:
    archive = measure_job(bench, SHORT, form).archives[0]

    def with_no_cache(_: int) -> Run:
        with tempfile.TemporaryDirectory(dir=bench.scratch) as cache:
            return bench.verify(archive, GPT2, {"XDG_CACHE_HOME": cache})

    bench.table.add("verify, first run on a machine", best(bench.runs, with_no_cache))


def short(bench: Bench) -> None:
    """GPT-2, 16 + 16 tokens: commit, then prove and verify by layer and with --joint"""
    bench.table.start(GPT2)
    bench.table.add("commit (one run)", bench.commit(GPT2))
    measure_short(bench, BY_LAYER)
    measure_short(bench, JOINT)


def format1(bench: Bench) -> None:
    """the short job in format 1"""
    measure_short(bench, FORMAT_1)


def chat(bench: Bench) -> None:
    """SmolLM2-135M-Instruct, 224 + 32 tokens, with --joint"""
    measure_job(bench, CHAT, JOINT)


def long(bench: Bench) -> None:
    """GPT-2, 512 + 512 tokens, with --joint"""
    measure_job(bench, LONG, JOINT)


def growth(bench: Bench) -> None:
    """the chat job with prompts that bring it to each of --tokens"""
    bench.table.start(f"{SMOLLM2}, {JOINT}, best of {bench.long_runs}")
    for tokens in bench.options.tokens or (CHAT.tokens, 512, 1024, 2048):
        job = Job(SMOLLM2, tokens - CHAT.answer_tokens, CHAT.answer_tokens)
        proof = bench.proof(job, JOINT)
        bench.table.add(f"prove {tokens:,} tokens", proof.run, thin_size(proof.archives[0]))
        add_estimates(bench, job, JOINT, proof)
        bench.table.add("  verify", bench.best_verification(proof.archives[0], SMOLLM2))


def turn(bench: Bench) -> None:
    """SmolLM2: a turn of 32 + 32 tokens after 960, with --parent, against all 1,024"""
    job, reused = Job(SMOLLM2, 992, 32), 960
    bench.table.start(f"A turn: {SMOLLM2}, {JOINT}, best of {bench.long_runs}")
    whole = bench.proof(job, JOINT)
    bench.table.add("prove all 1,024 tokens", whole.run, thin_size(whole.archives[0]))
    # That archive serves as the parent, since this prompt leaves its text after 960 tokens.
    other = PROMPT.replace("The", "An")
    prompt = " ".join([PROMPT] * (reused // PROMPT_TOKENS) + [other] * 2)
    child = bench.scratch / "turn.nzk"
    words: list[Word] = ["prove", *bench.model_and_key(SMOLLM2), "--prompt", prompt, JOINT]
    words += ["--max-tokens", job.answer_tokens, "--parent", whole.archives[0], "--thin"]
    own = best(bench.long_runs, lambda _: bench.prover(*words, "--timings", "-o", child))
    report = own.report()
    if len(report["prompt_tokens"]) + len(report["answer_tokens"]) != job.tokens:
        raise BenchError("the turn does not have 1,024 tokens: is it the published model?")
    share = own.seconds / whole.run.seconds
    bench.table.add("prove the last 64", own, f"{share:.3f} of all; {thin_size(child)}")
    bench.table.add_shares("stage", report["timings"]["stages"])
    bench.table.add("verify it with its parent", bench.best_verification(child, SMOLLM2))


def compare_threads(bench: Bench, job: Job, form: str) -> Run:
    """Gives the run on one thread."""
    bench.table.start(f"Threads: {job}, {form}")
    output = bench.scratch / "threads.nzk"
    one, two = best_of_one_and_two(
        bench.runs_of(job), lambda count: bench.prove_once(job, form, output, "--threads", count)
    )
    bench.table.add("prove, one thread", one)
    bench.table.add("prove, two threads", two, f"{one.seconds / two.seconds:.2f} times as fast")
    return one


def threads(bench: Bench) -> None:
    """the short job on one thread against two, and estimates for many workers"""
    table = bench.table
    compare_threads(bench, SHORT, JOINT)
    one = compare_threads(bench, SHORT, BY_LAYER)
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


def threads_chat(bench: Bench) -> None:
    """the chat job on one thread against two"""
    compare_threads(bench, CHAT, JOINT)


def kernel_prices(bench: Bench) -> dict[str, float]:
    """In nanoseconds, by name."""
    lines = run([bench.build / "bench/kernels"]).output.splitlines()[1:]
    pairs = (line.partition(" ns/")[0].rsplit(maxsplit=1) for line in lines)
    return {name: float(nanoseconds) for name, nanoseconds in pairs}


def measure_limit(bench: Bench, job: Job, form: str) -> None:
    # The proof comes first, so that the count has no generators to hash.
    spent = bench.proof(job, form).run.cpu_seconds
    words = [*bench.prove_words(job, form, bench.scratch / "counted.nzk"), "--json"]
    counts = run([bench.build / "bench/counting-prover", *words]).report()
    prices = kernel_prices(bench)
    bench.table.start(f"The limit on one core: {job}, {form}")
    total = 0.0
    for name, count in counts.items():
        seconds = count * prices[name] / 1e9
        total += seconds
        if count > 0:
            note = f"{count / 1e6:,.1f} million at {prices[name]:.2f} ns"
            bench.table.add_time(name, seconds, note)
    bench.table.add_time("sum", total, f"the job's CPU time is {spent / total:.2f} times this")


def limit(bench: Bench) -> None:
    """the short job's point additions and field operations, priced at the kernels' speed"""
    measure_limit(bench, SHORT, BY_LAYER)
    measure_limit(bench, SHORT, JOINT)


def limit_chat(bench: Bench) -> None:
    """the same for the chat job"""
    measure_limit(bench, CHAT, JOINT)


def limit_long(bench: Bench) -> None:
    """the same for the long job"""
    measure_limit(bench, LONG, JOINT)


def receipts(bench: Bench) -> None:
    """a receipt against `run`, and `answer` by the number of layers"""
    table = bench.table
    table.start("Receipts")
    receipt, reply = bench.scratch / "receipt.nzk", bench.scratch / "reply.nzk"
    deferred = best(bench.runs, lambda _: bench.prove_once(SHORT, BY_LAYER, receipt, "--defer"))
    plain = best(bench.runs, lambda _: bench.prover("run", bench.models / GPT2, *SHORT.request()))
    table.add("run", plain)
    ratio = deferred.seconds / plain.seconds
    table.add("prove --defer", deferred, f"{ratio:.2f} times run; {thin_size(receipt)}")
    words: list[Word] = ["answer", *bench.model_and_key(GPT2), receipt]

    def answer(blocks: int) -> Run:
        return best(
            bench.runs, lambda _: bench.prover(*words, "--layers", f"0-{blocks}", "-o", reply)
        )

    for blocks in (1, 6, 12):
        table.add(f"answer, {blocks} of 12 blocks", answer(blocks), thin_size(reply))
    bench.verify(reply, GPT2)


def mpi(bench: Bench) -> None:
    """two one-thread ranks against one"""
    output = bench.scratch / "mpi.nzk"
    root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    local = ["--oversubscribe", "--bind-to", "none", "--mca", "pml", "ob1"]
    old = re.search(r"\) [1-4]\.", run(["mpirun", "--version"], root).output)
    local += LOCAL_MPI_4 if old else LOCAL_MPI_5
    prove = bench.prove_words(SHORT, BY_LAYER, output)
    words = [bench.build / "nzk-prover-mpi", *prove, "--threads", 1]
    bench.table.start("MPI, with mpirun's start")
    one, two = best_of_one_and_two(
        bench.runs, lambda count: run(["mpirun", *local, "-n", count, *words], root)
    )
    bench.table.add("one rank", one)
    bench.table.add("two ranks", two, f"{one.seconds / two.seconds:.2f} times as fast")
    bench.verify(output, GPT2)


def batch(bench: Bench) -> None:
    """100 thin archives verified together, against one alone"""
    archives = bench.proof(SHORT, BY_LAYER).archives
    folder = bench.scratch / "batch"
    folder.mkdir()
    for i in range(100):
        shutil.copy(archives[i % len(archives)], folder / f"{i}.nzk")
    bench.table.start(f"Batch: copies of {len(archives)} proofs")
    alone = bench.best_verification(archives[0], GPT2)
    bench.table.add("verify 1", alone)
    together = best(min(bench.runs, 2), lambda _: bench.verify(folder, GPT2))
    share = together.seconds / 100 / alone.seconds
    bench.table.add("verify 100", together, f"each costs {share:.2f} of a lone one")


def split(bench: Bench) -> None:
    """the short job with --split, and its sub-proofs' sizes"""
    bench.table.start(f"{SHORT}, {SPLIT}")
    proof = bench.proof(SHORT, SPLIT)
    sizes: dict[str, int] = {}
    for each in proof.run.report()["timings"]["proofs"]:
        sizes[each["part"]] = max(sizes.get(each["part"], 0), each["proof_bytes"])
    note = f"attention up to {sizes['attention']:,} bytes, MLP {sizes['mlp']:,}"
    bench.table.add("prove", proof.run, f"{note}; {thin_size(proof.archives[0])}")
    bench.table.add("verify", bench.best_verification(proof.archives[0], GPT2))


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
        bench.verify(bench.scratch / f"{name}.nzk", name)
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


def narrow(bench: Bench) -> None:
    """two random LLaMA blocks of width 128 at 8,192 tokens, under --memory 2"""
    width, hidden, blocks, tokens, answer = 128, 352, 2, 8192, 32
    block = checkpoint_files.llama_block(width, hidden, width // 2)
    shapes = random_model.repeated("model.layers", blocks, block)
    shapes["model.norm.weight"] = (width,)
    shapes["model.embed_tokens.weight"] = shapes["lm_head.weight"] = (256, width)
    config = checkpoint_files.llama_config(width, hidden, blocks, 2, 1, 256, tokens)
    _, words = commit_random(bench, "narrow", (config, shapes))
    prompt = (f"{PROMPT} " * tokens)[: tokens - answer]
    bench.table.start(f"A narrow model, {tokens:,} tokens, --memory 2, one run")
    proved = bench.prover(*words, "--prompt", prompt, "--max-tokens", answer, "--memory", 2)
    archive = bench.scratch / "narrow.nzk"
    bench.table.add("prove", proved, thin_size(archive))
    bench.table.add("verify", bench.verify(archive, "narrow"))


def thread(bench: Bench) -> None:
    """a thread of 1,000 proved turns of a tiny model, verified from its last turn and as a folder"""
    width, turns = 16, 1000
    shapes = random_model.repeated("model.layers", 1, checkpoint_files.llama_block(width, 32, width))
    shapes["model.norm.weight"] = (width,)
    shapes["model.embed_tokens.weight"] = shapes["lm_head.weight"] = (256, width)
    config = checkpoint_files.llama_config(width, 32, 1, 1, 1, 256, 2 * turns)
    commit_random(bench, "thread", (config, shapes))
    model, folder = bench.scratch / "thread", bench.scratch / "turns"
    folder.mkdir()
    words: list[Word] = ["prove", model, "--key", f"{model}.key", "--thin", "--joint"]
    words += ["--max-tokens", 1, "--ignore-end"]
    bench.table.start(f"A thread of {turns:,} turns, one run")
    for n in range(1, turns + 1):
        parent: list[Word] = ["--parent", folder / f"{n - 1}.nzk"] if n > 1 else []
        last = folder / f"{n}.nzk"
        proved = bench.prover(*words, *parent, "--prompt", "x" * n, "-o", last)
        if n in (2, turns):
            bench.table.add(f"prove turn {n:,}", proved, thin_size(last))
    bench.table.add("verify the last, with its ancestors", bench.verify(last, "thread"))
    bench.table.add("verify the folder", bench.verify(folder, "thread"))


def full_size(name: str) -> Callable[[Bench], None]:
    def part(bench: Bench) -> None:
        bench.table.start(f"{name}, random weights")
        committed, words = commit_random(bench, name, random_model.MODELS[name])
        bench.table.add("commit", committed)
        proved = bench.prover(*words, "--prompt", PROMPT[:16], "--max-tokens", 16)
        archive = bench.scratch / f"{name}.nzk"
        bench.table.add("prove 16 + 16 tokens", proved, thin_size(archive))
        bench.table.add("verify", bench.verify(archive, name))
        shutil.rmtree(bench.scratch / name)

    part.__doc__ = "that model's sizes with random weights, 32 tokens, one run"
    return part


PARTS: dict[str, Callable[[Bench], None]] = {
    **{
        part.__name__.replace("_", "-"): part
        for group in (
            (short, chat, long, format1, growth, narrow, turn, thread),
            (threads, threads_chat, limit, limit_chat, limit_long),
            (receipts, mpi, batch, split, widths),
            (serving.serve, serving.soak),
            (scale.log, scale.audit, scale.console),
            (families.windows, families.qwen3_long),
        )
        for part in group
    },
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
    parser.add_argument(
        "parts", nargs="*", default=["short"], metavar="PART", help="default: short"
    )
    parser.add_argument("--build", type=Path, default=Path("build"), help="the programs' folder")
    parser.add_argument("--models", type=Path, default=models, help="default: %(default)s")
    parser.add_argument("--runs", type=int, default=5, help="take the best of these (default: 5)")
    parser.add_argument(
        "--long-runs", type=int, default=1, help="the same above 32 tokens (default: 1)"
    )
    parser.add_argument("--cores", type=int, default=2, help="run on this many (default: 2)")
    parser.add_argument(
        "--tokens", type=int, action="append", help="for growth (default: 256 to 2048, doubling)"
    )
    serving.add_options(parser)
    scale.add_options(parser)
    options = parser.parse_intermixed_args(words)
    for name in options.parts:
        if name not in (*PARTS, "all"):
            parser.error(f"there is no part {name!r}; see --help")
    if min(options.runs, options.long_runs, options.cores) < 1:
        parser.error("--runs, --long-runs and --cores must be at least 1")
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
        print(f"One unit is {bench.table.unit:.3f} s. Short times are the best of {options.runs}.")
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
