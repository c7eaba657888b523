/* What each path is made of: its instructions, lanes and limbs. */
#ifndef NZK_FIELD_LANES_TARGET_H
#define NZK_FIELD_LANES_TARGET_H

#include "src/field/montgomery.h"

#if defined(NZK_LANES_IFMA)
#define NZK_PATH_NAME(name) name##_ifma
#define NZK_TARGET __attribute__((target("avx512f,avx512dq,avx512ifma,fma,bmi2")))
#define NZK_LANES 8
#define NZK_LIMB_BITS 52
#elif defined(NZK_LANES_AVX512)
#define NZK_PATH_NAME(name) name##_avx512
#define NZK_TARGET __attribute__((target("avx512f,avx512dq,fma,bmi2")))
#define NZK_LANES 8
#define NZK_LIMB_BITS 29
#elif defined(NZK_LANES_AVX2)
#define NZK_PATH_NAME(name) name##_avx2
#define NZK_TARGET __attribute__((target("avx2,fma,bmi2")))
#define NZK_LANES 4
#define NZK_LIMB_BITS 29
#elif defined(NZK_LANES_EMULATED)
#define NZK_PATH_NAME(name) name##_emulated
#define NZK_TARGET
#define NZK_LANES 2
#define NZK_LIMB_BITS 52
#else
#ifndef NZK_LANES_PORTABLE
#define NZK_LANES_PORTABLE
#endif
#define NZK_PATH_NAME(name) name##_portable
#define NZK_TARGET
#define NZK_LANES 1
#define NZK_LIMB_BITS 64
#endif

#define NZK_KERNEL static NZK_TARGET
/* For long bodies: one copy keeps the decoded-instruction cache warm and compile times short. */
#define NZK_KERNEL_CALL static __attribute__((noinline, unused)) NZK_TARGET

/* Under a sanitizer, forced inlining and unrolling cost minutes of compile time. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define NZK_SANITIZED
#endif
#endif
#if defined(NZK_SANITIZED) || defined(__SANITIZE_ADDRESS__)
#define NZK_KERNEL_INLINE static inline __attribute__((unused)) NZK_TARGET
#undef NZK_UNROLL
#define NZK_UNROLL
#else
#define NZK_KERNEL_INLINE NZK_INLINE NZK_TARGET
#endif

#endif
