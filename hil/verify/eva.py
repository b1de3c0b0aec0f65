"""A proof by Frama-C's Eva that no run of the controller overflows, divides by zero or leaves an array."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from codegen import Law
from codegen.compiler import write_sources
from codegen.templating import render
from hil.verify.evidence import Evidence, Finding, finding, not_checked

TIME_LIMIT_S = 1800
_COMMON = ("-machdep", "x86_32", "-eva", "-eva-no-print", "-eva-no-show-progress", "-eva-print-callstacks")
_LIFE = ("-eva-auto-loop-unroll", "40", "-eva-no-results", "tcu.c", "tcu_calibration.c")
_PRIMITIVES = ("-main", "primitives", "-cpp-extra-args=-DTCU_NO_DIVIDER=1")
_ALARM = re.compile(r"^\[eva:alarm\] (?:\./)?(\S+?):(\d+): Warning:(.*?)(?:stack:(.*?))?(?=^\[|\Z)", re.M | re.S)


class _UnfinishedError(Exception):
    pass


def check_eva(law: Law, files: Mapping[str, str]) -> Evidence:
    """`files` holds the controller and one calibration. The proof is for that calibration."""
    program = shutil.which("frama-c")
    if program is None:
        return not_checked("frama-c is missing; on Debian or Ubuntu, install frama-c-base and gcc")
    files = {**files, "proof.c": render("proof.c", names=law.translation.names, state=law.program.interface["State"])}
    alarms: set[Finding] = set()
    for arguments in (_LIFE, _PRIMITIVES):
        try:
            found = _alarms(program, files, arguments)
        except _UnfinishedError as error:
            return not_checked(str(error))
        # The harness ends with an overflow. Eva is silent about code that it does not reach, and so would miss it.
        if not found:
            return not_checked("Eva missed a planted overflow, so it did not analyse the whole controller")
        alarms |= {alarm for alarm in found if not (alarm.file == "proof.c" and "canary" in alarm.code)}
    return Evidence("failed" if alarms else "passed", f"{len(alarms)} alarms", sorted(alarms))


def _alarms(program: str, files: Mapping[str, str], arguments: Sequence[str]) -> list[Finding]:
    with tempfile.TemporaryDirectory(prefix="slipwork-") as folder:
        write_sources(Path(folder), files)
        command = [program, *_COMMON, *arguments, "tcu_fixed.c", "proof.c"]
        try:
            # Frama-C finds its files by $PWD, which only a shell keeps up to date.
            done = subprocess.run(
                command, cwd=folder, env=os.environ | {"PWD": folder}, capture_output=True, timeout=TIME_LIMIT_S
            )
        except subprocess.TimeoutExpired:
            raise _UnfinishedError(f"Eva did not finish in {TIME_LIMIT_S} s") from None
    log = (done.stdout + done.stderr).decode(errors="replace")
    if done.returncode or "ANALYSIS SUMMARY" not in log:
        raise _UnfinishedError(f"frama-c failed: {log[-1000:].strip()}")
    found = []
    for file, line, message, stack in _ALARM.findall(log):
        # An alarm inside an operator's function is the fault of the law's line that uses the operator.
        if file != "tcu.c" and (caller := re.search(r":: (?:\./)?(tcu\.c):(\d+)", stack)):
            file, line = caller.groups()
        found.append(finding(files, file, int(line), " ".join(message.split())))
    return found
