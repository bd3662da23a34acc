"""Writes the files that `--out` names: each whole or not at all, through its links and with its permissions."""

import os
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple


class BadOutput(ValueError):
    """An output's name is a slip."""


class Saved(NamedTuple):
    notes: list[str]  # where each output went
    failures: list[str]  # why each of the others was not written


def check_outputs(paths: Sequence[str], kinds: Sequence[str], inputs: Sequence[str] = ()) -> None:
    """Runs before the work, so that none is lost to a slip in a name, and no input is written over."""
    read = [name for text in inputs for name in (text, text.partition("=")[2]) if name]
    for name in paths:
        kind = Path(name).suffix.lower()
        target = _target(name)
        cause = None
        if kind not in kinds:
            cause = f"its name must end in {' or '.join(kinds)}"
        elif _is_among(name, read):
            cause = "that file is one of the inputs; choose another name"
        elif kind == ".json" and _is_among(target.parent, read):
            cause = "in the folder of deals it would be read as one next time; choose another folder"
        elif not os.path.isdir(target.parent):
            cause = f"there is no folder {target.parent if os.path.islink(name) else Path(name).parent}"
        elif not _can_be_written(target):
            cause = "it cannot be written"
        if cause:
            raise BadOutput(f"--out {name}: {cause}")


def save_all(outputs: Mapping[str, Callable[[], bytes]], precious: Sequence[str] = (), went_well: bool = True) -> Saved:
    """Makes and writes each output, by name. One that fails costs no other.

    A `precious` file is replaced last, and only if the run went well and every other output was written. Otherwise its
    new content goes beside it.
    """
    saved = Saved([], [])
    for name in sorted(outputs, key=lambda name: _is_among(name, precious)):
        try:
            content = outputs[name]()
            if _is_among(name, precious) and (saved.failures or not went_well):
                beside = _write_beside(Path(name), "unfinished", content)
                saved.notes.append(f"{name} is left as it was, since this run did not end well. Wrote {beside}")
            else:
                saved.notes.append(_save(name, content))
        except Exception as error:
            cause = getattr(error, "strerror", None) or repr(error)
            saved.failures.append(f"{name} could not be written: {cause}")
    return saved


def _save(name: str, content: bytes) -> str:
    """Says where the content went. If the file is locked, as by Excel, the new one stays beside it."""
    target = _target(name)
    fresh = _write_beside(target, "new", content)
    try:
        if target.exists() and target.stat().st_nlink > 1:
            # A rename would part the file from its hard links. Until the copy is whole, `fresh` holds the content.
            shutil.copyfile(fresh, target)
            fresh.unlink()
        else:
            fresh.replace(target)
    except OSError as error:
        return f"{name} could not be replaced ({error.strerror}); is it open? Wrote {fresh}"
    return f"Wrote {name}"


def _write_beside(path: Path, word: str, content: bytes) -> Path:
    """Writes a file of a free name, such as book.new-1.json, with the permissions of `path`."""
    names = (path.with_name(f"{path.stem}.{word}-{number}{path.suffix}") for number in count(1))
    while True:
        fresh = next(names)
        with suppress(FileExistsError):
            file = fresh.open("xb")
            break
    try:
        with file:
            if path.exists():
                _copy_permissions(path, fresh)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        fresh.unlink(missing_ok=True)
        raise
    return fresh


def _copy_permissions(source: Path, copy: Path) -> None:
    """Copies as much as this user and this file system allow."""
    if sys.platform != "win32":
        old = source.stat()
        with suppress(OSError):
            os.chown(copy, -1, old.st_gid)
            os.chown(copy, old.st_uid, -1)
    with suppress(OSError):
        shutil.copystat(source, copy)  # Unlike copymode, it takes Linux's access lists too.


def _target(name: str) -> Path:
    return Path(os.path.realpath(name))


def _can_be_written(target: Path) -> bool:
    if os.path.lexists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        return False
    return os.access(target.parent, os.W_OK)


def _is_among(name: str | Path, others: Sequence[str]) -> bool:
    """Tells whether the file is one of the others, under whatever name."""
    return os.path.exists(name) and any(os.path.exists(other) and os.path.samefile(name, other) for other in others)
