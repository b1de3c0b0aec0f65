"""Everything that the plant is and remembers. Speeds are in rad/s, and a mask has a bit for each clutch."""

from typing import Annotated

from controller.interface.sizes import MAX_CLUTCHES, MAX_GEARS, MAX_PTO_GEARS, MAX_SHAFTS
from hil.plant.compiled import Record, record
from hil.plant.curves import LongCurve, ShortCurve
from hil.plant.friction import Joint, Shaft

STEP_S = 0.001
STEPS_PER_S = 1000

# Shafts. The layout's shaft s is ENGINE + s, which makes its housing GROUND.
WHEELS = 0  # the vehicle's mass, as an inertia at the gearbox output
GROUND = 1
ENGINE = 2
SHAFTS = ENGINE + MAX_SHAFTS

# Joints. Clutch c is FIRST_CLUTCH + c, and the meshes and planetary sets follow the last clutch.
SPRING = 0
TRACTION = 1  # rolling resistance, drawbar pull and the brakes
IMPLEMENT = 2
CRANK = 3  # the friction of an engine that does not fire
FLUID = 4  # what a converter passes
CONVERTER = 5  # the same taken as rigid, for questions of kinematics; it passes nothing
FIRST_CLUTCH = 6
JOINTS = FIRST_CLUTCH + MAX_CLUTCHES + MAX_SHAFTS

# Engine.state
RUNNING, STOPPED, CRANKING, CATCHING = range(4)

HISTORY = 256  # the most readings that can be on their way to the TCU; a power of two
TONES = 8  # that the draught's variation is made of
LINK_WIDTH = SHAFTS + MAX_CLUTCHES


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
    accessory_nm: float
    lag_share: float  # how much of the way to its demand the torque goes in one step
    crank_steps: int
    throttle: float
    torque_limit_nm: float
    speed_limit: float
    ignores_limits: int
    state: int
    state_step: int  # when it began to crank, or fired
    torque_nm: float
    full_load: LongCurve


@record
class Converter(Record):
    present: int
    top_ratio: float  # the last speed ratio of its curves
    pump_gain: float  # the pump's speed over the engine's
    heat_w: float
    pump_nm_s2: LongCurve  # by speed ratio: the pump's torque over the square of its speed
    torque_ratio: LongCurve


@record
class Piston(Record):
    """With its valve."""

    kiss_bar: float
    max_bar: float
    open_valve_bar: float  # the pressure difference at which the flow stops rising
    n_per_bar: float
    fill_s: float
    half_loop_bar: float
    # One step of the valve's response: the change of its pressure, and its next rate, from the error and the rate
    bar_by_error: float
    bar_by_rate: float
    rate_by_error: float
    rate_by_rate: float
    drained: int
    spool_bar: float  # the pressure that the spool's place stands for
    valve_bar: float
    valve_rate: float
    clamp_bar: float


@record
class Magnet(Record):
    magnet_n: float
    spring_n: float
    magnet_open_n: float
    spring_open_n: float
    release_ma: float
    stroke_s: float


@record
class Clutch(Record):
    # State
    command_ma: float
    resting_ma: float  # the command under which its actuator has come to rest, else -1
    coil_ma: float
    stroke: float  # 1 with the plates touching
    clamp_n: float
    temperature_c: float  # of the plates' bulk
    surface_k: float  # above that
    engagement_j: float
    slipped_step: int
    # Peaks since a reader last cleared them
    peak_temperature_c: float
    peak_surface_c: float
    peak_energy_j: float
    peak_power_w: float
    # What it is
    drag_nm_s: float  # in the oil as it is now
    warm_drag_nm_s: float  # at 80 °C
    stable_drag_nm_s: float  # the most that an explicit step can take
    k_per_j: float
    cooling_w_per_k: float
    surface_k_per_w: float
    surface_share: float
    torque_per_n_nm: float
    static_factor: float
    friction_per_k: float
    full_nm: float
    full_ma: float  # that closes a piston fully, or cancels a magnet
    coil_share: float
    noise_ma: float
    max_temperature_c: float
    max_energy_j: float
    max_power_w: float
    above_oil_k: float  # at the start
    electromagnetic: int
    piston: Piston
    magnet: Magnet
    # How many faults of each kind it has
    circuit_open: int
    circuit_shorted: int
    never_fills: int
    never_releases: int
    friction_lost: int


@record
class ClutchCurves(Record):
    valve_bar: ShortCurve  # by mA
    friction: ShortCurve  # by slip, as a share of the dynamic coefficient


@record
class Mesh(Record):
    """Where a joint's gears lose power: between two shafts, by a share of the joint's torque."""

    joint: int
    shaft: int
    carrier: int
    lever: float


@record
class Gear(Record):
    mask: int
    launch_mask: int  # the clutch that slips to leave neutral; all of them where it has none
    ratio: float
    meshes: float  # that its power passes, the final drive's among them
    share: Annotated[list[float], MAX_CLUTCHES]  # each clutch's torque, for one N·m of the engine's


