/*
 * Integer primitives of the control law: the twins of fixed.py, and Python's meaning of the operators that C
 * defines differently.
 */
#ifndef TCU_FIXED_H
#define TCU_FIXED_H

#include <stdbool.h>
#include <stdint.h>

#include "tcu_fixed_hints.h"

#define TCU_LIMIT 134217727
#define TCU_ONE 65536

/* The compiler works out a product of constants, such as the values of a calibration that is built in. */
#if TCU_HINTS == 1
#define TCU_KNOWN(a, b, c) (__builtin_constant_p(a) && __builtin_constant_p(b) && __builtin_constant_p(c))
#define TCU_FOLD(a, b, divisor, call) \
    ((TCU_KNOWN(a, b, divisor) && ((a) >= 0) && ((b) >= 0) && ((divisor) > 0)) ? tcu_folded(a, b, divisor) : (call))

static TCU_INLINE int32_t tcu_folded(int32_t a, int32_t b, int32_t divisor)
{
    const int64_t size = (((int64_t)a * b) + (divisor / 2)) / divisor;
    return (size < TCU_LIMIT) ? (int32_t)size : TCU_LIMIT;
}
#else
#define TCU_FOLD(a, b, divisor, call) (call)
#endif

TCU_PURE int32_t tcu_compute_mul_div(int32_t a, int32_t b, int32_t divisor);
TCU_PURE int32_t tcu_compute_scale(int32_t value, int32_t factor);

#if TCU_HINTS == 1
/* The commonest constant arguments have functions of their own, so that no call need pass them. */
static TCU_SHARED int32_t tcu_compute_factor(int32_t a, int32_t divisor)
{
    return tcu_compute_mul_div(a, TCU_ONE, divisor);
}

static TCU_SHARED int32_t tcu_compute_per_mille(int32_t a, int32_t divisor)
{
    return tcu_compute_mul_div(a, 1000, divisor);
}
#endif

#if TCU_THUMB2 == 1
/* Such a divisor has a quicker routine, which no function for a constant argument would reach. */
#define TCU_OVER_32(divisor) (__builtin_constant_p(divisor) && ((divisor) > 32))
TCU_PURE int32_t tcu_compute_mul_div_over_32(int32_t a, int32_t b, int32_t divisor);

/* The assembly changes fewer registers than a C function may. Called this way, the others need not be saved. */
static TCU_INLINE int32_t tcu_call_scale(int32_t value, int32_t factor)
{
    register int32_t result __asm__("r0") = value;
    register int32_t second __asm__("r1") = factor;
    __asm__("bl tcu_compute_scale" : "+r"(result), "+r"(second) : : "r12", "lr", "cc");
    return result;
}

static TCU_INLINE int32_t tcu_call_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    register int32_t result __asm__("r0") = a;
    register int32_t second __asm__("r1") = b;
    register int32_t third __asm__("r2") = divisor;
    if (TCU_OVER_32(divisor)) {
        __asm__("bl tcu_compute_mul_div_over_32" : "+r"(result), "+r"(second) : "r"(third) : "r12", "lr", "cc");
    } else {
        __asm__("bl tcu_compute_mul_div" : "+r"(result), "+r"(second), "+r"(third) : : "r12", "lr", "cc");
    }
    return result;
}
#else
#define TCU_OVER_32(divisor) false
#if TCU_THUMB1 == 1
TCU_PURE int32_t tcu_thumb_scale(int32_t value, int32_t factor);

static TCU_INLINE int32_t tcu_call_scale(int32_t value, int32_t factor)
{
    register int32_t result __asm__("r0") = value;
    register int32_t second __asm__("r1") = factor;
    __asm__("bl tcu_thumb_scale" : "+r"(result), "+r"(second) : : "r12", "lr", "cc");
    return result;
}
#else
#define tcu_call_scale tcu_compute_scale
#endif
#if TCU_HINTS == 1
static TCU_INLINE int32_t tcu_call_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    return tcu_compute_mul_div(a, b, divisor);
}
#endif
#endif

