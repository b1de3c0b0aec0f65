/*
 * The saturating primitives of fixed.py, bit for bit.
 *
 * No result needs more than 27 bits. That is what lets these do without a 64-bit division, which costs hundreds of
 * instructions on a 32-bit core and comes from a library.
 */
#include "tcu_fixed.h"

#if (TCU_THUMB1 == 1) || (TCU_THUMB2 == 1)
#include "tcu_fixed_thumb.h"
#endif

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

/* The size, saturated, and negated if the top bit of `signs` is set. */
static inline int32_t with_sign(uint32_t size, uint32_t signs)
{
    const int32_t result = saturated(size);
    return (signs > 0x7FFFFFFFU) ? -result : result;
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
    static const uint8_t in_nibble[16] = {
        31U, 31U, 30U, 30U, 29U, 29U, 29U, 29U, 28U, 28U, 28U, 28U, 28U, 28U, 28U, 28U,
    };
    uint32_t below = ((value >> 16U) != 0U) ? 16U : 0U;
    below += ((value >> below) > 0xFFU) ? 8U : 0U;
    below += ((value >> below) > 0xFU) ? 4U : 0U;
    return in_nibble[(value >> below) & 0xFU] - below;
}

/* 2^47 / value, low by 3 to 10, for a value whose top bit is set. */
static inline uint32_t reciprocal(uint32_t value)
{
    /* 2^22 / (64 + index), less enough to cover the errors of interpolating. */
    static const uint16_t points[65] = {
        65527U, 64518U, 63541U, 62592U, 61672U, 60779U, 59910U, 59066U, 58246U, 57448U, 56672U, 55917U, 55181U, 54464U,
        53766U, 53085U, 52421U, 51774U, 51143U, 50526U, 49926U, 49338U, 48764U, 48204U, 47656U, 47121U, 46597U, 46085U,
        45584U, 45094U, 44614U, 44144U, 43684U, 43234U, 42793U, 42360U, 41937U, 41521U, 41115U, 40716U, 40324U, 39940U,
        39563U, 39193U, 38830U, 38474U, 38125U, 37781U, 37444U, 37112U, 36787U, 36467U, 36152U, 35843U, 35539U, 35241U,
        34947U, 34658U, 34374U, 34095U, 33820U, 33549U, 33283U, 33021U, 32763U,
    };
    const uint32_t index = (value << 1U) >> 26U;
    const uint32_t before = points[index];
    return before - (((before - points[index + 1U]) * ((value << 7U) >> 22U)) >> 10U);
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

int32_t tcu_compute_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    const uint32_t signs = (uint32_t)a ^ (uint32_t)b ^ (uint32_t)divisor;
    const uint32_t size = rounded_quotient(long_product(size_of(a), size_of(b)), size_of(divisor));
    return with_sign(size, signs);
}

/*
 * `inverse` is 2^24 / divisor, rounded down. Each of three steps multiplies the top of what is left by it, and leaves
 * less: below 2^32, then 131 divisors and 2^12, then 2 divisors.
 */
int32_t tcu_compute_mul_div_by(int32_t a, int32_t b, uint32_t prepared)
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
    return with_sign(size, signs);
}

#if TCU_THUMB1 == 0
int32_t tcu_compute_scale(int32_t value, int32_t factor)
{
    const uint32_t value_high = (uint32_t)tcu_shift_right(value, 16);
    const uint32_t factor_high = (uint32_t)tcu_shift_right(factor, 16);
    const uint32_t value_low = (uint32_t)value & 0xFFFFU;
    const uint32_t half = 32768U - (((uint32_t)value ^ (uint32_t)factor) >> 31U);
    const uint32_t low = ((value_low * ((uint32_t)factor & 0xFFFFU)) + half) >> 16U;
    const uint32_t sum = (value_high * (uint32_t)factor) + (value_low * factor_high) + low;

    /* If the high halves have a small product, one is zero or both are small, and the sum has not wrapped. */
    const bool exact = (((value_high * factor_high) + 128U) < 256U) && ((sum + SIZE_LIMIT) <= (2U * SIZE_LIMIT));
    return exact ? (int32_t)sum : tcu_compute_mul_div(value, factor, TCU_ONE);
}
#endif

