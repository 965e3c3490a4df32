"""Replace several files at once: all of them, or none."""

import os
import secrets
import shutil
import stat
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from squaretab.errors import OutputError
from squaretab.plugins.registry import warn

_ACCESS_LIST = "system.posix_acl_access"
_MAX_LINKS = 40  # in a row, as in Linux


def require_replaceable(path: Path) -> None:
    """Only a plain file is replaced. Nothing else could be written whole or not at all."""
    if path.is_dir():
        kind = "a folder"
    elif path.is_fifo():
        kind = "a pipe"
    elif path.exists() and not path.is_file():
        kind = "a device or a socket"
    elif _leads_to_a_stream(path):
        kind = "a link to an open stream"
    else:
        return
    raise OutputError(f"Cannot write {path}: it is {kind}. Choose another name.")


def _leads_to_a_stream(path: Path) -> bool:
    """As /dev/stdout does, which passes for a plain file while the stream goes to one."""
    streams = os.path.realpath("/dev/fd")
    for _ in range(_MAX_LINKS):
        if os.path.realpath(path.parent) == streams:
            return True
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return False


def replace_all(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its target, then move each into place. A failure undoes the moves."""
    replacements: list[_Replacement] = []
    try:
        for path, content in contents.items():
            replacement = _Replacement(path)
            replacements.append(replacement)
            replacement.stage(content)
        for replacement in replacements:
            replacement.move()
    except BaseException as error:
        not_restored = "".join(each.undo() for each in reversed(replacements))
        if not isinstance(error, OSError):
            raise
        reason = error.strerror or error
        raise OutputError(f"Cannot write {replacement.path}: {reason}.{not_restored}") from None
    for replacement in replacements:
        replacement.remove_folder()
    for replacement in replacements:
        if replacement.lost_owner:
            warn(
                f"{replacement.path} is replaced, but this user may not give it its former owner "
                "or group. Check who can read it."
            )


class _Replacement:
    """One file's new and old contents, in a folder beside it and so on its file system."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.target = Path(os.path.realpath(path))  # a link stays, and what it leads to is replaced
        self.folder = self.target.with_name(f".squaretab-{secrets.token_hex(6)}.tmp")
        self.new, self.old = self.folder / "new", self.folder / "old"
        self.moving = self.lost_owner = False

    def stage(self, content: bytes) -> None:
        require_replaceable(self.path)  # again, as the analysis may have taken hours
        self.folder.mkdir(parents=True)
        with self.new.open("xb") as file:
            if self.target.exists():
                self._copy_permissions()  # while it is empty, as they may keep readers out
            file.write(content)
            file.flush()
            os.fsync(file.fileno())

    def _copy_permissions(self) -> None:
        old = self.target.stat()
        if hasattr(os, "chown"):  # not on Windows
            # One at a time: only root may give a file away, but a member may set its group.
            for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(OSError):
                    os.chown(self.new, owner, group)
        with suppress(OSError):  # FAT, and some network shares, have no modes
            self.new.chmod(stat.S_IMODE(old.st_mode))
        if hasattr(os, "getxattr"):  # Linux
            with suppress(OSError):  # most files have no list
                os.setxattr(self.new, _ACCESS_LIST, os.getxattr(self.target, _ACCESS_LIST))
        new = self.new.stat()
        self.lost_owner = (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid)

    def move(self) -> None:
        self.moving = True
        if self.target.is_file():
            try:
                os.link(self.target, self.old)  # so that readers find a file at every moment
            except OSError:  # no hard links here, or none to another user's file
                self.target.rename(self.old)
        self.new.replace(self.target)

    def undo(self) -> str:
        """Put the old file back, and return "", or a sentence on why that failed.

        Ctrl-C can come between any two steps of a move, so how far it got is read from the disk.
        """
        try:
            moved = self.moving and not self.new.exists()
            if self.old.exists() and (moved or not self.target.exists()):
                self.old.replace(self.target)
            elif moved:
                self.target.unlink(missing_ok=True)
        except OSError:
            kept = f"; the old file is {self.old}" if os.path.lexists(self.old) else ""
            return f" {self.path} could not be put back as it was{kept}."
        self.remove_folder()
        return ""

    def remove_folder(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
