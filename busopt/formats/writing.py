"""Writes files whole or not at all."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from busopt.errors import InputError


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path to fill, which then takes the place of `path` in one step."""
    with reporting(path):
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


def write_folder(path: Path, texts: Mapping[str, str | None]) -> None:
    """Write all of `texts`, by file name, or none. None removes a file, and the others stay."""
    with reporting(path):
        if path.is_dir():
            # Of a link that has to go, only the link goes.
            targets = (path / n if text is None else _target(path / n) for n, text in texts.items())
            _replace_all(dict(zip(targets, texts.values(), strict=True)))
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


def _replace_all(texts: Mapping[Path, str | None]) -> None:
    """Nothing is replaced until everything is on disk, and a failure then puts the old back."""
    fresh = {target: _beside(target) for target in texts}
    written = {target: text for target, text in texts.items() if text is not None}
    old = {target: _beside(target) for target in texts if target.exists()}
    try:
        for target, text in written.items():
            fresh[target].write_bytes(text.encode())
            _settle(fresh[target], target)
        for target, kept in old.items():
            target.replace(kept)
        for target in written:
            fresh[target].replace(target)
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
def reporting(path: Path) -> Iterator[None]:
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


def probe(path: Path) -> None:
    """Raise unless `path` can be written."""
    target = _target(path)
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: the folder {path.parent} does not exist")
    temporary = _beside(target)
    try:
        temporary.touch()
    finally:
        temporary.unlink(missing_ok=True)
