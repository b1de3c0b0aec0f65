"""The open loop: the plant under logged commands, with no controller, driver or judge."""

from hil.plant.actuators import actuate
from hil.plant.compiled import EntryPoint, Table, kernel
from hil.plant.engine import burn
from hil.plant.mechanics import finish_step, transmit
from hil.plant.state import ENGINE, Plant
from hil.plant.supply import feed

# The columns of the commands, which have a row for each step. Each clutch's current follows.
THROTTLE, TORQUE_LIMIT, SPEED_LIMIT, PARK_BRAKE, OIL, CURRENTS = range(6)


@kernel
def interpreted_play(plants: list[Plant], commands: Table, resistance_nm: list[float], answer: Table) -> None:
    """`answer` gets a column for each step: the speed of each of the layout's shafts, and then the engine's torque.

    The commands may begin earlier than that. Until then only the valves and pistons move.
    """
    plant, lead = plants[0], len(commands) - len(resistance_nm)
    engine, shafts = plant.engine, plant.gearbox.shaft_count - ENGINE
    for row in range(len(commands)):
        for c in range(plant.gearbox.clutch_count):
            plant.clutches[c].command_ma = commands[row, CURRENTS + c]
        plant.supply.given_c = commands[row, OIL]
        feed(plant)
        actuate(plant)
        if row >= lead:
            engine.throttle, engine.speed_limit = commands[row, THROTTLE], commands[row, SPEED_LIMIT]
            engine.torque_limit_nm = commands[row, TORQUE_LIMIT]
            plant.chassis.park_wanted = int(commands[row, PARK_BRAKE] > 0.5)
            plant.chassis.resistance_nm = resistance_nm[row - lead]
            transmit(plant, burn(plant))
            finish_step(plant)
            for s in range(shafts):
                answer[s, row - lead] = plant.shafts[ENGINE + s].speed
            answer[shafts, row - lead] = engine.torque_nm


play = EntryPoint(interpreted_play)
