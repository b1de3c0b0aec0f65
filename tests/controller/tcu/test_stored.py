"""The record that outlives a power cycle."""

import binascii
import json
import struct
from pathlib import Path

import numpy as np
import pytest

from controller.tcu.codes import Fault, Mode
from hil.bench import Bench
from hil.scenario.commissioning import commissioning_scenario
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from hil.targets import Target, open_target
from tests.controller.tcu.rigging import LOADER, TRACTOR, Desk, bench_of, drive, every_vehicle, index_of

# Written by version 1, on the shipped tractor, after shifts on a plant with 15 % less friction. Never regenerate it.
VERSION_1 = tuple(json.loads((Path(__file__).parent / "stored_version_1.json").read_text(encoding="utf-8")))
DAMAGED = 1 << Fault.STORED_RECORD
HOT_K = 30  # over the oil


def powered_up(words, name=TRACTOR):
    desk = Desk(name, stored=np.array(words, np.int32))
    return desk.wait(0.01), desk.law.unflatten("Stored", desk.target.save())


def test_a_version_1_record_is_taken_over():
    outputs, kept = powered_up(VERSION_1)
    assert (outputs.faults, kept.faults) == (0, 1 << Fault.OIL_HOT)
    assert kept.friction[index_of(TRACTOR, "d")] == pytest.approx(850, abs=50)
    assert [*kept.fill_time, *kept.kiss_point, *kept.friction, *kept.samples] == list(VERSION_1[3:67])


def test_the_checksum_is_crc_16_ccitt():
    words = drive(TRACTOR, [Event(gear="F4")], gear="F3", load=0.5).stored
    assert words[-1] == binascii.crc_hqx(struct.pack(f"<{len(words) - 1}i", *words[:-1]), 0xFFFF)


def test_a_blank_memory_is_no_fault():
    outputs, kept = powered_up([0] * len(VERSION_1))
    assert (outputs.faults, set(kept.friction[:8]), outputs.temperature[0]) == (0, {1000}, 800)


def test_a_flipped_bit_in_any_word_gives_defaults_a_code_and_hot_clutches():
    for place in range(len(VERSION_1)):
        words = list(VERSION_1)
        words[place] ^= 1 << place % 31
        outputs, kept = powered_up(words)
        assert (outputs.faults, outputs.mode, set(kept.friction[:8])) == (DAMAGED, Mode.NORMAL, {1000}), place
        assert outputs.temperature[1] > 1750


def test_a_record_for_other_clutches_gives_defaults_and_a_code():
    outputs, kept = powered_up(VERSION_1, LOADER)
    assert (outputs.faults, set(kept.friction[:8]), outputs.wants_save) == (DAMAGED, {1000}, 1)


def test_a_sound_record_of_a_later_version_is_not_guessed_at():
    words = [2, *VERSION_1[1:-1]]
    outputs, _ = powered_up([*words, binascii.crc_hqx(struct.pack(f"<{len(words)}i", *words), 0xFFFF)])
    assert outputs.faults == DAMAGED


def test_a_change_of_timing_keeps_the_record():
    desk = Desk(TRACTOR)
    retimed = desk.calibration.copy()
    for word in desk.law.layout("Calibration"):
        if "timing" in word.path or word.path in ("machine.jerk_limit", "machine.shift_time_ms"):
            retimed[word.offset] = word.high
    desk.target.reset(retimed, np.array(VERSION_1, np.int32))
    assert (desk.wait(0.01).faults, list(desk.target.save()[3:67])) == (0, list(VERSION_1[3:67]))


class Unplugged(Target):
    """Saves only when asked to, and notes after each tick the rise that a power loss would leave in the record."""

    def __init__(self, law):
        super().__init__(law)
        self.inner, self.rises_k, self.saves = open_target("c", law), [], 0
        self._wants, self._rise = law.layout("Outputs").offset("wants_save"), law.layout("Stored").offset("rise")

    def _reset(self, calibration, stored):
        self.inner.reset(calibration, stored)
        self.record = stored

    def _step(self, inputs, outputs):
        self.inner.step(inputs, outputs)
        if outputs[self._wants]:
            self.record, self.saves = self.inner.save(), self.saves + 1
        self.rises_k.append(self.record[self._rise : self._rise + 16] / 10)

    def save(self):
        return self.inner.save()

    def state(self):
        return self.inner.state()


