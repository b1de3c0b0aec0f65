"""The three checks, for one law and one vehicle."""

from codegen import Law
from codegen.generate import c_files
from controller.errors import InputError
from controller.vehicle import Vehicle, load_vehicle, shipped_vehicles
from hil.bench import Bench, calibration_words
from hil.targets.c import CTarget
from hil.verify.coverage import check_coverage
from hil.verify.drives import drive, erratic_drives, plain_shifts
from hil.verify.eva import check_eva
from hil.verify.evidence import Evidence
from hil.verify.misra import check_misra
from hil.verify.noise import noisy_life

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

    def closed_loop(target: CTarget) -> None:
        for each in vehicles:
            bench = Bench(each, target)
            if not drive(bench, plain_shifts(each)) + drive(bench, erratic_drives(each, ERRATIC_DRIVES)):
                raise InputError(f"{each.name}: no scenario can be started; try `slipwork run` for the reason")

    def noise(target: CTarget) -> None:
        outputs = law.layout("Outputs").zeros()
        for seed, each in enumerate(vehicles):
            for inputs in noisy_life([target], calibration_words(each, law), NOISY_TICKS, seed):
                target.step(inputs, outputs)

    return check_coverage(law, {"closed_loop": closed_loop, "random_inputs": noise})
