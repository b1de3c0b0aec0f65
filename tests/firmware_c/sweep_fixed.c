/* Holds the primitives against plain 64-bit arithmetic, on operands of every length and beside every rounding edge. */
#include "tcu_fixed.h"

static uint64_t seed = 1;

int32_t mul_div(int32_t a, int32_t b, int32_t divisor) { return tcu_mul_div(a, b, divisor); }
int32_t scale(int32_t value, int32_t factor) { return tcu_scale(value, factor); }
int32_t root_of_product(int32_t a, int32_t b) { return tcu_root_of_product(a, b); }

static uint32_t next(void)
{
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(seed >> 32);
}

static int32_t operand(void)
{
    const uint32_t kind = next();
    const uint32_t size = (kind % 3 == 0) ? (0x80000000U >> (next() % 32)) + next() % 5 - 2 : next() >> (next() % 32);
    return (int32_t)((kind & 64) ? 0U - size : size);
}

static int64_t size_of(int64_t value)
{
    return value < 0 ? -value : value;
}

static int wrong_quotient(int32_t a, int32_t b, int32_t divisor, int32_t given)
{
    const int64_t product = (int64_t)a * b;
    int64_t size = divisor ? (size_of(product) + size_of(divisor) / 2) / size_of(divisor) : product ? TCU_LIMIT : 0;
    size = size < TCU_LIMIT ? size : TCU_LIMIT;
    return given != ((product < 0) != (divisor < 0) ? -size : size);
}

static int wrong_root(int32_t a, int32_t b)
{
    const int64_t square = (a > 0 && b > 0) ? (int64_t)a * b : 0, root = tcu_root_of_product(a, b);
    return root < 0 || root * root > square || (root < TCU_LIMIT && (root + 1) * (root + 1) <= square);
}

int32_t count_wrong(int32_t rounds)
{
    int32_t wrong = 0;
    for (int32_t round = 0; round < rounds; round++) {
        const int32_t a = operand(), b = operand(), divisor = operand(), near = a / 2;
        wrong += wrong_quotient(a, b, divisor, tcu_mul_div(a, b, divisor));
        wrong += wrong_quotient(a, b, b, tcu_mul_div(a, b, b));
        wrong += wrong_quotient(b | 1, near, 2 * near + 1, tcu_mul_div(b | 1, near, 2 * near + 1));
        wrong += wrong_quotient(b | 1, near, 2 * near, tcu_mul_div(b | 1, near, 2 * near));
        const int32_t known = (round % 4 == 0) ? 100 + round % 3 : (round % 4 == 1) ? 16383 : 100 + round % 16284;
        const int32_t edge = (int32_t)(134217728.0 * known / (1 << 20)) + round % 5 - 2;
        wrong += wrong_quotient(a, b, known, tcu_mul_div_by(a, b, TCU_DIVISOR(known)));
        wrong += wrong_quotient(a >> 10, edge, known, tcu_mul_div_by(a >> 10, edge, TCU_DIVISOR(known)));
        wrong += wrong_quotient(1 << 20, edge, known, tcu_mul_div_by(1 << 20, edge, TCU_DIVISOR(known)));
        wrong += wrong_quotient(a, b, TCU_ONE, tcu_scale(a, b));
        wrong += wrong_root(a, b) + wrong_root(near, near) + wrong_root(near - 1, near + 1) + wrong_root(round, 1);
        if (b != 0) {
            const int64_t remainder = (((int64_t)a % b) + b) % b, quotient = (a - remainder) / b;
            wrong += tcu_floor_mod(a, b) != remainder || (quotient <= INT32_MAX && tcu_floor_div(a, b) != quotient);
            wrong += b > 0 && (tcu_floor_mod_positive(a, b) != remainder || tcu_floor_div_positive(a, b) != quotient);
        }
    }
    return wrong;
}