/* value * factor / TCU_ONE, halves rounded away from zero, saturated. */
static TCU_INLINE int32_t tcu_scale(int32_t value, int32_t factor)
{
    return TCU_FOLD(value, factor, TCU_ONE, tcu_call_scale(value, factor));
}

/* a * b / divisor, halves rounded away from zero, saturated. Division by zero saturates, and 0 / 0 is 0. */
static TCU_INLINE int32_t tcu_mul_div(int32_t a, int32_t b, int32_t divisor)
{
#if TCU_HINTS == 1
    const int32_t known = (__builtin_constant_p(b) && !TCU_OVER_32(divisor)) ? b : 0;
    if (TCU_KNOWN(b, divisor, 0) && (b > 0) && (divisor > 0)) {
        const int64_t factor = ((int64_t)b * TCU_ONE) / divisor;
        if ((factor <= INT32_MAX) && ((factor * divisor) == ((int64_t)b * TCU_ONE))) {
            return tcu_scale(a, (int32_t)factor); /* which is then exact */
        }
    }
    return TCU_FOLD(a, b, divisor,
                    (known == TCU_ONE) ? tcu_compute_factor(a, divisor)
                    : (known == 1000)  ? tcu_compute_per_mille(a, divisor)
                                       : tcu_call_mul_div(a, b, divisor));
#else
    return tcu_compute_mul_div(a, b, divisor);
#endif
}

/* The same for a constant divisor from 100 to 16383, passed as TCU_DIVISOR(divisor), which may add its reciprocal. */
#if TCU_NO_DIVIDER == 1
#define TCU_DIVISOR(divisor) ((((uint32_t)16777216U / (uint32_t)(divisor)) * 16384U) + (uint32_t)(divisor))
TCU_PURE int32_t tcu_compute_mul_div_by(int32_t a, int32_t b, uint32_t prepared);

#if TCU_HINTS == 1
static TCU_SHARED int32_t tcu_compute_by_100(int32_t a, int32_t b)
{
    return tcu_compute_mul_div_by(a, b, TCU_DIVISOR(100));
}

static TCU_SHARED int32_t tcu_compute_by_1000(int32_t a, int32_t b)
{
    return tcu_compute_mul_div_by(a, b, TCU_DIVISOR(1000));
}

static TCU_SHARED int32_t tcu_compute_by_10000(int32_t a, int32_t b)
{
    return tcu_compute_mul_div_by(a, b, TCU_DIVISOR(10000));
}

static TCU_INLINE int32_t tcu_mul_div_by(int32_t a, int32_t b, uint32_t prepared)
{
    const int32_t divisor = (int32_t)(prepared & 16383U);
    return TCU_FOLD(a, b, divisor,
                    (divisor == 100)     ? tcu_compute_by_100(a, b)
                    : (divisor == 1000)  ? tcu_compute_by_1000(a, b)
                    : (divisor == 10000) ? tcu_compute_by_10000(a, b)
                                         : tcu_compute_mul_div_by(a, b, prepared));
}
#else
static inline int32_t tcu_mul_div_by(int32_t a, int32_t b, uint32_t prepared)
{
    return tcu_compute_mul_div_by(a, b, prepared);
}
#endif
#else
#define TCU_DIVISOR(divisor) (divisor)
static TCU_INLINE int32_t tcu_mul_div_by(int32_t a, int32_t b, int32_t prepared)
{
    return tcu_mul_div(a, b, prepared);
}
#endif

/* The square root of a * b, rounded down and saturated; 0 unless both are positive. */
TCU_PURE int32_t tcu_root_of_product(int32_t a, int32_t b);

static inline int32_t tcu_min(int32_t a, int32_t b)
{
    return (a < b) ? a : b;
}

/* RISC-V takes ten bytes for max(value, 0), and a call is shorter. */
#if (TCU_HINTS == 1) && defined(__riscv)
static TCU_SHARED int32_t tcu_positive_part(int32_t value)
{
    return (value > 0) ? value : 0;
}

