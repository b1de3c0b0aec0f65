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

static inline int32_t saturated(uint32_t size)
{
    return (size < SIZE_LIMIT) ? (int32_t)size : TCU_LIMIT;
}

static inline uint32_t high_word(uint64_t value)
{
    return (uint32_t)(value >> 32U);
}

static uint32_t divide_long(uint64_t dividend, uint32_t divisor);

/* The size of a rounded quotient, saturated, from the sizes of the product and the divisor. */
static inline uint32_t rounded_quotient(uint64_t product, uint32_t divisor)
{
    const uint32_t half = divisor >> 1U;
    const uint64_t dividend = product + half;
    uint32_t size = 0U;
    if (((high_word(dividend) >> 27U) != 0U) || ((uint32_t)(dividend >> 27U) >= divisor)) {
        size = (dividend == 0U) ? 0U : SIZE_LIMIT;
    } else if (dividend >= divisor) {
        size = divide_long(dividend, divisor);
    } else {
        /* It rounds to zero. */
    }
    return size;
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

/* For a value above zero. */
static inline uint32_t leading_zeros(uint32_t value)
{
    static const uint8_t in_byte[256] = {
        7U, 7U, 6U, 6U, 5U, 5U, 5U, 5U, 4U, 4U, 4U, 4U, 4U, 4U, 4U, 4U, 3U, 3U, 3U, 3U, 3U, 3U, 3U, 3U, 3U, 3U, 3U, 3U,
        3U, 3U, 3U, 3U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U,
        2U, 2U, 2U, 2U, 2U, 2U, 2U, 2U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U,
        1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U,
        1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 1U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U,
        0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U,
        0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U,
        0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U,
        0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U,
        0U, 0U, 0U, 0U,
    };
    uint32_t count;
    if ((value >> 16U) == 0U) {
        count = (value <= 0xFFU) ? (24U + in_byte[value]) : (16U + in_byte[(value >> 8U) & 0xFFU]);
    } else {
        count = ((value >> 24U) == 0U) ? (8U + in_byte[(value >> 16U) & 0xFFU]) : in_byte[value >> 24U];
    }
    return count;
}

/* 2^47 / value, low by 3 to 8, for a value whose top bit is set. */
static inline uint32_t reciprocal(uint32_t value)
{
    /* 2^24 / (256 + index), less 6, which more than covers the errors of interpolating. */
    static const uint16_t points[257] = {
        65530U, 65274U, 65021U, 64770U, 64521U, 64274U, 64029U, 63785U, 63544U, 63304U, 63066U, 62830U, 62595U, 62362U,
        62131U, 61902U, 61674U, 61449U, 61224U, 61002U, 60781U, 60561U, 60343U, 60127U, 59912U, 59699U, 59487U, 59277U,
        59068U, 58861U, 58655U, 58451U, 58248U, 58046U, 57846U, 57647U, 57450U, 57254U, 57059U, 56865U, 56673U, 56482U,
        56293U, 56105U, 55918U, 55732U, 55547U, 55364U, 55182U, 55001U, 54821U, 54642U, 54465U, 54289U, 54114U, 53940U,
        53767U, 53595U, 53424U, 53255U, 53086U, 52918U, 52752U, 52587U, 52422U, 52259U, 52097U, 51935U, 51775U, 51616U,
        51457U, 51300U, 51144U, 50988U, 50834U, 50680U, 50527U, 50376U, 50225U, 50075U, 49926U, 49778U, 49630U, 49484U,
        49338U, 49194U, 49050U, 48907U, 48764U, 48623U, 48483U, 48343U, 48204U, 48066U, 47928U, 47792U, 47656U, 47521U,
        47387U, 47253U, 47121U, 46989U, 46857U, 46727U, 46597U, 46468U, 46339U, 46212U, 46085U, 45958U, 45833U, 45708U,
        45584U, 45460U, 45337U, 45215U, 45094U, 44973U, 44852U, 44733U, 44614U, 44495U, 44378U, 44261U, 44144U, 44028U,
        43913U, 43798U, 43684U, 43571U, 43458U, 43345U, 43234U, 43123U, 43012U, 42902U, 42793U, 42684U, 42575U, 42467U,
        42360U, 42253U, 42147U, 42042U, 41937U, 41832U, 41728U, 41624U, 41521U, 41419U, 41317U, 41215U, 41114U, 41014U,
        40914U, 40814U, 40715U, 40616U, 40518U, 40421U, 40323U, 40227U, 40130U, 40035U, 39939U, 39844U, 39750U, 39656U,
        39562U, 39469U, 39377U, 39284U, 39193U, 39101U, 39010U, 38920U, 38830U, 38740U, 38651U, 38562U, 38473U, 38385U,
        38298U, 38210U, 38124U, 38037U, 37951U, 37865U, 37780U, 37695U, 37611U, 37526U, 37443U, 37359U, 37276U, 37194U,
        37111U, 37029U, 36948U, 36867U, 36786U, 36705U, 36625U, 36545U, 36466U, 36387U, 36308U, 36229U, 36151U, 36074U,
        35996U, 35919U, 35842U, 35766U, 35690U, 35614U, 35538U, 35463U, 35388U, 35314U, 35240U, 35166U, 35092U, 35019U,
        34946U, 34873U, 34801U, 34729U, 34657U, 34586U, 34515U, 34444U, 34373U, 34303U, 34233U, 34163U, 34094U, 34024U,
        33955U, 33887U, 33819U, 33750U, 33683U, 33615U, 33548U, 33481U, 33414U, 33348U, 33282U, 33216U, 33150U, 33085U,
        33020U, 32955U, 32890U, 32826U, 32762U,
    };
    const uint32_t index = (value << 1U) >> 24U;
    const uint32_t before = points[index];
    return before - (((before - points[index + 1U]) * ((value << 9U) >> 24U)) >> 8U);
}

/*
 * dividend / divisor, where the quotient is below 2^27 and the divisor is at most 2^31.
 *
 * Both are scaled until the divisor's top bit is set. Multiplying by its reciprocal then gives the quotient's upper 16
 * bits, and again its lower ones. Every rounding is downward, and leaves the quotient low by less than 16.
 */
static uint32_t divide_long(uint64_t dividend, uint32_t divisor)
{
    const uint32_t shift = leading_zeros(divisor);
    const uint32_t scaled = divisor << shift;
    const uint32_t low = (uint32_t)dividend;
    const uint32_t top = ((uint32_t)(dividend >> 27U) << shift) | (((low << 5U) >> 1U) >> (31U - shift));
    const uint32_t inverse = reciprocal(scaled);
    const uint32_t upper = ((top >> 16U) * inverse) >> 15U;
    const uint32_t rest = top - (upper * (scaled >> 16U)) - (((upper * (scaled & 0xFFFFU)) + 0xFFFFU) >> 16U);
    uint32_t quotient = (upper << 11U) + (((rest >> 4U) * inverse) >> 16U);

    if ((divisor >> 28U) == 0U) {
        for (uint32_t left = low - (quotient * divisor); left >= divisor; left -= divisor) {
            quotient++;
        }
    } else {
        for (uint64_t left = dividend - long_product(quotient, divisor); left >= divisor; left -= divisor) {
            quotient++;
        }
    }
    return quotient;
}

/* dividend / divisor, for a divisor from 1 to 2^31. */
static inline uint32_t divide_word(uint32_t dividend, uint32_t divisor)
{
    uint32_t quotient = 0U;
    if ((dividend >> 27U) >= divisor) {
        const uint32_t upper = divide_long(dividend >> 8U, divisor) << 8U;
        quotient = upper + divide_long(dividend - (upper * divisor), divisor);
    } else if (dividend >= divisor) {
        quotient = divide_long(dividend, divisor);
    } else {
        /* It is zero. */
    }
    return quotient;
}

/* Division by zero is the law's fault. Here it gives 0, as a Cortex-M4 does, and not an endless loop. */
int32_t tcu_quotient(int32_t a, int32_t b)
{
    const uint32_t size = (b == 0) ? 0U : divide_word(size_of(a), size_of(b));
    const uint32_t bits = ((a < 0) != (b < 0)) ? (0U - size) : size;
    return (int32_t)bits;
}

int32_t tcu_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    const uint32_t signs = (uint32_t)a ^ (uint32_t)b ^ (uint32_t)divisor;
    const uint32_t size = rounded_quotient(long_product(size_of(a), size_of(b)), size_of(divisor));
    const uint32_t bits = (signs > 0x7FFFFFFFU) ? (0U - size) : size;
    return (int32_t)bits;
}

