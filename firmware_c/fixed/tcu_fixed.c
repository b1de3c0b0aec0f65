/*
 * The saturating primitives of fixed.py, bit for bit.
 *
 * No result needs more than 27 bits. That is what lets these do without a 64-bit division, which costs hundreds of
 * instructions on a 32-bit core and comes from a library.
 */
#include "tcu_fixed.h"

#define SIZE_LIMIT 134217727U

/* A static assertion. C leaves it to the compiler whether a right shift keeps the sign. */
typedef uint8_t tcu_assert_shift_keeps_sign[((-5 >> 1) == -3) ? 1 : -1];

static inline uint32_t size_of(int32_t value)
{
    return (value < 0) ? (0U - (uint32_t)value) : (uint32_t)value;
}

static inline int32_t saturated(uint32_t size, bool negative)
{
    const int32_t held = (size < SIZE_LIMIT) ? (int32_t)size : TCU_LIMIT;
    return negative ? -held : held;
}

static inline uint32_t high_word(uint64_t value)
{
    return (uint32_t)(value >> 32U);
}

#if TCU_NO_DIVIDER == 1

/* a * b for factors up to 2^31, from 16-bit halves. Neither cross product reaches 2^31, so their sum fits. */
static inline uint64_t long_product(uint32_t a, uint32_t b)
{
    const uint32_t low = (a & 0xFFFFU) * (b & 0xFFFFU);
    const uint32_t cross = ((a >> 16U) * (b & 0xFFFFU)) + ((a & 0xFFFFU) * (b >> 16U)) + (low >> 16U);
    const uint32_t high = ((a >> 16U) * (b >> 16U)) + (cross >> 16U);
    return ((uint64_t)high << 32U) | (uint32_t)(a * b);
}

/* One step of long division: bring down the top bit of `bits`, and put the quotient's next bit in at its bottom. */
static inline void divide_step(uint32_t *remainder, uint32_t *bits, uint32_t divisor)
{
    const uint64_t doubled = (((uint64_t)*remainder << 32U) | *bits) << 1U;
    *remainder = high_word(doubled);
    *bits = (uint32_t)doubled;
    if (*remainder >= divisor) {
        *remainder -= divisor;
        *bits += 1U;
    }
}

/* dividend / divisor, where the quotient fits 32 bits and the divisor is at most 2^31. */
static uint32_t divide_long(uint64_t dividend, uint32_t divisor)
{
    uint32_t remainder = high_word(dividend);
    uint32_t bits = (uint32_t)dividend;
    uint32_t nibbles = 8U;

    /* Pass over the quotient's leading zeros. */
    if ((remainder <= 0xFFFFU) && (((remainder << 16U) | (bits >> 16U)) < divisor)) {
        remainder = (remainder << 16U) | (bits >> 16U);
        bits <<= 16U;
        nibbles -= 4U;
    }
    if ((remainder <= 0xFFFFFFU) && (((remainder << 8U) | (bits >> 24U)) < divisor)) {
        remainder = (remainder << 8U) | (bits >> 24U);
        bits <<= 8U;
        nibbles -= 2U;
    }
    if ((remainder <= 0xFFFFFFFU) && (((remainder << 4U) | (bits >> 28U)) < divisor)) {
        remainder = (remainder << 4U) | (bits >> 28U);
        bits <<= 4U;
        nibbles -= 1U;
    }
    for (; nibbles > 0U; nibbles--) {
        divide_step(&remainder, &bits, divisor);
        divide_step(&remainder, &bits, divisor);
        divide_step(&remainder, &bits, divisor);
        divide_step(&remainder, &bits, divisor);
    }
    return bits;
}

static inline uint32_t divide_word(uint32_t dividend, uint32_t divisor)
{
    return (dividend < divisor) ? 0U : divide_long(dividend, divisor);
}

int32_t tcu_quotient(int32_t a, int32_t b)
{
    const uint32_t size = divide_word(size_of(a), size_of(b));
    const uint32_t bits = ((a < 0) != (b < 0)) ? (0U - size) : size;
    return (int32_t)bits;
}

/* The square root, rounded down, one bit at a time. */
static uint32_t root_of_word(uint32_t square)
{
    uint32_t root = 0U;
    for (uint32_t bit = (square > 0xFFFFU) ? 0x8000U : 0x80U; bit != 0U; bit >>= 1U) {
        const uint32_t trial = root + bit;
        if ((trial * trial) <= square) {
            root = trial;
        }
    }
    return root;
}

#else

static inline uint64_t long_product(uint32_t a, uint32_t b)
{
    return (uint64_t)a * b;
}

static inline uint32_t divide_word(uint32_t dividend, uint32_t divisor)
{
    return dividend / divisor;
}

/* dividend / divisor as two 16-bit digits, where the dividend fits 48 bits and the divisor is from 1 to 2^16. */
static inline uint32_t divide_by_half_word(uint64_t dividend, uint32_t divisor)
{
    const uint32_t upper = (uint32_t)(dividend >> 16U);
    const uint32_t lower = ((upper % divisor) << 16U) | ((uint32_t)dividend & 0xFFFFU);
    return ((upper / divisor) << 16U) + (lower / divisor);
}

