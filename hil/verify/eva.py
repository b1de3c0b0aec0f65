"""A proof by Frama-C's Eva that no run of the controller overflows, divides by zero or leaves an array."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from codegen.c.files import is_translated, sources_in
from codegen.c.names import path_in_c
from codegen.c.templating import render
from codegen.calibration.slots import CLUTCHES
from codegen.law import Law
from codegen.toolchain.compiler import write_sources
from hil.verify.evidence import Evidence, Finding, finding, not_checked

TIME_LIMIT_S = 1800
_OPTIONS = (
    *("-machdep", "x86_32", "-eva", "-eva-no-print", "-eva-no-show-progress", "-eva-print-callstacks"),
    *("-eva-auto-loop-unroll", "40", "-eva-no-results"),
)
_ALARM = re.compile(r"^\[eva:alarm\] (?:\./)?(\S+?):(\d+): Warning:(.*?)(?:stack:(.*?))?(?=^\[|\Z)", re.M | re.S)


class _UnfinishedError(Exception):
    pass


def check_eva(law: Law, files: Mapping[str, str]) -> Evidence:
    """`files` holds the controller and one calibration. The proof is for that calibration."""
    program = shutil.which("frama-c")
    if program is None:
        return not_checked("frama-c is missing; on Debian or Ubuntu, install frama-c-base and gcc")
    files, state = {**files, "proof.c": _harness(law)}, law.layout("State")
    try:
        log = _analyse(program, files, _followed_turns(law))
    except _UnfinishedError as error:
        return not_checked(str(error))
    found = [alarm for alarm in _alarms(log, files) if not _is_own(alarm, "in_range_")]
    # The harness ends with an overflow. Eva is silent about code that it does not reach, and so would miss it.
    if not found:
        return not_checked("Eva missed a planted overflow, so it did not analyse the whole controller")
    alarms = {alarm for alarm in found if not _is_own(alarm, "canary")}
    strays = [state.words[int(offset)].path for offset in re.findall(r"check 'in_range_(\d+)' got status", log)]
    details = {"unproved_ranges": list(dict.fromkeys(re.sub(r"\[\d+\]", "[]", path) for path in strays))}
    return Evidence("failed" if alarms else "passed", f"{len(alarms)} alarms", sorted(alarms), details)


def _is_own(alarm: Finding, mark: str) -> bool:
    return alarm.file == "proof.c" and mark in alarm.code


def _harness(law: Law) -> str:
    names, state = law.translation.names, law.program.interface["State"]
    words = [(path_in_c(state, word.path), word) for word in law.layout("State")]
    return render("proof.c", names=names, state=state, state_words=words)


def _followed_turns(law: Law) -> int:
    """So many turns of any loop are followed one by one: all of a loop over the clutches."""
    return 1 + law.constants("sizes").get(CLUTCHES, 3)


def _analyse(program: str, files: Mapping[str, str], turns: int) -> str:
    with tempfile.TemporaryDirectory(prefix="slipwork-") as folder:
        write_sources(Path(folder), files)
        command = [program, *_OPTIONS, "-eva-min-loop-unroll", str(turns), *sources_in(files)]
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
    return log


def _alarms(log: str, files: Mapping[str, str]) -> list[Finding]:
    found = []
    for file, line, message, stack in _ALARM.findall(log):
        # An alarm inside an operator's function is the fault of the law's line that uses the operator.
        places = [(file, line), *re.findall(r":: (?:\./)?(\w+\.c):(\d+)", stack)]
        file, line = next((place for place in places if is_translated(place[0])), places[0])
        found.append(finding(files, file, int(line), " ".join(message.split())))
    return found
