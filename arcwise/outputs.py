"""Writes the files that commands are asked for, so that a run that fails leaves the earlier file as it was."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from arcwise.inputs import BadInput


@contextmanager
def replacing(path: str, inputs: Iterable[str | None] = (), mode: int | None = None) -> Iterator[Path]:
    """Yields an empty file beside `path`, which takes its place on success. If it is removed, so is `path`.

    `path` may be none of `inputs`, under any name. Without `mode`, an earlier file passes its own on.
    """
    for other in filter(None, inputs):
        if _same_file(path, other):
            raise BadInput(f"Refusing to write {path}: this command also reads or writes it.")
    if _is_stream(path):
        yield Path(path)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        draft.touch(mode or 0o666, exist_ok=False)
    except OSError as error:
        raise BadInput(f"Cannot write {path}: {error.strerror}") from None
    try:
        if mode is None and target.exists():
            shutil.copymode(target, draft)
        yield draft
        if draft.exists():
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            draft.replace(target)
        else:
            target.unlink(missing_ok=True)
    finally:
        draft.unlink(missing_ok=True)


def discard(draft: Path) -> None:
    """There is nothing to write, and what an earlier run wrote must not pass for this one's."""
    if not _is_stream(str(draft)):
        draft.unlink()


def _is_stream(path: str) -> bool:
    """A pipe or a device, which renaming would destroy."""
    named_descriptor = path.startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    return named_descriptor or (os.path.exists(path) and not os.path.isfile(path))


def _same_file(path: str, other: str) -> bool:
    with suppress(OSError, ValueError):
        found = os.fstat(sys.stdin.fileno()) if other == "-" else os.stat(other)
        return os.path.isfile(path) and os.path.samestat(os.stat(path), found)
    return other != "-" and Path(path).resolve() == Path(other).resolve()