/*
 * `inverse` is 2^24 / divisor, rounded down. Each of three steps multiplies the top of what is left by it, and leaves
 * less: below 2^32, then 131 divisors and 2^12, then 2 divisors.
 */
int32_t tcu_mul_div_by(int32_t a, int32_t b, uint32_t prepared)
{
    const uint32_t signs = (uint32_t)a ^ (uint32_t)b;
    const uint64_t product = long_product(size_of(a), size_of(b));
    const uint32_t divisor = (prepared << 18U) >> 18U;
    const uint32_t inverse = prepared >> 14U;
    uint32_t size = SIZE_LIMIT;
    if (high_word(product) <= (divisor >> 5U)) {
        size = (uint32_t)(product >> 24U) * inverse;
        const uint32_t dividend = (uint32_t)product + (divisor >> 1U);
        size += (((dividend - (size * divisor)) >> 12U) * inverse) >> 12U;
        size += ((dividend - (size * divisor)) * inverse) >> 24U;
        size += ((dividend - (size * divisor)) >= divisor) ? 1U : 0U;
    }
    const int32_t result = saturated(size);
    return (signs > 0x7FFFFFFFU) ? -result : result;
}

int32_t tcu_scale(int32_t value, int32_t factor)
{
    const uint32_t value_high = (uint32_t)tcu_shift_right(value, 16);
    const uint32_t factor_high = (uint32_t)tcu_shift_right(factor, 16);
    const uint32_t value_low = (uint32_t)value & 0xFFFFU;
    const uint32_t half = 32768U - (((uint32_t)value ^ (uint32_t)factor) >> 31U);
    const uint32_t low = ((value_low * ((uint32_t)factor & 0xFFFFU)) + half) >> 16U;
    const uint32_t sum = (value_high * (uint32_t)factor) + (value_low * factor_high) + low;

    /* If the high halves have a small product, one is zero or both are small, and the sum has not wrapped. */
    const bool exact = (((value_high * factor_high) + 128U) < 256U) && ((sum + SIZE_LIMIT) <= (2U * SIZE_LIMIT));
    return exact ? (int32_t)sum : tcu_mul_div(value, factor, TCU_ONE);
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

/* dividend / divisor as two 16-bit digits, where the quotient fits 32 bits and the divisor is from 1 to 2^16. */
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
 * dividend / divisor, where the quotient is below 2^27 and the divisor is from 1 to 2^31.
 *
 * A long divisor is rounded up to 16 bits, which makes the quotient low by at most one part in 2^15. Dividing the
 * remainder the same way leaves it low by at most 1.
 */
static uint32_t divide_long(uint64_t dividend, uint32_t divisor)
{
    const uint32_t high = high_word(dividend);
    const uint32_t low = (uint32_t)dividend;
    uint32_t quotient;
    if (high == 0U) {
        quotient = low / divisor;
    } else if (divisor <= 0x10000U) {
        quotient = divide_by_half_word(dividend, divisor);
    } else {
        const uint32_t excess = excess_bits(divisor);
        const uint32_t rounded = ((divisor >> excess) & 0xFFFFU) + 1U;
        const uint32_t lower = (high << (32U - excess)) | (low >> excess);
        const uint32_t upper = high >> excess;
        quotient = divide_by_half_word(((uint64_t)upper << 32U) | lower, rounded);
        const uint64_t rest = dividend - long_product(quotient, divisor);
        quotient += ((high_word(rest) << (32U - excess)) | ((uint32_t)rest >> excess)) / rounded;
        quotient += ((low - (quotient * divisor)) >= divisor) ? 1U : 0U;
    }
    return quotient;
}

int32_t tcu_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    const int64_t product = (int64_t)a * b;
    const int64_t product_size = (product < 0) ? -product : product;
    const uint32_t half = (uint32_t)divisor >> 1U;
    const uint64_t dividend = (uint64_t)product_size + half;
    int32_t result;

    /* Most divisors are short and positive. */
    if ((divisor > 0) && (divisor <= 0x10000) && (high_word(dividend) < (uint32_t)divisor)) {
        result = saturated(divide_by_half_word(dividend, (uint32_t)divisor));
    } else {
        result = saturated(rounded_quotient((uint64_t)product_size, size_of(divisor)));
        result = (divisor < 0) ? -result : result;
    }
    return (product < 0) ? -result : result;
}

/* Shifting rounds down, so a negative product takes one less than a half. */
int32_t tcu_scale(int32_t value, int32_t factor)
{
    const int32_t half = 32768 + tcu_shift_right(tcu_bit_xor(value, factor), 31);
    const int64_t rounded = ((int64_t)value * factor) + half;
    int32_t result;
    if ((rounded >= -0x7FF00000000) && (rounded < 0x80000000000)) {
        result = (int32_t)(rounded >> 16);
    } else {
        result = tcu_mul_div(value, factor, TCU_ONE);
    }
    return result;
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
    return saturated(root);
}
