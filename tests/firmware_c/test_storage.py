import zlib

import numpy as np
import pytest


def saved(ecu, value):
    ecu.stored.words[:] = np.arange(len(ecu.stored.words)) + value
    return ecu.c.save()


def loaded(ecu):
    """The value that `saved` was given, or else what the record holds."""
    ecu.stored.words[:] = 12345
    ecu.c.load()
    words = ecu.stored.words
    return int(words[0]) if (np.diff(words) == 1).all() else {0: "blank", -1: "damaged"}[int(*set(words.tolist()))]


def test_blank_memory_gives_a_blank_record(ecu):
    assert loaded(ecu) == "blank"


def test_a_slot_has_the_documented_layout(ecu):
    saved(ecu, 7)
    record = ecu.stored.words.tobytes()
    body = b"\1\0" + len(record).to_bytes(2, "little") + b"\1\0\0\0" + record + b"\xff" * (-len(record) % 8)
    seal = zlib.crc32(body)
    expected = body + seal.to_bytes(4, "little") + (~seal % 2**32).to_bytes(4, "little")
    assert ecu.storage[0, : len(expected)].tobytes() == expected


@pytest.mark.parametrize("torn_bits", [0x00, 0x5A])
@pytest.mark.parametrize(("slots", "earlier"), [(2, 1), (2, 2), (4, 5)])
def test_a_power_loss_at_any_byte_leaves_the_old_record_or_the_new(ecu, slots, earlier, torn_bits):
    ecu.fake.slots, ecu.fake.torn_bits = slots, torn_bits
    ecu.c.load()
    for value in range(earlier):
        saved(ecu, 100 - earlier + 1 + value)
    before, found = ecu.storage.copy(), []
    for count in range(1, 2 * ecu.stored.words.nbytes + 60):
        ecu.storage[:] = before
        ecu.c.load()
        ecu.fake.bytes_until_power_loss = count
        saved(ecu, 200)
        ecu.fake.bytes_until_power_loss = -1
        found.append(loaded(ecu))
        assert saved(ecu, 300)
        assert loaded(ecu) == 300
    assert found == sorted(found)
    assert set(found) == {100, 200}
    assert found.count(100) > 2 * ecu.stored.words.nbytes  # it was erased and written before it counted


def test_any_flipped_bit_brings_back_the_record_before(ecu):
    saved(ecu, 1)
    saved(ecu, 2)
    for offset in range(ecu.stored.words.nbytes + 16):
        ecu.storage[1, offset] ^= 1 << offset % 8
        assert loaded(ecu) == 1
        ecu.storage[1, offset] ^= 1 << offset % 8
    assert loaded(ecu) == 2


def test_damaged_memory_is_not_taken_for_blank_and_the_law_reports_it(ecu):
    saved(ecu, 1)
    ecu.storage[0, 20] ^= 1
    assert loaded(ecu) == "damaged"
    ecu.c.power_up()
    ecu.run(50)
    assert ecu.outputs["faults"] >> ecu.firmware.law.constants("codes")["FAULT_STORED_RECORD"] & 1


def test_saves_are_spread_over_the_slots_and_outlive_a_wrapping_sequence_number(ecu):
    ecu.c.set_sequence(2**32 - 6)
    for value in range(1, 13):
        saved(ecu, value)
        assert loaded(ecu) == value
    assert list(ecu.fake.erases) == [3, 3, 3, 3]


def test_a_worn_slot_is_passed_over_and_the_last_good_record_is_never_given_up(ecu):
    saved(ecu, 1)
    ecu.fake.worn_slots = 0b0010
    assert saved(ecu, 2)
    assert loaded(ecu) == 2
    ecu.fake.worn_slots = 0b1111
    assert not saved(ecu, 3)
    assert loaded(ecu) == 2


def test_slow_memory_is_left_alone_while_it_is_busy(ecu):
    ecu.fake.busy_polls = 9
    assert saved(ecu, 5)
    assert loaded(ecu) == 5


@pytest.mark.parametrize(("slots", "found"), [(0b0010, 1), (0b0001, 2), (0b0011, "damaged"), (0b1100, 2)])
@pytest.mark.parametrize("offset", [0, 48])
def test_a_slot_with_an_ecc_error_counts_as_damaged_though_its_bytes_read_well(ecu, slots, offset, found):
    saved(ecu, 1)
    saved(ecu, 2)
    ecu.fake.ecc_slots, ecu.fake.ecc_offset = slots, offset
    assert loaded(ecu) == found


def test_a_slot_with_an_ecc_error_in_what_was_just_written_is_passed_over(ecu):
    ecu.fake.ecc_slots, ecu.fake.ecc_offset = 0b0001, 48
    assert saved(ecu, 1)
    assert (loaded(ecu), list(ecu.fake.erases)) == (1, [1, 1, 0, 0])
