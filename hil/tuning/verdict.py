"""What is wrong with each controller of a tuning, and the headline that follows from it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hil.tuning.comfort import Bound

Table = Mapping[str, Any]
NAMES = {"before": "untuned", "after": "tuned", "fixed_ramp": "fixed ramp"}


def shortfalls(controller: str, groups: Mapping[str, Table], comfort: Sequence[Table]) -> Iterator[str]:
    """`groups` holds each group's campaigns, under its title."""
    for title, campaigns in groups.items():
        if campaign := campaigns.get(controller):
            if campaign["failed"]:
                yield f"{campaign['failed']:,} of {campaign['runs']:,} runs failed in {title}"
            for each in campaign["requirements"]:
                if each["verdict"] == "failed" and not each["failed_runs"]:
                    yield f'"{each["name"]}" is not met in {title} ({each["reason"] or each["limit"]})'
    for entry in comfort:
        if not (found := entry[controller])["passed"]:
            bound = Bound(entry["measure"], entry["most_added"])
            amounts = f"{bound.amount(found['added'])}, over {bound.amount(bound.most_added)}"
            yield f"{bound.name} in {found['shift']} is {amounts}"


def unjudged(names: Sequence[str], groups: Mapping[str, Table]) -> list[str]:
    """Those of these requirements that had fewer shifts than they ask for, in each campaign of the tuned controller."""
    standings = [each for campaigns in groups.values() for each in campaigns["after"]["requirements"]]
    return [name for name in names if all(s["verdict"] == "not judged" for s in standings if s["name"] == name)]


def headline(problems: Mapping[str, Sequence[str]], not_judged: Sequence[str]) -> str:
    """The verdict is on the tuned controller, but it leaves out nothing that the others have failed."""
    sentences = ["Tuned, but not every requirement is met" if problems["after"] else "The tuned controller passed"]
    others = {"before": "the untuned controller", "fixed_ramp": "the fixed ramp"}
    if failed := [words for name, words in others.items() if problems[name]]:
        sentences[0] += f"; {' and '.join(failed)} {'failed too' if problems['after'] else 'did not'}"
    if not_judged:
        sentences.append(f"Not judged, for too few shifts: {', '.join(not_judged)}")
    return ". ".join(sentences)
