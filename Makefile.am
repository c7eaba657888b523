# Each folder lists its own files in a module.am.
AM_CPPFLAGS = -I$(top_srcdir) -I$(top_srcdir)/audit/library \
	-D_GNU_SOURCE $(CHECKING) $(CORE_CFLAGS) $(CMOCKA_CFLAGS) $(XXHASH_CFLAGS) $(BLAS_CFLAGS) \
	$(SQLITE_CFLAGS) $(MHD_CFLAGS)
# libcore.a also goes into the shared libnzk, which exports only what it marks.
AM_CFLAGS = -std=c11 -pthread -ffp-contract=off -fPIC -fvisibility=hidden \
	-Wall -Wextra -Wconversion -Wshadow \
	-Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla $(QUIETER) $(WERROR)
ARFLAGS = cr

bin_PROGRAMS =
noinst_PROGRAMS =
EXTRA_PROGRAMS =
check_PROGRAMS =
dist_check_SCRIPTS =
check_DATA =
dist_man_MANS =
EXTRA_DIST = LICENSE README.md docs man quickstart .ci .clang-format .clang-tidy tests/switch-off
CLEANFILES =

# libcore.a is src/ and formats/; libprover.a is prover/ and the proving half of src/.
noinst_LIBRARIES = libcore.a
libcore_a_SOURCES =
libprover_a_SOURCES =
if PROVER
noinst_LIBRARIES += libprover.a
endif
check_LIBRARIES = libtest.a
libtest_a_SOURCES =

CORE_LINK = libcore.a $(CORE_LIBS) -lm
PROVER_LINK = libprover.a $(CORE_LINK) $(XXHASH_LIBS) $(CUDA_LIBS)
if PROVER
TEST_LINK = libtest.a $(PROVER_LINK) $(CMOCKA_LIBS)
else
TEST_LINK = libtest.a $(CORE_LINK) $(CMOCKA_LIBS)
endif
LDADD = $(TEST_LINK)

TESTS = $(check_PROGRAMS) $(dist_check_SCRIPTS)
AM_TESTS_ENVIRONMENT = export NZK_SOURCE='$(abs_top_srcdir)' NZK_BUILD='$(abs_top_builddir)' \
	XDG_CACHE_HOME='$(abs_top_builddir)/test-cache' \
	NZK_TEST_DATA="$${NZK_TEST_DATA-$(abs_top_srcdir)/../shared/data}";

clean-local:
	rm -rf test-cache

# Whole folders are distributed, and Python leaves its caches in them.
dist-hook:
	find '$(distdir)' -type d -exec chmod u+w {} +
	find '$(distdir)' -name __pycache__ -prune -exec rm -rf {} +

# `make tidy` runs clang-tidy on every C file that is built, and `make src/base/hex.tidy` on one.
tidy: $(patsubst %.c,%.tidy,$(filter %.c,$(sort $(SOURCES))))
%.tidy: %.c
	$(AM_V_GEN)clang-tidy --quiet $< -- -std=c11 $(DEFS) -I. $(AM_CPPFLAGS) $(CURSES_CFLAGS) \
		$(MPI_CFLAGS) -fno-caret-diagnostics
.PHONY: tidy

include src/base/module.am
include src/field/module.am
include src/curve/module.am
include src/commit/module.am
include src/numbers/module.am
include src/model/module.am
include src/relation/module.am
include src/sumcheck/module.am
include src/layers/module.am
include src/proof1/module.am
include src/proof2/module.am
include src/statement/module.am
include src/tokenizer/module.am
include src/answer/module.am
include src/chat/module.am
include src/terminal/module.am
include audit/module.am
include cli/module.am
include audit/period/module.am
include audit/library/module.am
include formats/module.am
include formats/log/module.am
include prover/module.am
include prover/server/module.am
include prover/model/module.am
include prover/cuda/module.am
include prover/float/module.am
include prover/analysis/module.am
include tui/module.am
include tests/support/module.am
include tests/structure/module.am
include tests/formats/module.am
include tests/fuzz/module.am
include tests/review/module.am
include tests/conformance/module.am
include reference/module.am
include python/module.am
include examples/module.am
include completion/module.am
include debian/module.am
include bench/module.am