/* How far a number from 2^16 to 2^32 must be shifted down to leave exactly 16 bits. */
static inline uint32_t excess_bits(uint32_t value)
{
    uint32_t count = (value > 0xFFFFFFU) ? 9U : 1U;
    count += ((value >> count) > 0x7FFFFU) ? 4U : 0U;
    count += ((value >> count) > 0x1FFFFU) ? 2U : 0U;
    count += ((value >> count) > 0xFFFFU) ? 1U : 0U;
    return count;
}

/*
 * dividend / divisor, where the quotient is below 2^27.
 *
 * A long divisor is rounded up to 16 bits, which makes the quotient low by at most one part in 2^15. Dividing the
 * remainder the same way leaves it low by at most 1.
 */
static inline uint32_t divide_long(uint64_t dividend, uint32_t divisor)
{
    uint32_t quotient;
    if (divisor <= 0x10000U) {
        quotient = divide_by_half_word(dividend, divisor);
    } else {
        const uint32_t excess = excess_bits(divisor) & 31U;
        const uint32_t rounded = ((divisor >> excess) & 0xFFFFU) + 1U;
        quotient = divide_by_half_word(dividend >> excess, rounded);
        quotient += (uint32_t)((dividend - long_product(quotient, divisor)) >> excess) / rounded;
        if (((uint32_t)dividend - (quotient * divisor)) >= divisor) {
            quotient += 1U;
        }
    }
    return quotient;
}

/* The square root, rounded down, of a number above zero: Newton's method from within a factor of two of it. */
static uint32_t root_of_word(uint32_t square)
{
    uint32_t half_bits = (square > 0xFFFFU) ? 8U : 0U;
    half_bits += ((square >> (2U * half_bits)) > 0xFFU) ? 4U : 0U;
    half_bits += ((square >> (2U * half_bits)) > 0xFU) ? 2U : 0U;

    /* The root is from 1 to 4 times 2^half_bits. Each step squares the error, and ends at the root or above it. */
    uint32_t root = ((square >> (half_bits + 1U)) + ((uint32_t)2U << half_bits)) >> 1U;
    root = (root + (square / ((root > 1U) ? root : 1U))) >> 1U;
    root = (root + (square / ((root > 1U) ? root : 1U))) >> 1U;
    root = (root + (square / ((root > 1U) ? root : 1U))) >> 1U;
    return (long_product(root, root) > square) ? (root - 1U) : root;
}

#endif

int32_t tcu_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    const uint32_t by = size_of(divisor);
    const uint64_t dividend = long_product(size_of(a), size_of(b)) + (by >> 1U);
    const uint32_t high = high_word(dividend);
    uint32_t size = SIZE_LIMIT;

    if (by == 0U) {
        size = (dividend == 0U) ? 0U : SIZE_LIMIT;
    } else if (high == 0U) {
        size = divide_word((uint32_t)dividend, by);
    } else if (((high >> 27U) == 0U) && ((uint32_t)(dividend >> 27U) < by)) {
        size = divide_long(dividend, by);
    } else {
        /* The quotient needs more than 27 bits. */
    }
    return saturated(size, ((uint32_t)a ^ (uint32_t)b ^ (uint32_t)divisor) > 0x7FFFFFFFU);
}

int32_t tcu_scale(int32_t value, int32_t factor)
{
    const uint64_t rounded = long_product(size_of(value), size_of(factor)) + 32768U;
    const uint32_t size = (high_word(rounded) < 0x800U) ? (uint32_t)(rounded >> 16U) : SIZE_LIMIT;
    return saturated(size, (value < 0) != (factor < 0));
}

/*
 * The root of a long square is that of its top 32 bits, refined by one step of Newton's method. With at least
 * `low_bits` bits known before the step, it ends at the root or at 1 above it.
 */
static inline uint32_t root_of_long(uint64_t square, uint32_t top, uint32_t low_bits)
{
    const uint32_t coarse = root_of_word(top);
    const uint32_t below = (uint32_t)square & (((uint32_t)1U << (2U * low_bits)) - 1U);
    const uint32_t rest = ((top - (coarse * coarse)) << (low_bits - 1U)) + (below >> (low_bits + 1U));
    const uint32_t root = (coarse << low_bits) + divide_word(rest, (coarse > 1U) ? coarse : 1U);
    return (((uint32_t)square - (root * root)) > 0x7FFFFFFFU) ? (root - 1U) : root;
}

int32_t tcu_root_of_product(int32_t a, int32_t b)
{
    uint32_t root = 0U;
    if ((a > 0) && (b > 0)) {
        const uint64_t square = long_product((uint32_t)a, (uint32_t)b);
        const uint32_t high = high_word(square);
        if (high == 0U) {
            root = root_of_word((uint32_t)square);
        } else if (high < 0x1000U) {
            root = root_of_long(square, (uint32_t)(square >> 12U), 6U);
        } else if (high < 0x400000U) {
            root = root_of_long(square, (uint32_t)(square >> 22U), 11U);
        } else {
            root = SIZE_LIMIT;
        }
    }
    return saturated(root, false);
}
