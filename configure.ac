AC_INIT([NanoZK], [1.0.0], [], [nanozk])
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

AC_ARG_ENABLE([prover], AS_HELP_STRING([--disable-prover], [build only the auditor's tools]))
AM_CONDITIONAL([PROVER], [test "$enable_prover" != no])

PKG_CHECK_MODULES([CORE], [libcrypto >= 3.0 libarchive yaml-0.1 libzstd jansson libpcre2-8 libutf8proc])
PKG_CHECK_MODULES([CURSES], [ncursesw])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([cmocka is missing: make check needs it])])
AS_IF([test "$enable_prover" != no], [
    PKG_CHECK_MODULES([XXHASH], [libxxhash])
    AC_CHECK_HEADER([xxh_x86dispatch.h], [AC_CHECK_LIB([xxhash], [XXH3_128bits_dispatch],
        [AC_DEFINE([HAVE_XXH3_DISPATCH], [1], [libxxhash can choose its vector code at run time.])],
        [], [$XXHASH_LIBS])])
    PKG_CHECK_MODULES([BLAS], [openblas])
    AC_SEARCH_LIBS([dlopen], [dl])
])

AC_ARG_WITH([mpi], AS_HELP_STRING([--without-mpi], [do not build nzk-prover-mpi]))
found_mpi=no
AS_IF([test "$enable_prover" != no && test "$with_mpi" != no],
    [PKG_CHECK_MODULES([MPI], [ompi-c], [found_mpi=yes],
        [AS_IF([test "$with_mpi" = yes], [AC_MSG_ERROR([Open MPI is missing])])])])
AM_CONDITIONAL([MPI], [test "$found_mpi" = yes])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
