"""Stands in for an ECU behind an slcan adapter, on its standard input and output. It holds F1 or R1.

It packs its frames by hand, and shares nothing with the bench. It answers each new frame from the cab.
"""

import os
import sys

ENGINE_SPEED_LOST = bytes([0x04, 0xFF, 190, 0, 9, 1, 0xFF, 0xFF])
NO_CODE = bytes([0, 0xFF, 0, 0, 0, 0, 0xFF, 0xFF])


def frames():
    rest = b""
    while data := os.read(0, 4096):
        *lines, rest = (rest + data).split(b"\r")
        for line in (line.decode() for line in lines if line[:1] in (b"t", b"T")):
            digits = 3 if line[0] == "t" else 8
            yield line[: 1 + digits], bytes.fromhex(line[2 + digits :])


def main():
    key, starts, rpm, unheard, alive = 0, 0, 0, 0, None
    for identifier, data in frames():
        if identifier == "T0CF00400":
            rpm, unheard = int.from_bytes(data[3:5], "little") // 8, 0
        elif identifier == "t100" and data[2] == 42 and data[1] != alive:
            starts += data[0] & 1 > key
            key, lever, gear, alive, unheard = data[0] & 1, data[0] >> 2 & 3, data[0] >> 4, data[1], unheard + 1
            if key and gear == 1:  # it hangs in any other gear
                valves = (
                    bytes([200 * (lever == 1), 200 * (lever == 2), 200, starts]) + rpm.to_bytes(2, "big") + bytes(2)
                )
                dm1 = ENGINE_SPEED_LOST if unheard > 10 else NO_CODE
                os.write(1, f"t2008{valves.hex()}\rT18FECA038{dm1.hex()}\r".encode())


if __name__ == "__main__":
    sys.exit(main())
