"""Where a tick's instructions go on each emulated core.

    python benchmarks/instructions.py [VEHICLE] [--mcu NAME] [--drives N] [--dearest N] [--controller DIR]

Emulation is slow, so the runs are made on the host with a rough count. The state and the inputs of the dearest ticks
are kept, for each phase with and without a new plan, and those ticks are emulated. For each core it prints the worst
tick beside its guard rail, the worst in each phase, and the functions that take the most. A function's figure leaves
out the law's functions that it calls, and includes its primitives.
"""

import argparse
import ctypes
import heapq
import re
from collections import Counter, defaultdict
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
from elftools.elf.elffile import ELFFile

from codegen.c.files import ONE_UNIT, as_one_unit, is_translated
from codegen.law import load_law
from codegen.toolchain.compiler import build_library
from codegen.toolchain.mcus import CODE_ADDRESS, MCUS
from codegen.toolchain.symbols import symbols_of
from controller.interface import codes
from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.targets.c import CTarget
from hil.targets.emulated import EmulatedTarget
from hil.verify.drives import drive, erratic_drives, standard_drives

GUARD_RAILS = {"cortex-m0plus": 60_000, "cortex-m4": 20_000}
# Of the rough count: instructions on the M0+ for a call of each primitive, and for each block of statements.
PRIMITIVE_COSTS = {
    "scale": 80,
    "mul_div": 400,
    "root_of_product": 1500,
    "floor_div": 100,
    "look_up": 450,
    "look_up_map": 1300,
}
BLOCK_COST = 12
PHASES, PIECES = 16, 4  # each phase with and without a new plan, and in and out of commissioning
# Takes the place of tcu_step, and keeps the dearest tick of each kind.
KEEPER = f"""
struct {{ int32_t cost; tcu_State state; tcu_Inputs inputs; }} dearest_ticks[{PHASES * PIECES}];
void tcu_step(const tcu_Calibration *c, tcu_State *s, const tcu_Inputs *i, tcu_Outputs *o)
{{
    const tcu_State before = *s;
    const int32_t predictions = o->predictions;
    cost = 0;
    counted_step(c, s, i, o);
    const int kind = o->phase * {PIECES} + 2 * (o->predictions != predictions) + (o->commissioning == 1);
    if (cost > dearest_ticks[kind].cost) {{
        dearest_ticks[kind].cost = cost;
        dearest_ticks[kind].state = before;
        dearest_ticks[kind].inputs = *i;
    }}
}}
"""


class Replaying(EmulatedTarget):
    """Runs single ticks, each from the state that it had on the host."""

    def replay(self, state, inputs):
        self._records["State"][:] = state
        outputs = self.law.layout("Outputs").zeros()
        self._step(inputs, outputs)
        self.phase = codes.PHASES[outputs[self.law.layout("Outputs").offset("phase")]]
        return self.instructions, self.core.blocks()


