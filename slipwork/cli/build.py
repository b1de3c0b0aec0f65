"""`slipwork build`."""

from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError
from slipwork.cli.options import CalibrationOption, ControllerOption, ForceFlag, JsonFlag, TimingOption, VehicleArgument
from slipwork.cli.output import finish, printable

MCU_HELP = "cortex-m0plus, cortex-m4 or rv32imc."
BOARD_HELP = "Your port: its C files and memory.ld. Default: the board that QEMU emulates."


def build(
    vehicle: VehicleArgument,
    mcu: Annotated[str, typer.Option(metavar="NAME", help=MCU_HELP, show_default=False)],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.", show_default=False)],
    board: Annotated[Path | None, typer.Option(metavar="DIR", help=BOARD_HELP)] = None,
    rig: Annotated[bool, typer.Option("--rig", help="For a test rig: sensors and solenoids are frames.")] = False,
    xcp: Annotated[bool, typer.Option("--xcp", help="Let calibration tools read and write over CAN.")] = False,
    controller: ControllerOption = None,
    calibration: CalibrationOption = None,
    timing: TimingOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Build the whole firmware: ELF, HEX and A2L, with sources that CMake can build."""
    from codegen.calibration.words import calibration_words
    from codegen.firmware.boards import emulated_board, load_board
    from codegen.firmware.generate import A2L, DBC, ELF, HEX, refuse_folder_of
    from codegen.firmware.image import build_image
    from codegen.firmware.sources import Firmware
    from codegen.law import load_law
    from controller.files.write import write_folder
    from slipwork.chosen import chosen_timing, firmware_vehicle

    if not force:
        refuse_folder_of("generate", out)
    machine, law = firmware_vehicle(vehicle), load_law(controller)
    if board and board.resolve() == (out / "board").resolve():
        raise InputError(f"{board}: the build writes its own copy of the board there; keep yours outside {out}")
    port = load_board(board) if board else emulated_board(mcu)
    words = calibration_words(machine, law, chosen_timing(machine, timing), calibration)
    image = build_image(Firmware(law, machine, words, rig, xcp), mcu, port)
    write_folder(out, image.files, force=force)
    products = {"elf": ELF, "hex": HEX, "a2l": A2L, "dbc": DBC}
    summary = {
        **{key: out.absolute() / name for key, name in products.items()},
        "flash_bytes": image.flash_bytes,
        "ram_bytes": image.ram_bytes,
        "stack_bytes": image.stack.bytes,
        "deepest_calls": image.stack.deepest,
        "mcu": mcu,
        "board": port.name,
        "rig": rig,
        "xcp": xcp,
        "law_digest": law.digest,
    }
    extras = " and ".join(name for name, wanted in (("rig frames", rig), ("XCP", xcp)) if wanted)
    lines = [
        *(str(out / name) for name in products.values()),
        f"\n{f'Development image with {extras}' if extras else 'Production image'}, for {mcu} on {port.name}",
        f"flash {image.flash_bytes:7,} bytes",
        f"RAM   {image.ram_bytes:7,} bytes, of which the stack is {image.stack.bytes:,} at worst",
    ]
    finish(summary, as_json, lambda: print(printable("\n".join(lines))))
