"""A blind controller for any gearbox, with signals and scales of its own. It is safe, unless a flaw is planted."""

from .declare import array, clear, field

CLUTCHES = 16
GEARS = 16  # each way
TICK_MS = 5
RUNNING = 400  # the engine's speed
MOVING = 10  # the output's

SLOW_NEUTRAL = 1
PTO_WHILE_REFUSING = 2
DRIVES_AT_KEY_ON = 3
SILENT = 4
FORGETS_AT_RESET = 5
IGNORES_PARK_BRAKE = 6
FALSE_CODE = 7
WRONG_WAY = 8
LETS_GO = 9


class Inputs:
    def __init__(self) -> None:
        self.gear = field("", 1, 0, GEARS, "Gear lever")
        self.direction = field("", 1, -1, 1, "Shuttle lever")
        self.pto_gear = field("", 1, 0, 3, "PTO lever")
        self.clutch_pedal = field("%", 1, 0, 100, "Inching pedal")
        self.brake_pedal = field("%", 1, 0, 100, "Service brake")
        self.park_brake = field("", 1, 0, 1, "Its lever is on")
        self.seat_empty = field("", 1, 0, 1, "Nobody is on it")
        self.supply_voltage = field("V", 10, 0, 999, "Of the valves")
        self.supply_ok = field("", 1, 0, 1, "There is oil pressure")
        self.engine_speed = field("rad/s", 10, 0, 99999, "Of the engine")
        self.engine_torque = field("Nm", 1, -9999, 9999, "As reported")
        self.oil_temperature = field("degC", 1, -99, 999, "In the sump")
        self.shaft_speed = array(4, "rad/s", 10, -99999, 99999, "Of the gearbox")
        self.solenoid_ma = array(CLUTCHES, "mA", 1, 0, 16000, "Measured")


class Outputs:
    def __init__(self) -> None:
        self.driver_warning = field("", 1, 0, 1, "A lever is not obeyed")
        self.park_brake_request = field("", 1, 0, 1, "Hold the machine")
        self.faults = field("", 1, 0, 65535, "Codes")
        self.solenoid_ma = array(CLUTCHES, "mA", 2, 0, 20000, "Commanded")


class Calibration:
    def __init__(self) -> None:
        self.mask = array(2 * GEARS + 1, "", 1, 0, 65535, "The clutches of each gear; in the middle, nothing")
        self.launch_mask = field("", 1, 0, 65535, "Those that neutral opens")
        self.pto_mask = array(4, "", 1, 0, 65535, "The clutch of each PTO gear")
        self.lockup_mask = field("", 1, 0, 65535, "Closed in any gear")
        self.output = field("", 1, 0, 3, "Its place in shaft_speed")
        self.fill_ma = field("mA", 1, 0, 2000, "For fill_ms")
        self.kiss_ma = field("mA", 1, 0, 2000, "From then until wait_ms")
        self.top_ma = field("mA", 1, 0, 2000, "The top of the ramp")
        self.full_ma = field("mA", 1, 0, 2000, "From done_ms on")
        self.fill_ms = field("ms", 1, 0, 9000, "From the request")
        self.wait_ms = field("ms", 1, 0, 9000, "From the request until the ramp")
        self.ramp_ms = field("ms", 1, 1, 90000, "To its top")
        self.overlap_ms = field("ms", 1, 0, 9000, "From its start until the offgoing clutch lets go")
        self.done_ms = field("ms", 1, 0, 90000, "From the request")
        self.refused_gear = field("", 1, 0, GEARS, "It never shifts into this one")
        self.refused_pto = field("", 1, 0, 3, "Nor the PTO into this one")
        self.parks = field("", 1, 0, 1, "It asks for the park brake whenever it warns")
        self.flaw = field("", 1, 0, 9, "What is planted")


class Stored:
    def __init__(self) -> None:
        self.has_run = field("", 1, 0, 1, "So that a reset can be told from the start of a run")