class Code:
    """The function of the law that each instruction came from, by the ELF's line numbers. None is a primitive."""

    def __init__(self, target, mcu):
        function_of_line = {}
        for file in filter(is_translated, target.law.c_files):
            function = None
            for number, line in enumerate(target.law.c_files[file].split("\n"), 1):
                if head := re.match(r"(?:static )?\w+ tcu_(\w+)\(", line):
                    function = head[1]
                function_of_line[file, number] = function
        with target.elf.open("rb") as stream:
            elf = ELFFile(stream)
            self.halves = np.frombuffer(elf.get_section_by_name(".text").data(), np.uint16)
            self.owners = [None] * len(self.halves)
            dwarf, rows = elf.get_dwarf_info(), []
            for unit in dwarf.iter_CUs():
                if is_translated(Path(unit.get_top_DIE().attributes["DW_AT_name"].value.decode()).name):
                    table = dwarf.line_program_for_CU(unit)
                    names = [""] * (table.header.version < 5) + [
                        Path(e.name.decode()).name for e in table["file_entry"]
                    ]
                    rows += [(names[entry.state.file], entry.state) for entry in table.get_entries() if entry.state]
            starts = {each.value & ~1 for each in symbols_of(elf) if each.is_function}
        function = None
        for (file, row), (_, following) in pairwise(rows):
            if row.address in starts:
                function = None
            function = function_of_line.get((file, row.line), function)
            if row.end_sequence:
                function = None
            elif row.address >= CODE_ADDRESS:  # the linker leaves the lines of what it discards at 0
                for address in range(row.address, following.address, 2):
                    self.owners[(address - CODE_ADDRESS) // 2] = function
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
    """The state and inputs of so many ticks of each kind: the longest by the rough count, and no two of one run."""
    files = as_one_unit(law.c_files)
    for file in filter(is_translated, law.c_files):
        text = re.sub(r"^(    .*\{|\{)$", rf"\1 cost += {BLOCK_COST};", files[file], flags=re.M)
        for name, cost in PRIMITIVE_COSTS.items():
            text = text.replace(f"tcu_{name}(", f"(cost += {cost}, tcu_{name})(")
        files[file] = text.replace("void tcu_step(", "static void counted_step(")
    files[ONE_UNIT] = "static int cost;\n" + files[ONE_UNIT] + KEEPER
    library = build_library(files, [ONE_UNIT], ["-w"])
    bench, state_words = Bench(vehicle, CTarget(law, library)), len(law.layout("State"))
    table = ctypes.c_int32 * (1 + state_words + len(law.layout("Inputs"))) * (PHASES * PIECES)
    ticks = np.ctypeslib.as_array(table.in_dll(ctypes.CDLL(str(library)), "dearest_ticks"))
    kept = defaultdict(list)
    for number, run in enumerate(chain(standard_drives(vehicle, drives), erratic_drives(vehicle, drives // 4))):
        ticks[:, 0] = 0
        drive(bench, iter([run]))
        for kind in np.flatnonzero(ticks[:, 0]):
            keep = heapq.heappush if len(kept[kind]) < count else heapq.heappushpop
            keep(kept[kind], (ticks[kind, 0], number, ticks[kind, 1:].copy()))
    return [(words[:state_words], words[state_words:]) for heap in kept.values() for *_, words in heap]


def profile(law, vehicle, mcu, ticks, rows):
    target = Replaying(law, mcu)
    target.reset(Bench(vehicle, target).calibration)
    code, by_phase, replayed = Code(target, mcu), Counter(), []
    for state, inputs in ticks:
        replayed.append(target.replay(state, inputs))
        by_phase[target.phase] = max(by_phase[target.phase], replayed[-1][0])
    worst, path = max(replayed, key=lambda each: each[0])
    total, in_primitives = code.costs([path])
    print(f"\n{mcu}: {len(ticks)} ticks, {2 * len(code.halves)} bytes of code")
    print(f"worst tick {worst} (guard rail {GUARD_RAILS.get(mcu, 'none')})")
    print("worst by phase:", ", ".join(f"{phase} {count}" for phase, count in by_phase.most_common()))
    print(f"{'function':36}{'worst tick':>12}{'primitives':>12}")
    for name, count in total.most_common(rows):
        print(f"{name:36}{count:12}{in_primitives[name]:12}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("vehicle", nargs="?", default="row-crop-150kw")
    parser.add_argument("--mcu", choices=MCUS, action="append")
    parser.add_argument(
        "--drives", type=int, default=4000, help="runs of the standard campaign; a quarter as many erratic ones follow"
    )
    parser.add_argument("--dearest", type=int, default=40, help="how many ticks of each kind are emulated")
    parser.add_argument("--rows", type=int, default=25)
    parser.add_argument("--controller", type=Path)
    given = parser.parse_args()
    chosen_law, machine = load_law(given.controller), load_vehicle(given.vehicle)
    chosen = dearest(chosen_law, machine, given.drives, given.dearest)
    for name in given.mcu or MCUS:
        profile(chosen_law, machine, name, chosen, given.rows)
