"""The FMU file: the description, the C, and that C compiled. The same input gives the same bytes."""

import io
import json
import uuid
from collections.abc import Mapping
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from codegen.c.files import ONE_UNIT, as_one_unit, c_files, sources_in
from codegen.c.templating import firmware_text, render
from codegen.calibration.slots import Slots
from codegen.fmu.description import MODEL_IDENTIFIER, model_description
from codegen.fmu.variables import variables_of
from codegen.law import Law, Words
from codegen.toolchain.compiler import build, zig
from controller.errors import waiting
from controller.vehicle import Vehicle

# By FMI's name for each: the library's suffix, and the compiler's own arguments.
PLATFORMS = {
    "linux64": (".so", ("-target", "x86_64-linux-gnu", "-fPIC")),
    "win64": (".dll", ("-target", "x86_64-windows-gnu", "windows_entry.c")),
}
_FLAGS = ("-std=c99", "-O2", "-shared", "-s", "-g0", "-mcpu=baseline", "-fvisibility=hidden")
_NO_C_LIBRARY = ("-ffreestanding", "-fno-stack-protector", "-nostdlib")
_HAND_WRITTEN = ("fmu.c", "fmu_model.c", "fmu_model.h")
_FOR_BINARIES = ("fmi2Functions.h", "windows_entry.c")
_UNIX, _PLAIN_FILE = 3, 0o100644


def fmu_bytes(law: Law, calibration: Words, vehicle: Vehicle) -> bytes:
    variables, tick_ms = variables_of(law, calibration, vehicle), vehicle.controller.tick_ms
    sources = c_files(law, calibration, vehicle.name, name_at=Slots.of(law, vehicle, calibration).name_at)
    sources |= {name: firmware_text(f"fmu/{name}") for name in _HAND_WRITTEN}
    content = json.dumps([sources, tick_ms, [variable.name for variable in variables]], sort_keys=True)
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, content)}}}"
    table = render("fmu_variables.c", digest=law.digest[:16], guid=guid, tick_ms=tick_ms, variables=variables)
    sources["fmu_variables.c"] = table
    files = {"modelDescription.xml": model_description(vehicle, law.digest, guid, variables, sources_in(sources))}
    files |= {f"sources/{name}": text.encode() for name, text in sources.items()}
    for platform, (suffix, _) in PLATFORMS.items():
        files[f"binaries/{platform}/{MODEL_IDENTIFIER}{suffix}"] = _binary(sources, platform)
    return _zipped(files)


def _binary(sources: Mapping[str, str], platform: str) -> bytes:
    suffix, flags = PLATFORMS[platform]
    files = as_one_unit(sources) | {name: firmware_text(f"fmu/{name}") for name in _FOR_BINARIES}
    units = [ONE_UNIT, *(name for name in sources_in(sources) if f'"{name}"' not in files[ONE_UNIT])]
    with waiting(f"compiling the FMU for {platform}"):
        return build(zig(), files, [*_FLAGS, *_NO_C_LIBRARY, *flags, *units], suffix).read_bytes()


def _zipped(files: Mapping[str, bytes]) -> bytes:
    archive = io.BytesIO()
    with ZipFile(archive, "w") as zipped:
        for name, data in files.items():
            entry = ZipInfo(name)  # dated 1980
            entry.create_system, entry.external_attr = _UNIX, _PLAIN_FILE << 16
            zipped.writestr(entry, data, ZIP_DEFLATED)
    return archive.getvalue()
