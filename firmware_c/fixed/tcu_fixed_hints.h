/* What the core and its compiler offer, and the hints that the primitives and the law give them. */
#ifndef TCU_FIXED_HINTS_H
#define TCU_FIXED_HINTS_H

/* 1 on a core with neither a divide instruction nor a long multiply. The results are the same either way. */
#ifndef TCU_NO_DIVIDER
#ifdef __ARM_ARCH_6M__
#define TCU_NO_DIVIDER 1
#else
#define TCU_NO_DIVIDER 0
#endif
#endif

/*
 * Hints that make the code smaller, and change no result. A TCU_PURE function touches no memory of its caller's. A
 * TCU_SHARED one is not copied to each place that calls it; a TCU_SMALL one is copied only where size does not count,
 * and a TCU_INLINE one always.
 */
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define TCU_HINTS 1
#define TCU_PURE __attribute__((const))
#define TCU_SHARED __attribute__((noinline, unused))
#define TCU_SMALL TCU_SHARED
#define TCU_INLINE __attribute__((always_inline)) inline
#else
#define TCU_HINTS 0
#define TCU_PURE
#define TCU_SHARED
#define TCU_SMALL inline
#define TCU_INLINE inline
#endif

/* 1 where some primitives are in Thumb-2 assembly. Each has a twin in C, which gives the same results. */
#if (TCU_HINTS == 1) && (TCU_NO_DIVIDER == 0) && defined(__ARM_ARCH_7EM__)
#define TCU_THUMB2 1
#else
#define TCU_THUMB2 0
#endif

/* The same for Thumb-1, which has so few registers that each one that a call leaves alone saves flash. */
#if (TCU_HINTS == 1) && (TCU_NO_DIVIDER == 1) && defined(__ARM_ARCH_6M__) && defined(__clang__)
#define TCU_THUMB1 1
#else
#define TCU_THUMB1 0
#endif

/*
 * On Thumb-2 instructions are scarcer than flash: a TCU_HOT function is copied, and a TCU_UNROLL loop written out. Only
 * a TCU_COLD function is compiled for size alone.
 */
#if (TCU_THUMB2 == 1) && defined(__clang__)
#define TCU_HOT TCU_INLINE
#define TCU_COLD __attribute__((noinline, minsize))
#define TCU_UNROLL _Pragma("clang loop unroll(full)")
#else
#define TCU_HOT TCU_SHARED
#define TCU_COLD
#define TCU_UNROLL
#endif

/*
 * A record's address. Thumb has a short load only for the 124 bytes after a pointer, so there the compiler is kept
 * from reaching this record's fields from the start of the one that holds it. The pointer must be in a low register.
 */
#if (TCU_HINTS == 1) && defined(__thumb__)
#define TCU_BASE(address) \
    __extension__({ __typeof__(address) tcu_base = (address); __asm__("" : "+l"(tcu_base)); tcu_base; })
#else
#define TCU_BASE(address) (address)
#endif

/* The same for a single access. Thumb-2 has a long load, which then costs less than the pointer. */
#if TCU_THUMB1 == 1
#define TCU_FAR(address) TCU_BASE(address)
#else
#define TCU_FAR(address) (address)
#endif

#endif