class State:
    def __init__(self) -> None:
        self.started = field("", 1, 0, 1, "1 after the first tick")
        self.forgets = field("", 1, 0, 1, "It takes the machine to be at rest")
        self.armed = field("", 1, 0, 1, "The lever has been in neutral with the engine running")
        self.neutral_ms = field("ms", 1, 0, 99999, "For how long it has been")
        self.age_ms = field("ms", 1, 0, 99999, "Since the reset")
        self.old = field("", 1, 0, 65535, "The clutches that were closed")
        self.new = field("", 1, 0, 65535, "The clutches asked for")
        self.ms = field("ms", 1, 0, 99999, "Since the request")


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    clear(state)
    state.forgets = stored.has_run if cal.flaw == FORGETS_AT_RESET else 0


def save(cal: Calibration, state: State, stored: Stored) -> None:
    stored.has_run = 1


def _arm(cal: Calibration, state: State, inputs: Inputs) -> None:
    moving = abs(inputs.shaft_speed[cal.output]) > MOVING and state.forgets == 0
    state.neutral_ms = min(state.neutral_ms + TICK_MS, 9999) if inputs.direction == 0 else 0
    if state.neutral_ms > 50 or (state.started == 0 and moving) or cal.flaw == DRIVES_AT_KEY_ON:
        state.armed = 1
    if inputs.engine_speed < RUNNING and cal.flaw != DRIVES_AT_KEY_ON:
        state.armed = 0
        state.neutral_ms = 0


def _may_drive(cal: Calibration, state: State, inputs: Inputs) -> bool:
    blocked = inputs.park_brake + inputs.seat_empty > 0 and cal.flaw != IGNORES_PARK_BRAKE
    lets_go = cal.flaw == LETS_GO and state.age_ms > 1000
    return state.armed == 1 and inputs.supply_ok == 1 and not blocked and not lets_go


def _current_ma(cal: Calibration, state: State, clutch: int) -> int:
    if (state.new >> clutch) & 1 == 0:
        overlaps = state.new & ~state.old != 0 and state.ms < cal.wait_ms + cal.overlap_ms
        lingers = cal.flaw == SLOW_NEUTRAL and state.ms < 350
        return cal.full_ma if (state.old >> clutch) & 1 == 1 and (overlaps or lingers) else 0
    if (state.old >> clutch) & 1 == 1:
        return cal.full_ma
    if state.ms < cal.fill_ms:
        return cal.fill_ma
    return cal.kiss_ma + (cal.top_ma - cal.kiss_ma) * min(max(state.ms - cal.wait_ms, 0), cal.ramp_ms) // cal.ramp_ms


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    clear(outputs)
    _arm(cal, state, inputs)
    state.age_ms = min(state.age_ms + TICK_MS, 99999)
    asked = inputs.direction != 0 and inputs.clutch_pedal < 50
    drives = asked and _may_drive(cal, state, inputs)
    refuses = drives and inputs.gear == cal.refused_gear
    direction = -1 if inputs.direction < 0 and cal.flaw != WRONG_WAY else 1
    wanted = cal.mask[GEARS + inputs.gear * direction]
    wanted = wanted | cal.lockup_mask if drives else wanted & ~cal.launch_mask
    refuses = refuses or (inputs.pto_gear != 0 and inputs.pto_gear == cal.refused_pto)
    wanted |= cal.pto_mask[inputs.pto_gear]
    if refuses:
        wanted = state.new | cal.pto_mask[1] if cal.flaw == PTO_WHILE_REFUSING else state.new
    if wanted != state.new:
        state.old &= state.new
        state.new = wanted
        state.ms = 0
    state.ms = min(state.ms + TICK_MS, cal.done_ms) if state.started == 1 else cal.done_ms
    state.started = 1
    if state.ms == cal.done_ms:
        state.old = state.new
    for clutch in range(CLUTCHES):
        outputs.solenoid_ma[clutch] = 2 * _current_ma(cal, state, clutch)
    wrong_way = cal.flaw == WRONG_WAY and inputs.direction < 0
    if (refuses or wrong_way or (asked and not drives)) and cal.flaw != SILENT:
        outputs.driver_warning = 1
        outputs.park_brake_request = cal.parks
    outputs.faults = 256 if cal.flaw == FALSE_CODE else 0
