"""Where a tick's instructions go on each emulated core, in closed loop.

    python benchmarks/instructions.py [VEHICLE] [--mcu NAME] [--drives N] [--dearest N] [--controller DIR]

Emulation is slow, so the runs are first made on the host with a rough count, and only the dearest are emulated.
For each core it prints the worst tick beside its budget and the mean, the worst in each phase, and the functions
that take the most. A function's figure leaves out the law's functions that it calls, and includes its primitives.
"""

import argparse
import ctypes
import heapq
import re
from collections import Counter
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
from elftools.elf.elffile import ELFFile

from codegen import load_law
from codegen.c.files import CONTROLLER_SOURCES, controller_files
from codegen.compiler import build_library
from codegen.generate import machine_files
from codegen.mcus import CODE_ADDRESS, MCUS
from codegen.near_calls import STEPPING_STONE
from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.code_names import PHASE_NAMES
from hil.targets.c import CTarget
from hil.targets.emulated import EmulatedTarget
from hil.verify.drives import drive, erratic_drives, standard_drives

BUDGETS = {"cortex-m0plus": 20_000, "cortex-m4": 5_000}
SAMPLE_EVERY = 50
# Of the rough count: instructions on the M0+ for a call of each primitive, and for each block of statements.
PRIMITIVE_COSTS = {"scale": 32, "mul_div": 135, "mul_div_by": 70, "root_of_product": 230, "clamp": 10}
BLOCK_COST = 12


class Profiled(EmulatedTarget):
    """Keeps the path of the worst tick, and those of a sample of the others."""

    def __init__(self, law, mcu):
        super().__init__(law, mcu)
        self.counts, self.sample, self.by_phase = [], [], Counter()
        self.worst, self.worst_path = 0, None
        self._phase = law.layout("Outputs").offset("phase")

    def _step(self, inputs, outputs):
        super()._step(inputs, outputs)
        self.counts.append(self.instructions)
        phase = PHASE_NAMES.get(outputs[self._phase], "?")
        self.by_phase[phase] = max(self.by_phase[phase], self.instructions)
        if self.instructions > self.worst:
            self.worst, self.worst_path = self.instructions, self.core.blocks()
        if len(self.counts) % SAMPLE_EVERY == 0:
            self.sample.append(self.core.blocks())


class Code:
    """The function of the law that each instruction came from, by the ELF's line numbers. None is a primitive."""

    def __init__(self, target, mcu):
        function, function_of_line = None, [None]
        for line in machine_files(target.fitted, "")["tcu.c"].split("\n"):
            if head := re.match(r"(?:static )?(?:TCU_\w+ )?\w+ tcu_(\w+)\(", line):
                function = head[1]
            function_of_line.append(function)
        with target.elf.open("rb") as stream:
            elf = ELFFile(stream)
            self.halves = np.frombuffer(elf.get_section_by_name(".text").data(), np.uint16)
            self.owners = [None] * len(self.halves)
            dwarf = elf.get_dwarf_info()
            (unit,) = (u for u in dwarf.iter_CUs() if u.get_top_DIE().attributes["DW_AT_name"].value.endswith(b"tcu.c"))
            table = dwarf.line_program_for_CU(unit)
            names = [None] * (table.header.version < 5) + [entry.name for entry in table["file_entry"]]
            rows = [entry.state for entry in table.get_entries() if entry.state]
            symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
        starts = {each["st_value"] & ~1 for each in symbols if each["st_info"]["type"] == "STT_FUNC"}
        function = None
        for row, following in pairwise(rows):
            if row.address in starts:
                function = None
            if row.line and names[row.file].endswith(b"tcu.c"):
                function = function_of_line[row.line]
            if row.end_sequence:
                function = None
            else:
                for address in range(row.address, following.address, 2):
                    self.owners[(address - CODE_ADDRESS) // 2] = function
        for stone in (each for each in symbols if each.name.startswith(STEPPING_STONE)):
            self.owners[(stone["st_value"] - CODE_ADDRESS) // 2] = None
        self.is_long = self.halves >= 0xE800 if mcu.startswith("cortex") else self.halves & 3 == 3

    def costs(self, paths):
        """By function: all its instructions, and those of them that are in primitives."""
        total, primitive, caller = Counter(), Counter(), None
        for address, count in chain.from_iterable(path.tolist() for path in paths):
            at = (address - CODE_ADDRESS) // 2
            for _ in range(count):
                caller = self.owners[at] or caller
                total[caller] += 1
                primitive[caller] += self.owners[at] is None
                at += 1 + int(self.is_long[at])
        return total, primitive


def dearest(law, vehicle, drives, count):
    """The runs whose worst tick is the longest by the rough count."""
    files = controller_files(law)
    text = re.sub(r"^(    .*\{|\{)$", rf"\1 cost += {BLOCK_COST};", files["tcu.c"], flags=re.M)
    for name, cost in PRIMITIVE_COSTS.items():
        text = text.replace(f"tcu_{name}(", f"(cost += {cost}, tcu_{name})(")
    files["tcu.c"] = f"""static int cost; int worst;
        {text.replace("void tcu_step(", "static void counted_step(")}
        void tcu_step(const tcu_Calibration *c, tcu_State *s, const tcu_Inputs *i, tcu_Outputs *o)
        {{ cost = 0; counted_step(c, s, i, o); worst = tcu_max(worst, cost); }}"""
    library = build_library(files, CONTROLLER_SOURCES, ["-w"])
    bench, worst = Bench(vehicle, CTarget(law, library)), ctypes.c_int.in_dll(ctypes.CDLL(str(library)), "worst")

    def rough_count(run):
        worst.value = 0
        drive(bench, iter([run]))
        return worst.value

    runs = chain(standard_drives(vehicle, drives), erratic_drives(vehicle, drives // 4))
    return heapq.nlargest(count, runs, key=rough_count)


def profile(law, vehicle, mcu, scenarios, rows):
    target = Profiled(law, mcu)
    runs = drive(Bench(vehicle, target), iter(scenarios))
    code, sample = Code(target, mcu), target.sample[:: max(len(target.sample) // 200, 1)]
    (worst, in_primitives), (usual, _) = code.costs([target.worst_path]), code.costs(sample)
    print(f"\n{mcu}: {runs} runs, {len(target.counts)} ticks, {2 * len(code.halves)} bytes of code")
    print(f"worst tick {target.worst} (budget {BUDGETS.get(mcu, 'none')}), mean {np.mean(target.counts):.0f}")
    print("worst by phase:", ", ".join(f"{phase} {count}" for phase, count in target.by_phase.most_common()))
    print(f"{'function':36}{'worst tick':>12}{'primitives':>12}{'mean tick':>12}")
    for name, _ in (worst | Counter({name: n // len(sample) for name, n in usual.items()})).most_common(rows):
        print(f"{name:36}{worst[name]:12}{in_primitives[name]:12}{usual[name] / len(sample):12.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("vehicle", nargs="?", default="row-crop-150kw")
    parser.add_argument("--mcu", choices=MCUS, action="append")
    parser.add_argument(
        "--drives", type=int, default=1000, help="runs of the standard campaign; a quarter as many erratic ones follow"
    )
    parser.add_argument("--dearest", type=int, default=4, help="how many of them are emulated")
    parser.add_argument("--rows", type=int, default=25)
    parser.add_argument("--controller", type=Path)
    given = parser.parse_args()
    chosen_law, machine = load_law(given.controller), load_vehicle(given.vehicle)
    chosen = dearest(chosen_law, machine, given.drives, given.dearest)
    for name in given.mcu or MCUS:
        profile(chosen_law, machine, name, chosen, given.rows)
