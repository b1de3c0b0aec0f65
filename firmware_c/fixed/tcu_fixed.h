/*
 * Integer primitives of the control law: the twins of fixed.py and of declare.py's look-ups, and Python's meaning of
 * the operators that C defines differently.
 */
#ifndef TCU_FIXED_H
#define TCU_FIXED_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TCU_LIMIT 134217727
#define TCU_ONE 65536

/* a * b / divisor, halves rounded away from zero, saturated. Division by zero saturates, and 0 / 0 is 0. */
int32_t tcu_mul_div(int32_t a, int32_t b, int32_t divisor);

/* value * factor / TCU_ONE, halves rounded away from zero, saturated. */
int32_t tcu_scale(int32_t value, int32_t factor);

/* The square root of a * b, rounded down and saturated; 0 unless both are positive. */
int32_t tcu_root_of_product(int32_t a, int32_t b);

/* A curve's value at x: linear between its points, held beyond its ends, and safe for any contents. count >= 2. */
int32_t tcu_look_up(const int32_t *points, int32_t count, const int32_t *values, int32_t x);

/* A map's value: first along y in the two rows about x, and then between those. A row has y_count values. */
int32_t tcu_look_up_map(const int32_t *x_points, int32_t x_count, const int32_t *y_points, int32_t y_count,
                        const int32_t *values, int32_t x, int32_t y);

static inline int32_t tcu_min(int32_t a, int32_t b)
{
    return (a < b) ? a : b;
}

static inline int32_t tcu_max(int32_t a, int32_t b)
{
    return (a > b) ? a : b;
}

static inline int32_t tcu_abs(int32_t value)
{
    return (value < 0) ? -value : value;
}

/* The value, held between two bounds. Where the bounds cross, low wins. */
static inline int32_t tcu_clamp(int32_t value, int32_t low, int32_t high)
{
    return tcu_max(tcu_min(value, high), low);
}

/* Python's a // b, which rounds down where C rounds toward zero. */
static inline int32_t tcu_floor_div(int32_t a, int32_t b)
{
    const int32_t quotient = a / b;
    return (((a < 0) != (b < 0)) && ((a % b) != 0)) ? (quotient - 1) : quotient;
}

/* Python's a % b, which takes the sign of b. In C the lowest integer % -1 overflows. */
static inline int32_t tcu_floor_mod(int32_t a, int32_t b)
{
    const int32_t remainder = (b == -1) ? 0 : (a % b);
    return ((remainder != 0) && ((remainder < 0) != (b < 0))) ? (remainder + b) : remainder;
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

#ifdef __cplusplus
}
#endif

#endif
