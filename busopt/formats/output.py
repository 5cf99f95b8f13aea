"""Checks output paths, and writes files whole or not at all."""

import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from busopt.errors import InputError
from busopt.instance import Instance

_SUFFIXES = {"plan": (".json", ".csv", ".xlsx", ".html", ".sol"), "instance": (".xlsx", ".dat")}


def check_output(
    path: Path,
    kind: Literal["plan", "instance", "any"],
    inputs: Iterable[Path],
    instance: Instance | None = None,
) -> None:
    """Raise `InputError` if `path` cannot be written, or if that would overwrite an input.

    With `instance`, also if the format is too small for its plan.
    """
    path = Path(path)
    with _writing(path):
        suffix, folder = path.suffix.lower(), False
        if kind == "plan" and suffix not in _SUFFIXES[kind]:
            raise InputError(f"{path}: a plan's name ends in {', '.join(_SUFFIXES[kind])}")
        if kind == "instance" and suffix not in _SUFFIXES[kind]:
            if suffix and not path.is_dir():
                raise InputError(
                    f"{path}: an instance's name ends in .xlsx or .dat, or has no suffix for a "
                    "folder of CSV tables"
                )
            folder = True
        targets = [path, *_tables_in(path)] if folder else [path]
        for source in map(Path, inputs):
            for taken in (source, *_tables_in(source)):
                if any(_same(target, taken) for target in targets):
                    raise InputError(f"{path}: would overwrite the input {taken}")
        if folder and path.exists() and not path.is_dir():
            raise InputError(f"{path}: is a file, but a name without a suffix means a folder")
        for target in targets[1:] if folder and path.exists() else [path]:
            _probe(target)
    if instance is not None and suffix == ".sol":
        from busopt.formats.plan_sol import require_room

        require_room(instance, path)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path to fill, which then takes the place of `path` in one step."""
    with _writing(path):
        target = _target(path)
        temporary = _beside(target)
        try:
            yield temporary
            _settle(temporary, target)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(text.encode())


def write_folder(path: Path, texts: Mapping[str, str]) -> None:
    """Write all of `texts`, by file name, or none. Other files in the folder stay."""
    with _writing(path):
        if path.is_dir():
            _replace_all({_target(path / name): text for name, text in texts.items()})
            return
        import shutil

        target = _target(path)
        temporary = _beside(target)
        try:
            temporary.mkdir()
            _replace_all({temporary / name: text for name, text in texts.items()})
            temporary.rename(target)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)


def _replace_all(texts: Mapping[Path, str]) -> None:
    """Nothing is replaced until everything is on disk, and a failure then puts the old back."""
    fresh = {target: _beside(target) for target in texts}
    old = {target: _beside(target) for target in texts if target.exists()}
    try:
        for target, text in texts.items():
            fresh[target].write_bytes(text.encode())
            _settle(fresh[target], target)
        for target, kept in old.items():
            target.replace(kept)
        for target, temporary in fresh.items():
            temporary.replace(target)
    except BaseException:
        for target, temporary in fresh.items():
            temporary.unlink(missing_ok=True)
            if target not in old:
                target.unlink(missing_ok=True)
            elif old[target].exists():
                old[target].replace(target)
        raise
    for kept in old.values():
        kept.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    except UnicodeEncodeError:
        raise InputError(f"{path}: cannot be written: some text is not valid Unicode") from None


def _target(path: Path) -> Path:
    """A link is written through. A rename would destroy a device, so that is refused."""
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        mode = target.stat().st_mode
        if not stat.S_ISREG(mode):
            what = "a folder" if stat.S_ISDIR(mode) else "not an ordinary file"
            raise InputError(f"{path}: cannot be written: it is {what}")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
    return target


def _beside(target: Path) -> Path:
    """The suffix is kept for writers that pick their format by it."""
    return target.with_name(f".busopt-{os.urandom(6).hex()}{target.suffix[:10]}")


def _settle(temporary: Path, target: Path) -> None:
    """Some file systems report a full disk only when the data is flushed."""
    with temporary.open("rb+") as file:
        os.fsync(file.fileno())
    with suppress(FileNotFoundError, PermissionError):
        temporary.chmod(stat.S_IMODE(target.stat().st_mode))


def _probe(path: Path) -> None:
    target = _target(path)
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: the folder {path.parent} does not exist")
    temporary = _beside(target)
    try:
        temporary.touch()
    finally:
        temporary.unlink(missing_ok=True)


def _tables_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    from busopt.formats.csv_folder import table_files

    return table_files(folder)


def _same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)
