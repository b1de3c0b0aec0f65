"""The entry points."""

from .declare import clear, copy_clamped, copy_into
from .fixed import LIMIT, ONE, clamp, mul_div, root_of_product
from .fixed import scale as scaled
from .settings import LANES, SPAN, Calibration
from .state import Filter, Inputs, Outputs, State, Stored

# How many ticks make a turn.
TURN = 1 << 8
LOWEST = -(2**31)


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    """Start from what was kept."""
    clear(state)
    copy_clamped(state.spare, stored.kept)


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    copy_clamped(state.seen, inputs)
    clear(outputs)
    state.ticks += 1
    state.ticks %= TURN

    for i in range(cal.count):
        smoothed = state.filter[i]
        if follow(smoothed, state.seen.speed[i], cal.lane[i].gain) and state.ticks > 3:
            copy_into(state.spare, smoothed)
    operators(state.seen, outputs.result)
    outputs.result[16] = search(cal.lane[1].table, state.seen.speed[0], state.seen.mode)
    outputs.result[17] = strongest(state.filter, state.seen.mode > 3)
    chosen = state.spare if state.seen.mode == 2 else state.filter[2]
    chosen.level = -chosen.level
    sign = int(chosen.level > 0) - int(chosen.level < 0)
    place = 1 if sign > 0 else 2 if sign < 0 else LANES
    outputs.result[19] = 4 * int(place == 2)
    # The bound changes in the loop, and Python does not look at it again.
    for _ in range(state.seen.mode):
        state.seen.mode -= 1
        outputs.result[18] += 1


def save(cal: Calibration, state: State, stored: Stored) -> None:
    copy_into(stored.kept, state.spare)


def follow(smoothed: Filter, speed: int, gain: int) -> bool:
    """Move toward the speed. True if that changed the sign."""
    was = smoothed.signed == 1
    gain = clamp(gain, high=ONE, low=0)
    smoothed.level += scaled(speed - smoothed.level, gain)  # never overshoots
    smoothed.signed = int(smoothed.level < 0)
    return was != (smoothed.level < 0)


def operators(seen: Inputs, result: list[int]) -> None:
    a = seen.raw[0]
    b = seen.raw[1]
    result[0] = mul_div(a, b, seen.raw[2])
    result[1] = scaled(a, b)
    result[2] = root_of_product(a, b)
    if b != 0:
        result[3] = a % b
        result[4] = a // b if a > LOWEST or b != -1 else LIMIT
    result[5] = a // 1000
    result[6] = a % 1000
    result[7] = a // 64 + b % 64
    result[8] = a >> (b & 31)
    result[9] = seen.speed[0] << seen.mode
    result[10] = (a | b) ^ ~a
    result[11] = min(a, b, 5) // 4 - max(a, -2147483648, b) // 4
    result[12] = abs(seen.speed[1]) - (seen.speed[2] - seen.speed[0]) * -3
    result[13] = int(-SPAN < a <= b < SPAN or not (a > 0 and b > 0))
    result[14] = a // -7
    result[15] = a % -7


def search(table: list[int], value: int, mode: int) -> int:
    if mode == 0:
        found = table[3]
    elif mode == 1:
        return -1
    else:
        found = 0
        for i in range(3, -1, -1):
            if i == mode:
                continue
            if table[i] * i < value:
                found = i
                break
    if value > 0:
        extra = 2
        found += extra
    elif value < -5:
        pass
    extra = 0
    for i in range(1, mode + 1, 2):
        extra ^= i
    return found + 10 * extra


def strongest(filters: list[Filter], long: bool) -> int:
    best = filters[0]
    for i in range(1, LANES if long else 2):
        if abs(filters[i].level) > abs(best.level):
            best = filters[i]
    return best.level
