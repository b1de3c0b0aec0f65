"""How many runs failed, and on which requirements."""

from collections import Counter

from hil.judge.outcome import Failure


def print_tally(title: str, runs: list[tuple[str, list[Failure]]], show: int) -> None:
    """Each run is its label and its problems. The first `show` that failed are listed."""
    failed = [(label, problems) for label, problems in runs if problems]
    missed = Counter(name for _, problems in failed for name in {each.requirement for each in problems})
    print(f"{title}: {len(failed)} of {len(runs)} fail", dict(missed.most_common()), flush=True)
    for label, problems in failed[:show]:
        print(f"    {label}: {'; '.join(each.message for each in problems)}")
