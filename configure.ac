AC_INIT([NanoZK], [2.0.0], [], [nanozk])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

: "${CFLAGS=-O2 -g}"
AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_CANONICAL_HOST
AS_CASE([$host_cpu], [x86_64], [x86_64=yes], [x86_64=no])
AM_CONDITIONAL([X86_64], [test "$x86_64" = yes])

AC_ARG_ENABLE([werror], AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors]))
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

dnl Not in config.h, which few files include.
AC_ARG_ENABLE([checks],
    AS_HELP_STRING([--enable-checks], [assert the shapes and ranges that the code relies on]))
AS_IF([test "$enable_checks" = yes], [AC_SUBST([CHECKING], [-DNZK_CHECKING])])

dnl Integer constants here are enums, which a recent Clang objects to in floating-point arithmetic.
AS_IF([$CC -Werror -Wenum-float-conversion -fsyntax-only -x c /dev/null >&AS_MESSAGE_LOG_FD 2>&1],
    [AC_SUBST([QUIETER], [-Wno-enum-float-conversion])])

AC_ARG_ENABLE([prover], AS_HELP_STRING([--disable-prover], [build only the auditor's tools]))
AM_CONDITIONAL([PROVER], [test "$enable_prover" != no])

dnl Unicode 14 came with utf8proc 2.7, whose .pc file may give its ABI version, 2.5.0. The programs
dnl check it too.
PKG_CHECK_MODULES([CORE],
    [libcrypto >= 3.0 libarchive yaml-0.1 libzstd jansson libpcre2-8 >= 10.39 libutf8proc >= 2.5.0])
PKG_CHECK_MODULES([CURSES], [ncursesw])
PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3.37])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([cmocka is missing: make check needs it])])
AS_IF([test "$enable_prover" != no], [
    PKG_CHECK_MODULES([XXHASH], [libxxhash])
    AC_CHECK_HEADER([xxh_x86dispatch.h], [AC_CHECK_LIB([xxhash], [XXH3_128bits_dispatch],
        [AC_DEFINE([HAVE_XXH3_DISPATCH], [1], [libxxhash can choose its vector code at run time.])],
        [], [$XXHASH_LIBS])])
    PKG_CHECK_MODULES([BLAS], [openblas])
    PKG_CHECK_MODULES([MHD], [libmicrohttpd >= 0.9.75])
    AC_SEARCH_LIBS([dlopen], [dl])
])

AC_ARG_WITH([mpi], AS_HELP_STRING([--without-mpi], [do not build nzk-prover-mpi]))
found_mpi=no
AS_IF([test "$enable_prover" != no && test "$with_mpi" != no],
    [PKG_CHECK_MODULES([MPI], [ompi-c], [found_mpi=yes],
        [AS_IF([test "$with_mpi" = yes], [AC_MSG_ERROR([Open MPI is missing])])])])
AM_CONDITIONAL([MPI], [test "$found_mpi" = yes])

AC_ARG_WITH([cuda], AS_HELP_STRING([--without-cuda], [do not build the GPU code]))
AC_ARG_VAR([NVCC], [the CUDA compiler])
AC_ARG_VAR([NVCCFLAGS], [its flags, such as -arch=sm_90; by default, every GPU that it supports])
dnl With these, the object needs no C++ library.
AC_SUBST([NVCC_HOST_FLAGS], ["-O2 -Xcompiler -fPIC,-fno-exceptions,-fno-threadsafe-statics"])
found_cuda=no
AS_IF([test "$enable_prover" != no && test "$with_cuda" != no && test "$cross_compiling" != yes], [
    AC_PATH_PROG([NVCC], [nvcc], [], [$PATH:/usr/local/cuda/bin])
    AS_IF([test -n "$NVCC"], [
        dnl PTX for the oldest architecture is made once. Machine code for each comes from it here,
        dnl and for a later GPU in the driver. A driver older than the toolkit cannot read the PTX.
        AC_MSG_CHECKING([which GPUs to compile for])
        cuda_oldest=$($NVCC --list-gpu-arch | sort -t _ -k 2n | sed -n 1p)
        cuda_codes=$($NVCC --list-gpu-code | sort -t _ -k 2n | tr '\n' ,)
        AS_CASE([" $NVCCFLAGS"],
            [*" -arch"* | *" -gencode"* | *" --gpu-architecture"* | *" --generate-code"*],
            [AC_MSG_RESULT([those in NVCCFLAGS])],
            [NVCC_TARGETS="-arch=$cuda_oldest -code=$cuda_codes$cuda_oldest"
            AC_MSG_RESULT([${cuda_codes}later ones])])
        AC_MSG_CHECKING([whether $NVCC compiles a kernel that links])
        cuda_root=$(dirname "$(dirname "$(readlink -f "$(command -v "$NVCC")")")")
        CUDA_LIBS="-lcudart_static -ldl -lrt -pthread"
        for folder in "$cuda_root/lib" "$cuda_root/lib64"; do
            test -f "$folder/libcudart_static.a" && CUDA_LIBS="-L$folder $CUDA_LIBS"
        done
        echo '__global__ void k(unsigned __int128 *p) { *p *= *p; }
            int main(void) { k<<<1, 1>>>(0); }' >conftest.cu
        AS_IF([$NVCC $NVCC_HOST_FLAGS $NVCC_TARGETS $NVCCFLAGS -c -o conftest.o conftest.cu \
                >&AS_MESSAGE_LOG_FD 2>&1 &&
            $CC $CFLAGS $LDFLAGS -o conftest conftest.o $CUDA_LIBS >&AS_MESSAGE_LOG_FD 2>&1],
            [found_cuda=yes], [CUDA_LIBS=])
        rm -f conftest conftest.cu conftest.o
        AC_MSG_RESULT([$found_cuda])])])
AS_IF([test "$with_cuda" = yes && test "$found_cuda" = no],
    [AC_MSG_ERROR([no working nvcc was found; see config.log])])
AC_SUBST([CUDA_LIBS])
AC_SUBST([NVCC_TARGETS])
AM_CONDITIONAL([CUDA], [test "$found_cuda" = yes])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
