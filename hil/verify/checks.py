"""The three checks, for one law and one vehicle."""

from codegen import Law
from codegen.generate import c_files
from controller.vehicle import Vehicle, load_vehicle, shipped_vehicles, with_values
from hil.bench import Bench, calibration_words
from hil.targets.c import CTarget
from hil.verify.coverage import check_coverage
from hil.verify.drives import drive, erratic_drives, standard_drives
from hil.verify.eva import check_eva
from hil.verify.evidence import Evidence
from hil.verify.misra import check_misra
from hil.verify.noise import noisy_life

STANDARD_DRIVES = 500
ERRATIC_DRIVES = 1000
NOISY_TICKS = 50_000


def check(name: str, law: Law, vehicle: Vehicle) -> Evidence:
    """`name` is misra, eva or coverage."""
    files = c_files(law, calibration_words(vehicle, law), vehicle.name)
    if name == "misra":
        return check_misra(files)
    return check_eva(law, files) if name == "eva" else _coverage(law, vehicle)


def _coverage(law: Law, vehicle: Vehicle) -> Evidence:
    """The C is the same for every vehicle, and no one vehicle has all that it controls: the shipped ones run too."""
    vehicles = [vehicle, *(other for other in map(load_vehicle, shipped_vehicles()) if other != vehicle)]

    def standard(target: CTarget) -> None:
        for each in vehicles:
            drive(Bench(each, target), standard_drives(each, STANDARD_DRIVES))

    def erratic(target: CTarget) -> None:
        for each in vehicles:
            drive(Bench(each, target), erratic_drives(each, ERRATIC_DRIVES))
        unprotected = with_values(vehicle, {"controller.thermal_protection": False})
        drive(Bench(unprotected, target), erratic_drives(unprotected, ERRATIC_DRIVES // 10))

    def noise(target: CTarget) -> None:
        outputs = law.layout("Outputs").zeros()
        for seed, each in enumerate(vehicles):
            for inputs in noisy_life([target], calibration_words(each, law), NOISY_TICKS, seed):
                target.step(inputs, outputs)

    return check_coverage(law, {"standard_campaign": standard, "erratic_driver": erratic, "random_inputs": noise})
