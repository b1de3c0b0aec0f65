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

/* Most dividends fit in 32 bits, and a small core divides those several times as fast. */
static uint64_t quotient(uint64_t dividend, uint32_t divisor)
{
    const uint32_t low_word = (uint32_t)dividend;
    return (dividend == low_word) ? (uint64_t)(uint32_t)(low_word / divisor) : (dividend / divisor);
}

int32_t tcu_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    const int64_t product = (int64_t)a * b;
    const uint32_t divisor_size = (uint32_t)size_of(divisor);
    uint64_t size;
    if (divisor_size > 0U) {
        const uint32_t half = divisor_size / 2U;
        size = quotient(size_of(product) + half, divisor_size);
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

/* Digit by digit, two bits of the product at a time, which needs no multiplication. */
int32_t tcu_root_of_product(int32_t a, int32_t b)
{
    uint64_t rest = ((a > 0) && (b > 0)) ? ((uint64_t)a * (uint64_t)b) : 0U;
    uint64_t root = 0U;
    uint64_t bit = (uint64_t)1U << 60U;

    while ((bit >> 8U) > rest) {
        bit >>= 10U;
    }
    while ((bit > 0U) && ((rest | root) > 0U)) {
        const uint64_t trial = root + bit;
        const bool fits = rest >= trial;

        rest -= fits ? trial : 0U;
        root = (root >> 1U) + (fits ? bit : 0U);
        bit >>= 2U;
    }
    return saturated(root, false);
}

/* Where the first segment that ends above `at` begins, or else the last segment. */
static int32_t segment_of(const int32_t *points, int32_t count, int32_t at)
{
    int32_t i = 0;
    while ((i < (count - 2)) && (at >= points[i + 1])) {
        i++;
    }
    return i;
}

/* Both factors are below 2^32, so their product fits. The last bounds never bind: they are there for the provers. */
static int32_t interpolated(const int32_t *ends, int32_t at, int32_t first, int32_t second)
{
    const uint64_t span = size_of((int64_t)ends[1] - ends[0]);
    int32_t result;
    if (at <= ends[0]) {
        result = first;
    } else if ((at < ends[1]) && (span > 0U)) {
        const uint64_t product = size_of((int64_t)second - first) * size_of((int64_t)at - ends[0]);
        const uint32_t part = (uint32_t)((product + (span / 2U)) / span);
        const int64_t value = (second < first) ? ((int64_t)first - (int64_t)part) : ((int64_t)first + (int64_t)part);
        const int64_t low = tcu_min(first, second);
        const int64_t high = tcu_max(first, second);
        const int64_t raised = (value < low) ? low : value;
        result = (int32_t)((raised > high) ? high : raised);
    } else {
        result = second;
    }
    return result;
}

int32_t tcu_look_up(const int32_t *points, int32_t count, const int32_t *values, int32_t x)
{
    const int32_t i = segment_of(points, count, x);
    return interpolated(&points[i], x, values[i], values[i + 1]);
}

int32_t tcu_look_up_map(const int32_t *x_points, int32_t x_count, const int32_t *y_points, int32_t y_count,
                        const int32_t *values, int32_t x, int32_t y)
{
    const int32_t i = segment_of(x_points, x_count, x);
    const int32_t j = segment_of(y_points, y_count, y);
    const int32_t first = (i * y_count) + j;
    const int32_t second = first + y_count;
    const int32_t below = interpolated(&y_points[j], y, values[first], values[first + 1]);
    const int32_t above = interpolated(&y_points[j], y, values[second], values[second + 1]);
    return interpolated(&x_points[i], x, below, above);
}