@every_vehicle
def test_a_power_loss_at_any_moment_forgets_no_hot_clutch(name):
    bench = bench_of(name)
    target, vehicle = Unplugged(bench.law), bench.vehicle
    inching = [Event(clutch_pedal=0.5, brake=1), Event(after_s=4, clutch_pedal=0.0, brake=0.0)]
    events = [*(Event(gear=gear) for gear in ("F2", "R1", "F2", "R1", "F2")), *inching]
    run = Bench(vehicle, target).run(Scenario(start=Start(load=0.3), events=tuple(events)), trace=True)
    tick, hottest_k = vehicle.controller.tick_ms, 0
    for clutch in vehicle.clutches:
        true_k = (run.trace[f"{clutch.name}_temperature_c"] - run.trace["oil_c"])[tick - 1 :: tick]
        remembered_k = np.maximum(np.array(target.rises_k)[: len(true_k), clutch.index], HOT_K)
        assert (true_k - remembered_k).max() < 1.0, clutch.name
        hottest_k = max(hottest_k, true_k.max())
    assert hottest_k > HOT_K or vehicle.converter


def test_steady_driving_does_not_wear_the_flash():
    target = Unplugged(bench_of(TRACTOR).law)
    Bench(bench_of(TRACTOR).vehicle, target).run(Scenario(start=Start(gear="F3"), events=(Event(at_s=20),)))
    assert target.saves == 0


@pytest.mark.parametrize("name", [TRACTOR, LOADER])
def test_loader_work_needs_a_few_saves_as_the_clutches_warm_and_then_none(name):
    target = Unplugged(bench_of(name).law)
    events = tuple(Event(gear=gear, after_s=1) for gear in ("R4", "F4") * 30)
    run = Bench(bench_of(name).vehicle, target).run(Scenario(start=Start(gear="F4", load=0.3), events=events))
    assert (run.final_gear, 1 <= target.saves <= 4) == ("F4", True)
    assert (target.rises_k[len(target.rises_k) // 2] == target.rises_k[-1]).all()


def test_a_new_fault_is_saved_at_once_and_only_once():
    target = Unplugged(bench_of(TRACTOR).law)
    events = tuple(Event(at_s=at_s, fault="engine-data-stale", duration_s=1) for at_s in (1, 8))
    Bench(bench_of(TRACTOR).vehicle, target).run(Scenario(start=Start(gear="F3"), events=(*events, Event(at_s=12))))
    assert (target.saves, target.record[2]) == (1, 1 << Fault.ENGINE_DATA_STALE)


def test_what_commissioning_found_is_saved_at_once_and_survives_a_restart():
    target = Unplugged(bench_of(TRACTOR).law)
    actual = {"clutch.d.hysteresis_offset_percent": 1, "clutch.d.kiss_offset_bar": 0.3}
    run = Bench(bench_of(TRACTOR).vehicle, target).run(commissioning_scenario(), actual)
    kept = bench_of(TRACTOR).law.flatten(powered_up(target.record)[1])
    assert list(kept[3:67]) == list(run.stored[3:67])
    assert kept[19 + index_of(TRACTOR, "d")] == pytest.approx(1200, abs=20)


def test_restarting_between_reversals_does_not_let_the_clutch_overheat():
    shuttle = [event for gear in ("R5", "F5") for event in (Event(gear=gear), Event(restart=True))]
    run = drive(TRACTOR, shuttle * 6, gear="F5", load=0.2)
    assert [problem.requirement for problem in run.problems if "clutch" in problem.requirement] == []
    assert (run.final_gear, run.peak_temperature_c.value > 110) == ("F5", True)


def test_quick_restarts_do_not_pile_up_the_allowance_for_heat():
    words = bench_of(TRACTOR).run(shift_scenario(bench_of(TRACTOR).vehicle, "F3:F4", 0.3)).stored
    first = max(powered_up(words)[0].temperature)
    for _ in range(10):
        words = bench_of(TRACTOR).law.flatten(powered_up(words)[1])
    assert max(powered_up(words)[0].temperature) <= first