static TCU_INLINE int32_t tcu_max(int32_t a, int32_t b)
{
    const bool of_zero = !__builtin_constant_p(a) && __builtin_constant_p(b) && (b == 0);
    return of_zero ? tcu_positive_part(a) : ((a > b) ? a : b);
}
#else
static inline int32_t tcu_max(int32_t a, int32_t b)
{
    return (a > b) ? a : b;
}
#endif

/* So it is for this, and on Thumb-1 too if the call changes no other low register. */
#if TCU_THUMB1 == 1
TCU_PURE int32_t tcu_thumb_abs(int32_t value);

static TCU_INLINE int32_t tcu_abs(int32_t value)
{
    if (__builtin_constant_p(value)) {
        return (value < 0) ? -value : value;
    }
    register int32_t result __asm__("r0") = value;
    __asm__("bl tcu_thumb_abs" : "+r"(result) : : "r12", "lr", "cc");
    return result;
}
#else
#ifdef __riscv
static TCU_SMALL int32_t tcu_abs(int32_t value)
#else
static inline int32_t tcu_abs(int32_t value)
#endif
{
    return (value < 0) ? -value : value;
}
#endif

/* max(min(value, high), low), with no call. One unsigned comparison checks both bounds of the commonest ranges. */
static TCU_INLINE int32_t tcu_bounded(int32_t value, int32_t low, int32_t high)
{
#if TCU_THUMB2 == 1
    if (!__builtin_constant_p(value) && TCU_KNOWN(low, high, 0) && (high > 0)) {
        int32_t result = value;
        if (low == 0) {
            if (((uint32_t)high & ((uint32_t)high + 1U)) == 0U) { /* the compiler misses this after an addition */
                __asm__("usat %0, %2, %1" : "=r"(result) : "r"(value), "i"(32 - __builtin_clz((uint32_t)high)));
            } else {
                __asm__("cmp %0, %1; it hi; bichi %0, %1, %0, asr #31" : "+r"(result) : "r"(high) : "cc");
            }
            if ((result < 0) || (result > high)) {
                __builtin_unreachable();
            }
            return result;
        }
        if (low == -high) {
            int32_t scratch;
            __asm__("adds %1, %0, %2; cmp %1, %2, lsl #1; bls 1f; eor %1, %2, %0, asr #31; sub %0, %1, %0, asr #31; 1:"
                    : "+r"(result), "=&r"(scratch) : "r"(high) : "cc");
            return result;
        }
    }
#endif
    return tcu_max(tcu_min(value, high), low);
}

/* The value, held between two bounds. Where the bounds cross, low wins. Thumb-2 does it in hardly more than a call. */
#if (TCU_HINTS == 1) && !defined(__thumb2__)
#if TCU_THUMB1 == 1
TCU_PURE int32_t tcu_thumb_clamp(int32_t value, int32_t low, int32_t high);
TCU_PURE int32_t tcu_thumb_up_to(int32_t value, int32_t high);

static TCU_INLINE int32_t tcu_compute_clamp(int32_t value, int32_t low, int32_t high)
{
    register int32_t result __asm__("r0") = value;
    register int32_t second __asm__("r1") = low;
    register int32_t third __asm__("r2") = high;
    __asm__("bl tcu_thumb_clamp" : "+r"(result) : "r"(second), "r"(third) : "r12", "lr", "cc");
    return result;
}

static TCU_INLINE int32_t tcu_compute_up_to(int32_t value, int32_t high)
{
    register int32_t result __asm__("r0") = value;
    register int32_t second __asm__("r1") = high;
    __asm__("bl tcu_thumb_up_to" : "+r"(result) : "r"(second) : "r12", "lr", "cc");
    return result;
}
#else
static TCU_SHARED int32_t tcu_compute_clamp(int32_t value, int32_t low, int32_t high)
{
    return tcu_max(tcu_min(value, high), low);
}

