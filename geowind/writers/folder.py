"""A results folder that is whole or absent, and that never loses a file which geowind did not write."""

import ctypes
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from geowind.errors import InputError, listed

RUN_FILE = "run.json"


@contextmanager
def work_folder(out: Path) -> Iterator[Path]:
    """A hidden folder on the same disk as `out`, which is gone afterwards."""
    if out.exists() and not out.is_dir():
        raise InputError(
            f"{out}: this is a file, so the results cannot go there. Choose a folder with --out."
        )
    own_files(out)
    parent = next(folder for folder in out.parents if folder.exists())
    if out.is_dir() and (out.stat().st_dev != parent.stat().st_dev or not os.access(parent, os.W_OK)):
        parent = out
    work = parent / f".geowind-{secrets.token_hex(4)}"
    try:
        work.mkdir()
        yield work
    except OSError as error:
        raise InputError(
            f"{out}: the results cannot be written ({error.strerror or error}). Check for free space, close "
            "programs that have its files open, or choose another folder with --out."
        ) from error
    finally:
        shutil.rmtree(work, ignore_errors=True)


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def own_files(out: Path) -> set[str]:
    """The files that an earlier run wrote there, by its own list."""
    if not os.path.lexists(out / RUN_FILE):
        return set()
    try:
        names = json.loads((out / RUN_FILE).read_text(encoding="utf-8"))["files"]
        return {name for name in names if _stays_inside(name)} | {RUN_FILE}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _in_the_way(out, [RUN_FILE]) from error


def _stays_inside(name: str) -> bool:
    return not (
        PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or set(name) & set("\\:")
    )


def _in_the_way(out: Path, names: list[str]) -> InputError:
    return InputError(
        f"{out}: it holds {listed(names)}, which geowind did not write and will not replace. "
        "Move that away, or choose another folder with --out."
    )


def publish(new: Path, out: Path) -> None:
    """Put a finished result in place of the one in `out`."""
    if not out.exists():
        out.parent.mkdir(parents=True, exist_ok=True)
        new.rename(out)
        return
    old, names = own_files(out), files_in(new)
    if clashes := [name for name in names if name not in old and os.path.lexists(out / name)]:
        raise _in_the_way(out, clashes)
    ours = old | {str(parent) for name in old for parent in PurePosixPath(name).parents}
    only_ours = all(
        path.relative_to(out).as_posix() in ours and not path.is_symlink() for path in out.rglob("*")
    )
    # A shell that stands in a swapped folder would be left in a deleted one.
    if not (only_ours and not Path.cwd().is_relative_to(out) and _exchange(new, out)):
        _replace_file_by_file(new, out, old, names)


def _exchange(new: Path, out: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    at_cwd, exchange = -100, 2
    shutil.copymode(out, new)
    return rename is not None and rename(at_cwd, os.fsencode(new), at_cwd, os.fsencode(out), exchange) == 0


def _replace_file_by_file(new: Path, out: Path, old: set[str], names: list[str]) -> None:
    """While files move, `run.json` marks the folder as unfinished. After a failure they all move back."""
    kept, marker = new.with_name("previous"), new.with_name("unfinished.json")
    marker.write_text(json.dumps({"unfinished": True, "files": sorted(old | set(names))}), encoding="utf-8")
    moves = [(out / RUN_FILE, kept / RUN_FILE), (marker, out / RUN_FILE)]
    moves += [(out / name, kept / name) for name in sorted(old - {RUN_FILE})]
    moves += [(new / name, out / name) for name in names if name != RUN_FILE]
    moves += [(out / RUN_FILE, marker), (new / RUN_FILE, out / RUN_FILE)]
    done = []
    try:
        for source, target in moves:
            if source.is_file():
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                target.replace(source)
        raise
