"""The record that outlives a power cycle: what has been learned, how hot the clutches may be, and past faults."""

from .declare import array, field
from .sizes import MAX_CLUTCHES, MAX_TEMPERATURE

VERSION = 1
NOMINAL = 1000  # a learned value that equals its calibration
MOST_LEARNED = 2 * NOMINAL
WORD_MASK = 0xFFFF

# A word of `samples`. From its lowest bit: the samples of torque, those of fill time, and the valve's loop.
SAMPLE_BITS = 4
SAMPLE_MASK = 2**SAMPLE_BITS - 1
LOOP_AT = 2 * SAMPLE_BITS
LOOP_UNIT = 10  # of a level. The loop is stored as one more than its count of these, and as 0 if it was not measured
MOST_SAMPLES_WORD = 2**18 - 1

BYTE_BITS = 8
BYTE_MASK = 0xFF
WORD_BITS = 32
CRC_HIGH_TAP = 12  # of the polynomial x^16 + x^12 + x^5 + 1
CRC_LOW_TAP = 5


class Stored:
    """Write it when `wants_save` says so, and at key-off. All zero is a memory that has never been written."""

    def __init__(self) -> None:
        self.version = field("", 1, 0, WORD_MASK, "Of this layout")
        self.hardware = field("", 1, 0, WORD_MASK, "The clutch hardware that it belongs to")
        self.faults = field("", 1, 0, WORD_MASK, "One bit for each fault that has ever been raised")
        self.fill_time = array(MAX_CLUTCHES, "%", 10, 0, MOST_LEARNED, "Of the calibrated")
        self.kiss_point = array(MAX_CLUTCHES, "%", 10, 0, MOST_LEARNED, "Of the calibrated")
        self.friction = array(MAX_CLUTCHES, "%", 10, 0, MOST_LEARNED, "Of the calibrated")
        self.samples = array(
            MAX_CLUTCHES,
            "",
            1,
            0,
            MOST_SAMPLES_WORD,
            "256 * valve's loop + 16 * samples of fill time + those of torque",
        )
        self.rise = array(MAX_CLUTCHES, "K", 10, 0, MAX_TEMPERATURE, "The most that it may be over the oil")
        self.checksum = field("", 1, 0, WORD_MASK, "CRC-16/CCITT of the words above, each as four bytes, lowest first")


def _with_word(start: int, word: int) -> int:
    crc = start & WORD_MASK
    for bit in range(0, WORD_BITS, BYTE_BITS):
        top = ((crc >> BYTE_BITS) ^ (word >> bit)) & BYTE_MASK
        top = top ^ (top >> (BYTE_BITS // 2))
        crc = ((crc << BYTE_BITS) ^ (top << CRC_HIGH_TAP) ^ (top << CRC_LOW_TAP) ^ top) & WORD_MASK
    return crc


def _with_words(start: int, words: list[int]) -> int:
    crc = start
    for index in range(MAX_CLUTCHES):
        crc = _with_word(crc, words[index])
    return crc


def checksum(stored: Stored) -> int:
    """Of all but the last word."""
    crc = _with_word(_with_word(_with_word(WORD_MASK, stored.version), stored.hardware), stored.faults)
    crc = _with_words(_with_words(_with_words(crc, stored.fill_time), stored.kiss_point), stored.friction)
    return _with_words(_with_words(crc, stored.samples), stored.rise)


def is_blank(stored: Stored) -> bool:
    bits = stored.version | stored.hardware | stored.faults | stored.checksum
    for index in range(MAX_CLUTCHES):
        bits = bits | stored.fill_time[index] | stored.kiss_point[index] | stored.friction[index]
        bits = bits | stored.samples[index] | stored.rise[index]
    return bits == 0
