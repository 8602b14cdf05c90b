"""Files are written whole or not at all."""

import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from amsproof.parameters import ParameterError


def check_writable(path: Path) -> None:
    """Refuse a hopeless path before the work starts."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise ParameterError(f"cannot write {str(path)!r}: it is not a regular file.")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise ParameterError(f"cannot write {str(path)!r}: its folder is missing or read-only.")


def _inherit(old: Path, new: Path) -> None:
    """Give a file the owner, the group and the permissions of the one that it replaces."""
    if old.exists():
        status = old.stat()
        for owner in (-1, status.st_uid):
            with suppress(OSError, AttributeError):  # only root may give a file away
                os.chown(new, owner, status.st_gid)
        new.chmod(stat.S_IMODE(status.st_mode))


def write_whole(path: Path, content: str | bytes) -> None:
    check_writable(path)
    target = path.resolve()
    draft = target.with_name(f".amsproof-{secrets.token_hex(6)}")
    try:
        with open(draft, "xb") as file:
            _inherit(target, draft)  # before there is anything in it to read
            file.write(content.encode() if isinstance(content, str) else content)
        draft.replace(target)
    except OSError as error:
        raise ParameterError(f"cannot write {str(path)!r}: {error.strerror}.") from error
    finally:
        if os.path.exists(draft):
            draft.unlink()
