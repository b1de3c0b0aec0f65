/* The saturating primitives of fixed.py, bit for bit. Each works on sizes, and gives the result its sign last. */
#include "tcu_fixed.h"

/* A static assertion. C leaves it to the compiler whether a right shift keeps the sign. */
typedef uint8_t tcu_assert_shift_keeps_sign[((-5 >> 1) == -3) ? 1 : -1];

static uint64_t size_of(int64_t value)
{
    const int64_t size = (value < 0) ? -value : value;
    return (uint64_t)size;
}

static int32_t saturated(uint64_t size, bool is_negative)
{
    const int32_t held = (size < (uint64_t)TCU_LIMIT) ? (int32_t)size : TCU_LIMIT;
    return is_negative ? -held : held;
}

int32_t tcu_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    const int64_t product = (int64_t)a * b;
    const uint64_t divisor_size = size_of(divisor);
    uint64_t size;
    if (divisor_size > 0U) {
        size = (size_of(product) + (divisor_size / 2U)) / divisor_size;
    } else {
        size = (product == 0) ? 0U : (uint64_t)TCU_LIMIT;
    }
    return saturated(size, (product < 0) != (divisor < 0));
}

int32_t tcu_scale(int32_t value, int32_t factor)
{
    const int64_t product = (int64_t)value * factor;
    const uint64_t one = (uint64_t)TCU_ONE;
    return saturated((size_of(product) + (one / 2U)) / one, product < 0);
}

/* From the top bit of TCU_LIMIT down, keep each bit that leaves the root's square within the product. */
int32_t tcu_root_of_product(int32_t a, int32_t b)
{
    const uint64_t product = ((a > 0) && (b > 0)) ? ((uint64_t)a * (uint64_t)b) : 0U;
    uint32_t root = 0U;
    for (uint32_t bit = ((uint32_t)TCU_LIMIT + 1U) / 2U; bit > 0U; bit /= 2U) {
        const uint32_t trial = root | bit;
        if (((uint64_t)trial * trial) <= product) {
            root = trial;
        }
    }
    return saturated(root, false);
}
