"""Outputs that appear whole or not at all, with the same lock and rules as the program's."""

import contextlib
import errno
import fcntl
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .errors import InputError


def _locked(partial: Path, name: Path) -> BinaryIO:
    while True:
        file = os.fdopen(os.open(partial, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666), "wb")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some cluster file systems have no locks, and give another error
            if error.errno == errno.EWOULDBLOCK:
                file.close()
                remedy = "Wait for it to end, or choose another output."
                raise InputError(f"Another run is writing {name}. {remedy}") from error
        # The last holder may have renamed the file between the open and the lock.
        if partial.exists() and os.path.samestat(partial.stat(), os.fstat(file.fileno())):
            file.truncate()
            return file
        file.close()


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """An open file that becomes `path` at the end. A link stays a link, and a file keeps its mode."""
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        partial = target.with_name(target.name + ".partial")
        with _locked(partial, path) as file:
            try:
                yield file
                file.flush()
                if target.exists():
                    shutil.copymode(target, partial)
                partial.replace(target)
            except BaseException:
                partial.unlink(missing_ok=True)
                raise
    except OSError as error:
        if error.errno is None:  # not the system's, and so not about this file
            raise
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from error