static TCU_SHARED int32_t tcu_compute_up_to(int32_t value, int32_t high)
{
    const int32_t below = tcu_min(value, high);
    return (below > 0) ? below : 0;
}
#endif

static TCU_INLINE int32_t tcu_clamp(int32_t value, int32_t low, int32_t high)
{
    return TCU_KNOWN(value, low, high)                 ? tcu_max(tcu_min(value, high), low)
           : (__builtin_constant_p(low) && (low == 0)) ? tcu_compute_up_to(value, high)
                                                       : tcu_compute_clamp(value, low, high);
}
#else
static TCU_INLINE int32_t tcu_clamp(int32_t value, int32_t low, int32_t high)
{
    return tcu_bounded(value, low, high);
}
#endif

/* C's own a / b and a % b. */
#if TCU_NO_DIVIDER == 1
TCU_PURE int32_t tcu_quotient(int32_t a, int32_t b);

static inline int32_t tcu_remainder(int32_t a, int32_t b)
{
    return a - (tcu_quotient(a, b) * b);
}
#else
static inline int32_t tcu_quotient(int32_t a, int32_t b)
{
    return a / b;
}

static inline int32_t tcu_remainder(int32_t a, int32_t b)
{
    return a % b;
}
#endif

/* Python's a // b, which rounds down where C rounds toward zero. */
static inline int32_t tcu_floor_div(int32_t a, int32_t b)
{
    const int32_t quotient = tcu_quotient(a, b);
    return (((a < 0) != (b < 0)) && (tcu_remainder(a, b) != 0)) ? (quotient - 1) : quotient;
}

/* Python's a % b, which takes the sign of b. In C the lowest integer % -1 overflows. */
static inline int32_t tcu_floor_mod(int32_t a, int32_t b)
{
    const int32_t remainder = (b == -1) ? 0 : tcu_remainder(a, b);
    return ((remainder != 0) && ((remainder < 0) != (b < 0))) ? (remainder + b) : remainder;
}

/* a // b for b above zero. Mirrored about -1/2, a negative number rounds the way that a positive one does. */
static TCU_SMALL int32_t tcu_floor_quotient(int32_t a, int32_t b)
{
    return (a < 0) ? (-1 - tcu_quotient(-1 - a, b)) : tcu_quotient(a, b);
}

static TCU_INLINE int32_t tcu_floor_div_positive(int32_t a, int32_t b)
{
#if TCU_HINTS == 1
    return (TCU_KNOWN(a, b, 0) && (a >= 0)) ? (a / b) : tcu_floor_quotient(a, b);
#else
    return tcu_floor_quotient(a, b);
#endif
}

/* a % b for b above zero. */
static inline int32_t tcu_floor_mod_positive(int32_t a, int32_t b)
{
    return (a < 0) ? ((b - 1) - tcu_remainder(-1 - a, b)) : tcu_remainder(a, b);
}

/* The same for a constant power of two, which on any core is a mask. */
static inline int32_t tcu_floor_mod_power_of_two(int32_t a, int32_t b)
{
    return a & (b - 1);
}

/* Python's value << count, for a count from 0 to 30. As a product, its overflow is seen by sanitizers and provers. */
static inline int32_t tcu_shift_left(int32_t value, int32_t count)
{
    return value * ((int32_t)1 << count);
}

/* Python's value >> count, for a count from 0 to 31. tcu_fixed.c asserts that it keeps the sign. */
static inline int32_t tcu_shift_right(int32_t value, int32_t count)
{
    return value >> count;
}

/* int32_t is two's complement by definition, so its bits are those of Python's integer. */
static inline int32_t tcu_bit_and(int32_t a, int32_t b)
{
    return a & b;
}

static inline int32_t tcu_bit_or(int32_t a, int32_t b)
{
    return a | b;
}

static inline int32_t tcu_bit_xor(int32_t a, int32_t b)
{
    return a ^ b;
}

static inline int32_t tcu_bit_not(int32_t value)
{
    return -1 - value;
}

#endif
