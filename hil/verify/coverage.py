"""Which lines and branches of the generated C a set of runs reaches, by gcc and gcov."""

import ctypes
import json
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from codegen.c.files import is_translated, sources_in
from codegen.law import Law
from codegen.toolchain.compiler import Compiler, write_sources
from hil.targets.c import CTarget
from hil.verify.evidence import Evidence, finding, not_checked

MIN_BRANCH_SHARE = 0.95
_FLUSH = """void __gcov_dump(void);
void __gcov_reset(void);
void flush_counts(void) { __gcov_dump(); __gcov_reset(); }
void stop_counts(void) { __gcov_dump(); }
"""


def check_coverage(law: Law, stages: Mapping[str, Callable[[CTarget], None]]) -> Evidence:
    """Each stage drives the instrumented controller. The figures after each are kept, and the last are judged."""
    gcc, gcov = shutil.which("gcc"), shutil.which("gcov")
    if gcc is None or gcov is None:
        return not_checked("gcc or gcov is missing; install gcc")
    files, figures = law.c_files, {}
    with tempfile.TemporaryDirectory(prefix="slipwork-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        write_sources(folder, files | {"flush.c": _FLUSH})
        compiler = Compiler((gcc,), gcc)
        objects = {source: f"{source[:-2]}.o" for source in (*sources_in(files), "flush.c")}
        compiler.run(["-O0", "-fPIC", "--coverage", "-c", *objects], folder)
        compiler.run(["-shared", "--coverage", *objects.values(), "-o", "tcu.so"], folder)
        counters, target = ctypes.CDLL(str(folder / "tcu.so")), CTarget(law, folder / "tcu.so")
        try:
            for stage, drive in stages.items():
                drive(target)
                counters.flush_counts()
                done = subprocess.run(
                    [gcov, "-b", "--json-format", "--stdout", *objects.values()], cwd=folder, capture_output=True
                )
                if done.returncode:
                    return not_checked(f"{gcov} gave no JSON report; it must be gcc's own, from version 9")
                lines = _translated_lines(done.stdout)
                figures[stage] = _figures(lines)
        finally:
            counters.stop_counts()  # or they would be written again at exit, into a folder made anew
    return _judged(files, lines, figures)


def _translated_lines(reports: bytes) -> list[dict[str, Any]]:
    """gcov writes one line of JSON for each object file."""
    files = (each for report in reports.splitlines() if report for each in json.loads(report)["files"])
    return [line | {"file": each["file"]} for each in files if is_translated(each["file"]) for line in each["lines"]]


def _figures(lines: list[dict[str, Any]]) -> dict[str, int]:
    branches = [branch["count"] > 0 for line in lines for branch in line["branches"]]
    reached = sum(line["count"] > 0 for line in lines)
    return {"lines": len(lines), "lines_reached": reached, "branches": len(branches), "branches_taken": sum(branches)}


def _judged(files: Mapping[str, str], lines: list[dict[str, Any]], figures: dict[str, dict[str, int]]) -> Evidence:
    last = _figures(lines)
    findings = [
        finding(files, line["file"], line["line_number"], "never reached") for line in lines if not line["count"]
    ]
    if last["branches_taken"] < MIN_BRANCH_SHARE * last["branches"]:
        partial = (line for line in lines if line["count"] and not all(way["count"] for way in line["branches"]))
        findings += [finding(files, line["file"], line["line_number"], "a branch is never taken") for line in partial]
    summary = "{lines_reached} of {lines} lines and {branches_taken} of {branches} branches".format(**last)
    return Evidence("failed" if findings else "passed", summary, sorted(findings), {**last, "after_stage": figures})
