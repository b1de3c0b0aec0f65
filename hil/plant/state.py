"""Everything that the plant is and remembers. Speeds are in rad/s."""

from typing import Annotated

from controller.tcu.sizes import MAX_CLUTCHES, MAX_GEARS, MAX_GROUPS, MAX_PTO_GEARS
from hil.plant.compiled import Record, record
from hil.plant.friction import Joint, Shaft

STEP_S = 0.001
STEPS_PER_S = 1000

# Shafts. The one after group g is g + 1; speed sensors go by the same numbers.
ENGINE = 0
PTO = MAX_GROUPS + 1
WHEELS = PTO + 1  # the vehicle's mass, as an inertia at the gearbox output
GROUND = WHEELS + 1
SENSORS = PTO + 1

# Joints. Clutch c is FIRST_CLUTCH + c.
SPRING = 0
TRACTION = 1  # rolling resistance, drawbar pull and the service brake
IMPLEMENT = 2
FIRST_CLUTCH = 3
JOINTS = FIRST_CLUTCH + MAX_CLUTCHES

PTO_GROUP = MAX_GROUPS  # the group that the PTO's clutches and brake count as
CURVE_POINTS = 128
HISTORY = 256  # readings on their way to the TCU; a power of two


@record
class Engine(Record):
    idle: float
    high_idle: float
    stall: float
    overspeed: float
    rated_nm: float
    peak_nm: float
    governor_nm_s: float
    drag_nm: float  # at standstill
    drag_nm_s: float
    lag_share: float  # how much of the way to its demand the torque goes in one step
    curve_speed: Annotated[list[float], CURVE_POINTS]
    curve_nm: Annotated[list[float], CURVE_POINTS]
    curve_slope: Annotated[list[float], CURVE_POINTS]
    curve_points: int
    segment: int
    throttle: float
    torque_limit_nm: float
    speed_limit: float
    ignores_limits: int
    torque_nm: float


@record
class Piston(Record):
    bar_per_ma: float
    kiss_bar: float
    max_bar: float
    open_valve_bar: float  # the pressure difference at which the flow stops rising
    n_per_bar: float
    fill_s: float
    lag_share: float
    valve_bar: float
    clamp_bar: float


@record
class Magnet(Record):
    magnet_n: float
    spring_n: float
    magnet_open_n: float
    spring_open_n: float
    release_ma: float
    stroke_s: float
    lag_share: float
    coil_ma: float


@record
class Clutch(Record):
    group: int
    gain: float  # output speed / input speed; 0 for a brake
    electromagnetic: int
    piston: Piston
    magnet: Magnet
    torque_per_n_nm: float
    full_nm: float
    drag_nm_s: float  # at 80 °C
    stable_drag_nm_s: float  # the most that an explicit step can take
    k_per_j: float
    cooling_w_per_k: float
    max_temperature_c: float
    max_energy_j: float
    max_power_w: float
    # Faults
    circuit_open: int
    circuit_shorted: int
    never_fills: int
    never_releases: int
    friction_lost: float
    # State
    command_ma: float
    stroke: float  # 1 with the plates touching
    clamp_n: float
    above_oil_k: float  # at the start
    temperature_c: float
    engagement_j: float
    slipped_step: int
    # Peaks since a reader last cleared them
    peak_temperature_c: float
    peak_energy_j: float
    peak_power_w: float


@record
class SpeedSensor(Record):
    position: float  # in teeth past the last edge below
    count: int
    # The newest edge: where it was, and what is needed to find when
    edge: int
    edge_step: int
    edge_overshoot: float
    edge_rate: float
    # The edge that ended the last reading
    read_edge: int
    read_us: int
    speed: float
    lost: int
    stuck: int
    noisy: int


@record
class Reading(Record):
    speed: Annotated[list[float], SENSORS]
    engine_nm: float
    engine_age_ms: int
    oil_c: float
    supply_ok: int


@record
class Sensors(Record):
    teeth_per_rad: float
    delay_steps: int
    torque_gain: float
    torque_count_nm: float
    speed: Annotated[list[SpeedSensor], SENSORS]
    engine_silent: int
    sent_nm: float
    sent_step: int
    noise: int
    history: Annotated[list[Reading], HISTORY]
    taken: int


@record
class Plant(Record):
    step: int
    group_count: int  # and so the number of the gearbox's output shaft
    clutch_count: int
    engine: Engine
    shafts: Annotated[list[Shaft], GROUND + 1]
    joints: Annotated[list[Joint], JOINTS]
    clutches: Annotated[list[Clutch], MAX_CLUTCHES]
    closed: Annotated[list[int], JOINTS]
    stuck: Annotated[list[int], JOINTS]
    factor: Annotated[list[float], JOINTS * JOINTS]
    # The gearbox; gear n is at MAX_GEARS + n
    gear_mask: Annotated[list[int], 2 * MAX_GEARS + 1]
    gear_ratio: Annotated[list[float], 2 * MAX_GEARS + 1]
    group_mask: Annotated[list[int], PTO_GROUP + 1]
    pto_clutch: Annotated[list[int], MAX_PTO_GEARS + 1]
    pto_mask: int  # without the brake
    launch_group: int
    # The vehicle, at the gearbox output
    metres_per_rad: float
    weight_nm: float
    rolling_resistance: float
    stiffness_nm: float
    twist_rad: float
    gravity_nm: float  # positive pushes forward
    pto_overspeed: float
    # Oil
    oil_c: float
    oil_floor_c: float  # raised by a cooler that has failed
    viscosity: float  # 1 at 80 °C
    supply: float  # share of full pressure
    pump_failed: int
    # One bit for each clutch
    closed_mask: int
    locked_mask: int
    carrying_mask: int
    slip_work_j: float
    sensors: Sensors
