"""The bus on disk, in the formats of the usual analysers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.errors import InputError
from controller.files.outputs import is_untouched_output, replacing_output
from controller.files.write import refuse_overwrite
from hil.targets.tap.frames import STANDARD, Frame
from hil.targets.tap.tap import FrameSink


@contextmanager
def bus_log(path: Path, *, force: bool = False) -> Iterator[FrameSink]:
    """The file appears when the block ends without an error. The controller's frames are marked as received."""
    import can

    writers = {".log": can.CanutilsLogWriter, ".asc": can.ASCWriter, ".blf": can.BLFWriter}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: a bus log is written as .log (candump), .asc or .blf; end the name with one of them")
    refuse_overwrite(path, force=force or is_untouched_output(path))
    with replacing_output(path, force=force) as scratch, writers[path.suffix.lower()](scratch) as writer:
        if isinstance(writer, can.ASCWriter | can.BLFWriter):
            writer.log_event("slipwork: simulated time", 0.0)  # these formats count from their first entry

        def write(time_s: float, frame: Frame, from_controller: bool) -> None:
            identifier, data = frame
            message = can.Message(
                timestamp=time_s,
                arbitration_id=identifier & ~STANDARD,
                is_extended_id=not identifier & STANDARD,
                data=data,
                is_fd=len(data) > 8,
                is_rx=from_controller,
                channel=0,
            )
            writer.on_message_received(message)

        yield write
