"""From flags, a sweep or a table to solved cases, and on to the screen."""

import sys
from typing import Any

import typer

from controller.errors import InputError
from controller.files.mistakes import refuse, suggestion
from controller.files.records import LABEL, Record, header_keys, read_records
from controller.files.tables import read_table
from controller.methods.case import NoAnswerError
from slipwork.cli.calc import plots, text
from slipwork.cli.calc.questions import QUESTIONS, Answer, Question, Values
from slipwork.cli.output import EXIT_BAD_INPUT, finish, printable

MAX_SWEEP_VALUES = 1000
_TEXT_COLUMNS = ("mode", "engine", "limit_class")


def answer(command: str, flags: Values) -> None:
    """Run a subcommand with the flags that were given."""
    if "table" in flags and "sweep" in flags:
        raise InputError("give --table or --sweep, not both")
    swept, values = _parse_sweep(flags["sweep"]) if "sweep" in flags else ("", [])
    table = read_table(flags["table"], named_rows=True) if "table" in flags else None
    question = QUESTIONS[command](({swept: None} if swept else {}) | flags, header_keys(table) if table else [])
    fields = {name: field for case in question.cases for name, field in case.model_fields.items()}
    given = {name: value for name, value in flags.items() if name in fields}
    if swept and swept not in fields:
        raise InputError(f"--sweep: there is no input {swept}; {suggestion(swept, fields)}")
    if swept in given:
        raise InputError(f"{swept} is both swept and given as {_flag(swept)}; keep one")
    derived = {"max_torque_nm"} if "magnet_force_n" in fields else set()
    supplied = {*given, *question.defaults, *derived, swept}
    needed = [name for name, field in fields.items() if field.is_required() and name not in supplied]
    if table:
        optional = [name for name in fields if name not in needed and name not in given]
        _answer_many(question, read_records(table, needed, optional, _TEXT_COLUMNS, given), given, LABEL, flags)
    elif needed:
        raise InputError(f"calc {command} needs {', '.join(map(_flag, needed))}; or give --table FILE")
    elif swept:
        _answer_many(question, [Record(f"{swept} = {v:g}", {swept: v}, []) for v in values], given, swept, flags)
    else:
        _answer_one(question.solve(question.defaults | given), flags)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parse_sweep(sweep: str) -> tuple[str, list[float]]:
    name, _, listed = sweep.partition("=")
    try:
        if ":" in listed:
            first, last, count = listed.split(":")
            steps = min(int(count), MAX_SWEEP_VALUES + 1) - 1
            values = [float(first) + (float(last) - float(first)) * step / max(steps, 1) for step in range(steps + 1)]
        else:
            values = [float(value) for value in listed.split(",")]
    except ValueError:
        values = []
    if not name.strip() or not 2 <= len(values) <= MAX_SWEEP_VALUES:
        raise InputError(
            f"--sweep ({sweep}) must be INPUT=A,B,C or INPUT=FROM:TO:COUNT, with 2 to {MAX_SWEEP_VALUES} values, "
            "such as ramp_s=0.25:4:16"
        )
    return name.strip().replace("-", "_").lower(), values


def _document(found: Answer) -> Values:
    failures = found.results.get("failures", ())
    return found.inputs | found.results | {"passed": not failures, "failures": failures}


def _answer_one(found: Answer, flags: Values) -> None:
    document = _document(found)
    if "plot" in flags:
        if found.diagram is None:
            raise InputError(
                "--plot: a force balance has no course in time; add --sweep, such as coil_force_n=0:500:51"
            )
        plots.write(flags["plot"], found.diagram(), "time_s", force=flags["force"])
    finish(document, flags["as_json"], lambda: text.show_one(found.results), passed=document["passed"])


def _answer_many(question: Question, records: list[Record], given: Values, label: str, flags: Values) -> None:
    """Bad input in any row stops all. A row with no answer gets its sentence, and the others their answers."""
    rows: list[dict[str, Any]] = []
    problems: list[str] = []
    unanswered: list[str] = []
    for number, record in enumerate(records, 1):
        problems += record.problems
        inputs = question.defaults | record.values | given
        name = {LABEL: inputs.pop(LABEL, str(number))}
        try:
            if not record.problems:
                rows.append(name | _document(question.solve(inputs)))
        except NoAnswerError as error:
            rows.append(name | inputs | {"no_answer": str(error), "passed": False, "failures": []})
            unanswered += error.within(record.place).problems
        except InputError as error:
            problems += error.within(record.place).problems
    refuse(problems)
    columns = [label, *(name for name in question.columns if any(row.get(name) is not None for row in rows))]
    if "plot" in flags:
        plots.write(flags["plot"], [{c: row.get(c) for c in columns} for row in rows], label, force=flags["force"])
    passed = not any(row["failures"] for row in rows)
    finish(rows, flags["as_json"], lambda: text.show_many(rows, columns), passed=passed or bool(unanswered))
    if unanswered:
        print(*map(printable, unanswered), sep="\n", file=sys.stderr)
        raise typer.Exit(EXIT_BAD_INPUT)