/* The square root, rounded down, one bit at a time. */
static TCU_SHARED uint32_t root_of_word(uint32_t square)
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

#if TCU_THUMB2 == 1

/* What the assembly of tcu_fixed_thumb.h leaves over: mul_div from the product on. */
__attribute__((used)) static int32_t tcu_divide_product(int64_t product, int32_t divisor)
{
    const uint32_t size = rounded_quotient((uint64_t)((product < 0) ? -product : product), size_of(divisor));
    return with_sign(size, high_word((uint64_t)product) ^ (uint32_t)divisor);
}

/* Newton's method from a power of two that is within 42 % of the root. It ends at the root or at 1 above it. */
static inline uint32_t root_of_word(uint32_t square)
{
    const uint32_t half_bits = (32U - (uint32_t)__builtin_clz(square)) >> 1U;
    uint32_t root = ((square >> half_bits) + ((uint32_t)1U << half_bits)) >> 1U;
    root = (root + (square / root)) >> 1U;
    root = (root + (square / root)) >> 1U;
    return root - ((square - (root * root)) >> 31U);
}

#else

/* For any operands. It is a function apart, so that the usual cases have no registers to save. */
static TCU_SHARED int32_t any_quotient(int32_t a, int32_t b, int32_t divisor)
{
    const uint32_t size = rounded_quotient(long_product(size_of(a), size_of(b)), size_of(divisor));
    return with_sign(size, (uint32_t)a ^ (uint32_t)b ^ (uint32_t)divisor);
}

int32_t tcu_compute_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    const int64_t product = (int64_t)a * b;
    const int64_t product_size = (product < 0) ? -product : product;
    const uint32_t signs = high_word((uint64_t)product);
    const uint32_t half = (uint32_t)divisor >> 1U;
    const uint64_t dividend = (uint64_t)product_size + half;
    int32_t result;

    /* Most products fit a word, and most other divisors are short. */
    if ((high_word(dividend) == 0U) && (divisor > 32)) {
        result = with_sign((uint32_t)dividend / (uint32_t)divisor, signs);
    } else if ((divisor > 0) && (divisor <= 0x10000) && (high_word(dividend) < (uint32_t)divisor)) {
        result = with_sign(divide_by_half_word(dividend, (uint32_t)divisor), signs);
    } else {
        result = any_quotient(a, b, divisor);
    }
    return result;
}

/* Shifting rounds down, so a negative product takes one less than a half. 2^42 more lifts any usual one above zero. */
int32_t tcu_compute_scale(int32_t value, int32_t factor)
{
    const int64_t product = (int64_t)value * factor;
    const uint32_t half = 32768U - (high_word((uint64_t)product) >> 31U);
    const uint64_t lifted = (uint64_t)product + (((uint64_t)1024U << 32U) | half);
    int32_t result;
    if (lifted < ((uint64_t)2048U << 32U)) {
        const uint32_t size = (uint32_t)(lifted >> 16U);
        result = (int32_t)size - 0x4000000;
    } else {
        result = any_quotient(value, factor, TCU_ONE);
    }
    return result;
}

/* The square root, rounded down, of a number above zero: Newton's method from within a factor of two of it. */
static TCU_SHARED uint32_t root_of_word(uint32_t square)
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

#endif

/*
 * The root of a long square is that of its top 32 bits, refined by one step of Newton's method. With at least
 * `low_bits` bits known before the step, it ends at the root or at 1 above it.
 */
static inline uint32_t root_of_long(uint64_t square, uint32_t low_bits)
{
    const uint32_t top = (high_word(square) << (32U - (2U * low_bits))) | ((uint32_t)square >> (2U * low_bits));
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
        } else if (high < 0x400000U) {
            root = root_of_long(square, (high < 0x1000U) ? 6U : 11U);
        } else {
            root = SIZE_LIMIT;
        }
    }
    return saturated(root);
}
