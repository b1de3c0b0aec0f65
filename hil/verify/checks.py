"""The three checks, for one law and one vehicle."""

from itertools import chain

from codegen.c.files import c_files
from codegen.calibration.words import calibration_words
from codegen.law import Law, Words
from controller.errors import waiting
from controller.tcu.sizes import LOAD_BANDS
from controller.timing import Pace, TimingFile
from controller.vehicle import Vehicle, load_vehicle, shipped_vehicles, with_values
from hil.bench import Bench
from hil.scenario.model import Scenario
from hil.targets.c import CTarget
from hil.verify.coverage import check_coverage
from hil.verify.drives import drive, erratic_drives, standard_drives
from hil.verify.eva import check_eva
from hil.verify.evidence import Evidence
from hil.verify.misra import check_misra
from hil.verify.noise import noisy_life
from hil.verify.rare import (
    impatient,
    misled_interlock,
    odd_machines,
    relieved_drives,
    rough_drives,
    struck_drives,
    turning_drives,
)

STANDARD_DRIVES = 500
ERRATIC_DRIVES = 1000
NOISY_TICKS = 50_000


def check(name: str, law: Law, vehicle: Vehicle, calibration: Words) -> Evidence:
    """`name` is misra, eva or coverage."""
    files = c_files(law, calibration, vehicle.name)
    if name == "misra":
        with waiting("checking MISRA C"):
            return check_misra(files)
    if name == "eva":
        with waiting("proving with Eva, which takes minutes"):
            return check_eva(law, files)
    with waiting("measuring coverage"):
        return _coverage(law, vehicle, calibration)


def _fixed_ramps(vehicle: Vehicle) -> TimingFile:
    """Any timing will do that makes the law look its table up, and keep to fixed times."""
    steps = [(old, new) for old in vehicle.gears for new in vehicle.gears if abs(new.number - old.number) == 1]
    shifts = (*(f"{old.name}:{new.name}" for old, new in steps), *(f"N:{gear.name}" for gear in vehicle.gears))
    return TimingFile.of(vehicle, {shifts: [Pace(ramp_ms=500, overlap_ms=300)] * LOAD_BANDS})


def _coverage(law: Law, vehicle: Vehicle, calibration: Words) -> Evidence:
    """The C is the same for every vehicle, and no one vehicle has all that it controls: the shipped ones run too."""
    vehicles = [vehicle, *(other for other in map(load_vehicle, shipped_vehicles()) if other != vehicle)]

    def standard(target: CTarget) -> None:
        for each in vehicles:
            words = calibration if each is vehicle else calibration_words(each, law)
            drive(Bench(each, target, calibration=words), standard_drives(each, STANDARD_DRIVES))

    def erratic(target: CTarget) -> None:
        for each in vehicles:
            drive(Bench(each, target), erratic_drives(each, ERRATIC_DRIVES))
        unprotected = with_values(vehicle, {"controller.thermal_protection": False})
        drive(Bench(unprotected, target), erratic_drives(unprotected, ERRATIC_DRIVES // 10))
        quick = with_values(load_vehicle("row-crop-150kw"), {"controller.tick_ms": 2})
        drive(Bench(quick, target), erratic_drives(quick, ERRATIC_DRIVES // 50))
        fixed = calibration_words(vehicle, law, _fixed_ramps(vehicle))
        drive(Bench(vehicle, target, calibration=fixed), erratic_drives(vehicle, ERRATIC_DRIVES // 10))

    def rare(target: CTarget) -> None:
        for each in [*vehicles, *odd_machines()]:
            drives = struck_drives, turning_drives, rough_drives, relieved_drives
            drive(Bench(each, target), chain.from_iterable(make(each) for make in drives))
        for each in odd_machines():
            drive(Bench(each, target), erratic_drives(each, ERRATIC_DRIVES // 5))
            Bench(each, target, calibration=misled_interlock(each, law)).run(Scenario())
            drive(Bench(each, target, calibration=impatient(each, law)), relieved_drives(each))

    def noise(target: CTarget) -> None:
        outputs = law.layout("Outputs").zeros()
        for seed, each in enumerate(vehicles):
            for inputs in noisy_life([target], calibration_words(each, law), NOISY_TICKS, seed):
                target.step(inputs, outputs)

    stages = {"standard_campaign": standard, "erratic_driver": erratic, "rare_cases": rare, "random_inputs": noise}
    return check_coverage(law, stages)
