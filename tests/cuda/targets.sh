#!/usr/bin/env bash
# The GPUs that the program holds machine code for, which needs no GPU to see.
# shellcheck source=tests/support/lib.sh
source "$(dirname "$0")/../support/lib.sh"

setting() { sed -n "s/^$1 = *//p" "$NZK_BUILD/Makefile"; }

test_every_gpu_that_the_toolkit_supports_has_its_code() {
    [[ -e $NZK_BUILD/prover/cuda/runtime.cu.o ]] || skip "the CUDA code is not built"
    [[ -n $(setting NVCC_TARGETS) || -z $(setting NVCCFLAGS) ]] || skip "NVCCFLAGS chose the GPUs"
    # Each piece of machine code records the options of the assembler that made it.
    assert_equal "$(grep -aoE -- '-arch sm_[0-9]+' "$NZK_BUILD/nzk-prover" | cut -c 7- | sort -u)" \
        "$("$(setting NVCC)" --list-gpu-code | sort)"
}

run_tests "$@"
