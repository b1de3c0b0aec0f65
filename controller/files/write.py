"""Files are written whole or not at all, and never over a user's own work unless forced."""

import hashlib
import json
import os
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from controller.errors import InputError

MANIFEST = ".slipwork-files.json"
_MANIFEST_FORMAT = 1
_SEAL_BYTES = hashlib.sha256().digest_size


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it becomes `path` only if the block ends without an error.

    This does not ask whose file `path` is: call `refuse_overwrite` first, unless the folder is slipwork's own.
    """
    target = Path(os.path.realpath(path))  # write through a link, not over it
    scratch = target.parent / f".{uuid.uuid4().hex}{path.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        os.replace(scratch, target)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{path}: cannot be written: a file stands where its folder should be") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_sealed(path: Path, data: bytes) -> None:
    """For slipwork's own working files: the data, after a digest by which `read_sealed` knows it to be whole."""
    with replacing(path) as scratch:
        scratch.write_bytes(hashlib.sha256(data).digest() + data)


def read_sealed(path: Path) -> bytes | None:
    """None for a file that is missing, or that a loss of power has torn."""
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:_SEAL_BYTES] == hashlib.sha256(data := stored[_SEAL_BYTES:]).digest():
            return data
    return None


def refuse_overwrite(path: Path, *, force: bool = False, signature: bytes = b"") -> None:
    """Raise if writing `path` would destroy something. Call it before long work, so that the refusal comes at once.

    A file that begins with `signature` passes. That shows who made it, but not that nobody has edited it since.
    """
    if not os.path.exists(path):
        return
    if not path.is_file():
        raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'not a regular file'}; name a file")
    if force or path.stat().st_size == 0:
        return
    with suppress(OSError), path.open(encoding="latin-1") as file:  # as text, so that any line end will do
        if signature and file.read(len(signature)) == signature.decode("latin-1"):
            return
    raise InputError(f"{path}: already exists; choose another name, or pass --force to replace it")


def write_file(path: Path, content: str | bytes, *, force: bool = False) -> None:
    """Write one file; text is UTF-8 with the line ends it has. Writing what is already there is no overwrite."""
    data = encoded(content)
    refuse_overwrite(path, force=force or _digest(data) in digests(path))
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_folder(
    folder: Path,
    files: Mapping[str, str | bytes],
    *,
    force: bool = False,
    owns: Callable[[str], bool] = lambda _: False,
) -> list[Path]:
    """Write generated files, by relative name, and return their paths. If any is refused, none is written.

    A manifest in the folder remembers what was written, so that a later run may replace its own untouched output
    but not a file that someone has made or edited. In the sub-folders that this run fills, such output is removed if
    it is no longer made, and so is any elsewhere whose name `owns` claims. Other files are left alone.
    """
    contents = {name: encoded(content) for name, content in files.items()}
    made = {name: _digest(data) for name, data in contents.items()}
    refuse_edited(folder, [name for name in made if made[name] not in digests(folder / name)], force=force)
    earlier = read_manifest(folder)
    stale = _no_longer_made(folder, earlier, contents, owns)
    kept = {name: digest for name, digest in earlier.items() if name not in stale}
    with ExitStack() as renames:  # every file is complete before the first one takes its place
        for name, data in {MANIFEST: _manifest(kept | made), **contents}.items():
            renames.enter_context(replacing(folder / name)).write_bytes(data)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
    return [folder / name for name in contents]


def refuse_edited(folder: Path, names: Iterable[str], *, force: bool = False) -> None:
    """Raise for each of these files that exists, and is not as the folder's manifest says that it was written."""
    earlier = read_manifest(folder)
    problems: list[str] = []
    for name in names:
        untouched = name in earlier and earlier[name] in digests(folder / name)
        try:
            refuse_overwrite(folder / name, force=force or untouched)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


def add_to_manifest(folder: Path, names: Iterable[str]) -> None:
    """For files that have just been written there by other means than `write_folder`."""
    made = {name: digest for name in names if (digest := next(digests(folder / name), None))}
    with replacing(folder / MANIFEST) as scratch:
        scratch.write_bytes(_manifest(read_manifest(folder) | made))


def read_manifest(folder: Path) -> dict[str, str]:
    """The digest of each file that an earlier run wrote. A missing or damaged manifest vouches for nothing."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] == _MANIFEST_FORMAT:
            return dict(manifest["sha256"])
    return {}


def _manifest(digest_by_name: Mapping[str, str]) -> bytes:
    return json.dumps({"format": _MANIFEST_FORMAT, "sha256": digest_by_name}, indent=1, sort_keys=True).encode()


def _no_longer_made(
    folder: Path, earlier: Mapping[str, str], made: Collection[str], owns: Callable[[str], bool]
) -> list[str]:
    """The top of a folder may be shared with another command, so only what `owns` claims there is stale."""
    filled = {(folder / name).parent.resolve() for name in made if "/" in name}
    paths = {(folder / name).resolve() for name in made}
    return [
        name
        for name, digest in earlier.items()
        if ((path := folder / name).parent.resolve() in filled or owns(name))
        and path.resolve() not in paths
        and digest in digests(path)
    ]


def encoded(content: str | bytes) -> bytes:
    """Text as UTF-8. It may quote a path in a legacy code page, whose bytes are then spelt out."""
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digests(path: Path) -> Iterator[str]:
    """Of a file as it is, and then as it may have been before git changed its line ends. A missing file has none."""
    with suppress(OSError):
        if not path.is_file():
            return
        with path.open("rb") as file:
            as_it_is = hashlib.file_digest(file, "sha256")
        yield as_it_is.hexdigest()
        for line_end in ("\n", "\r\n"):
            digest = hashlib.sha256()
            with path.open(encoding="latin-1") as text:
                while piece := text.read(2**20):
                    digest.update(piece.replace("\n", line_end).encode("latin-1"))
            yield digest.hexdigest()
