"""The three checks, for one law and one vehicle."""

from itertools import chain
from random import Random

from codegen.calibration.words import calibration_words, with_overrides
from codegen.firmware.cut_down import CutDown
from codegen.law import Law, Words
from controller.errors import waiting
from controller.tcu.sizes import LOAD_BANDS
from controller.timing import Pace, TimingFile
from controller.vehicle import Vehicle, load_vehicle, shipped_vehicles, with_values
from hil.bench import Bench
from hil.targets.c import CTarget
from hil.verify.coverage import check_coverage
from hil.verify.drives import drive, erratic_drives, standard_drives
from hil.verify.eva import check_eva
from hil.verify.evidence import Evidence
from hil.verify.misra import check_misra
from hil.verify.noise import noisy_life
from hil.verify.rare import (
    misled_drives,
    mistuned,
    odd_machines,
    relieved_drives,
    rough_drives,
    struck_drives,
    turning_drives,
    workshop_drives,
)

STANDARD_DRIVES = 200
ERRATIC_DRIVES = 200
NOISY_TICKS = 50_000


def check(name: str, law: Law, vehicle: Vehicle, calibration: Words) -> Evidence:
    """`name` is misra, eva or coverage."""
    image = CutDown.of(law, vehicle, calibration)
    files = image.c_files
    if name == "misra":
        with waiting("checking MISRA C"):
            return check_misra(files)
    if name == "eva":
        with waiting("proving with Eva, which takes minutes"):
            return check_eva(image.law, files)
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
        for seed, each in enumerate(vehicles):
            drive(Bench(each, target), erratic_drives(each, ERRATIC_DRIVES, seed))
        unprotected = with_values(vehicle, {"controller.thermal_protection": False})
        drive(Bench(unprotected, target), erratic_drives(unprotected, ERRATIC_DRIVES // 10))
        fixed = calibration_words(vehicle, law, _fixed_ramps(vehicle))
        drive(Bench(vehicle, target, calibration=fixed), erratic_drives(vehicle, ERRATIC_DRIVES // 10))

    def rare(target: CTarget) -> None:
        for each in vehicles:
            drive(Bench(each, target), chain(workshop_drives(each), turning_drives(each), relieved_drives(each)))
        tractor = load_vehicle("row-crop-150kw")  # for its double swaps
        drive(Bench(tractor, target), struck_drives(tractor))
        drive(Bench(vehicle, target), rough_drives(vehicle))
        for each in odd_machines():
            drive(Bench(each, target), erratic_drives(each, ERRATIC_DRIVES // 3))
        for seed, each in enumerate(vehicles):
            bench, random = Bench(each, target), Random(seed)
            sound = bench.calibration
            for run in erratic_drives(each, ERRATIC_DRIVES // 3, seed):
                bench.calibration = mistuned(law, sound, random)
                drive(bench, iter([run]))
            for values, drives in misled_drives(each):
                if all(path in law.layout("Calibration") for path in values):
                    bench.calibration = with_overrides(law, sound, values)
                    drive(bench, drives)

    def noise(target: CTarget) -> None:
        outputs = law.layout("Outputs").zeros()
        for seed, each in enumerate(vehicles):
            for inputs in noisy_life([target], calibration_words(each, law), NOISY_TICKS, seed):
                target.step(inputs, outputs)

    stages = {"standard_campaign": standard, "erratic_driver": erratic, "rare_cases": rare, "random_inputs": noise}
    return check_coverage(law, stages)
