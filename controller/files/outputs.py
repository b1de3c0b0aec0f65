"""Results that stand alone in a user's folder, such as a trace or a plot.

The next run may replace one, but only while nobody has edited it. A CSV file has no place for a checksum, and a
manifest beside it would be litter, so the cache remembers the digest of each. Where it has forgotten, the file is kept.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.files.cache import cache_folder
from controller.files.write import digests, refuse_overwrite, replacing


def is_untouched_output(path: Path) -> bool:
    return any(_receipt(digest).exists() for digest in digests(path))


@contextmanager
def replacing_output(path: Path, *, force: bool = False) -> Iterator[Path]:
    """Yield a scratch path, which then replaces an untouched output, or a file that holds the same."""
    with replacing(path) as scratch:
        yield scratch
        digest = next(digests(scratch))
        refuse_overwrite(path, force=force or is_untouched_output(path) or digest in digests(path))
        receipt = _receipt(digest)
        receipt.parent.mkdir(exist_ok=True)
        receipt.touch()


def _receipt(digest: str) -> Path:
    return cache_folder() / "outputs" / digest