@record
class Gearbox(Record):
    """How shafts and clutches are joined, which most draws of a plant share."""

    shaft_count: int
    clutch_count: int
    joint_count: int
    mesh_count: int
    output: int
    pto: int  # GROUND where there is none
    drive_mask: int  # the clutches that gears are made of
    pto_mask: int  # without the brake
    brake_mask: int  # the PTO's
    pto_clutch: Annotated[list[int], MAX_PTO_GEARS + 1]
    rivals: Annotated[list[int], MAX_CLUTCHES]  # that are never closed together with each
    most_share: Annotated[list[float], MAX_CLUTCHES]  # in any gear
    meshes: Annotated[list[Mesh], JOINTS]
    gears: Annotated[list[Gear], 2 * MAX_GEARS + 1]  # gear n is at MAX_GEARS + n


@record
class Chassis(Record):
    """The vehicle, at the gearbox output."""

    metres_per_rad: float
    weight_nm: float
    rolling_resistance: float
    park_brake_nm: float
    stiffness_nm: float
    damping_nm_s: float
    half_lash_rad: float
    grip_nm: float  # the part of the tyres' pull that takes slip; 0 if they are tied to the ground
    twist_rad: float  # with the backlash
    tyre_slip: float  # the wheels' speed less the vehicle's
    tyre_mobility: float  # how that slip rises with torque
    slip_offset: float
    slip_sign: float
    gravity_nm: float  # positive pushes forward
    drawbar_nm: float  # its mean
    ground_nm: float  # rolling resistance and that mean
    resistance_nm: float  # and the scenario's service brake
    more_brake_nm: float  # what the driver adds to that of their own accord
    park_wanted: int
    parked: float  # from 0 to 1
    draught_nm: float  # beside its mean
    tone_share: float  # of the mean, for each tone's amplitude
    tone_rad: Annotated[list[float], TONES]  # in a step
    sine: Annotated[list[float], TONES]
    cosine: Annotated[list[float], TONES]


@record
class Supply(Record):
    """The oil, and the valves' voltage."""

    oil_c: float
    given_c: float  # the scenario's
    warmed_k: float
    overheated: int
    overheated_c: float
    heat_j: float  # that the sump has not been credited with yet
    k_per_j: float
    cooler_share: float
    viscosity: float  # 1 at 80 °C
    pressure: float  # as a share of full
    pump_failed: int
    priming_steps: int
    nominal_v: float
    cranking_share: float
    voltage_share: float
    log_viscosity: ShortCurve


@record
class SpeedSensor(Record):
    shaft: int
    teeth: int
    teeth_per_rad: float
    signed: int
    position: float  # in teeth past the last edge below
    count: int
    # The newest edge: where it was, and what is needed to find when
    edge: int
    edge_step: int
    edge_overshoot: float
    edge_rate: float
    # The edge that ended the last reading
    read_edge: int
    read_error: float
    read_us: int
    speed: float
    lost: int
    stuck: int
    noisy: int
    no_direction: int


@record
class Reading(Record):
    engine_nm: float
    engine_age_ms: int
    oil_c: float
    supply_ok: int
    speed: Annotated[list[float], MAX_SHAFTS]


@record
class Sensors(Record):
    count: int
    delay_steps: int
    torque_gain: float
    torque_offset_nm: float
    torque_count_nm: float
    tooth_error: float  # in pitches
    runout: float
    ripple: float
    firings: float  # in a turn
    seed: int
    engine_silent: int
    oil_wire_open: int
    sent_nm: float
    sent_step: int
    noise: int
    current_noise: int
    taken: int
    history_mask: int
    speed: Annotated[list[SpeedSensor], MAX_SHAFTS]
    history: Annotated[list[Reading], HISTORY]


@record
class Linkage(Record):
    """Work space: rows of LINK_WIDTH, with a place for each shaft and then for each clutch."""

    rank: int
    weight: Annotated[list[float], SHAFTS]
    rows: Annotated[list[float], (SHAFTS + 2) * LINK_WIDTH]


@record
class Plant(Record):
    step: int
    closed_mask: int  # with any capacity
    gripping_mask: int  # with a capacity that could be felt
    locked_mask: int
    carrying_mask: int
    cannot_open_mask: int  # by a fault
    cannot_close_mask: int
    slip_work_j: float
    mesh_loss: float
    pto_bearing_nm: float
    pto_overspeed: float
    shafts: Annotated[list[Shaft], SHAFTS]
    joints: Annotated[list[Joint], JOINTS]
    closed: Annotated[list[int], JOINTS]
    stuck: Annotated[list[int], JOINTS]
    factor: Annotated[list[float], JOINTS * (JOINTS + 1)]
    drag_nm_s: Annotated[list[float], SHAFTS * SHAFTS]  # of all clutches: on each shaft, by the speed of each
    first_dragging: Annotated[list[int], SHAFTS]  # between these lie all the shafts that drag on each
    last_dragging: Annotated[list[int], SHAFTS]
    clutches: Annotated[list[Clutch], MAX_CLUTCHES]
    curves: Annotated[list[ClutchCurves], MAX_CLUTCHES]
    chassis: Chassis
    engine: Engine
    converter: Converter
    supply: Supply
    gearbox: Gearbox
    linkage: Linkage
    sensors: Sensors
