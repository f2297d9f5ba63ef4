"""A publication's folder, which appears whole or not at all.

An empty draft folder is made before the revision is recorded, and filled only after. So no file
exists that the ledger does not know of, and a draft that is left over marks an unfinished job.
"""

import json
import os
import re
import shutil
import subprocess
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from domain.errors import LedgerError
from domain.index.revisions import Revision
from ledger.disk import sync_folder
from ledger.store.log import Head

_DRAFT = re.compile(r"\.revision-(\d+)-after-([0-9a-f]{12})\.part")
# The namespace that OpenSSH sets aside for signing files.
_NAMESPACE = "file"


def signature(content: bytes, key: Path) -> bytes:
    """Signs with an SSH key, so that a client needs only `ssh-keygen` to check it."""
    command = ["ssh-keygen", "-Y", "sign", "-n", _NAMESPACE, "-f", str(key.absolute())]
    try:
        done = subprocess.run(command, input=content, capture_output=True, check=False)
    except OSError:
        raise LedgerError("--sign needs `ssh-keygen`. Install OpenSSH 8.1 or later.") from None
    if done.returncode or not done.stdout:
        why = " ".join(done.stderr.decode(errors="replace").split()).rstrip(".")
        raise LedgerError(f"Cannot sign with {key}: {why}. Give a private SSH key.")
    return done.stdout


class Package:
    """Files by their path in the folder. They wait compressed, since there can be thousands."""

    def __init__(self, files: Iterable[tuple[str, bytes]]) -> None:
        self._contents, self.hashes = {}, {}
        for path, content in files:
            self._contents[path] = zlib.compress(content, 1)
            self.hashes[path] = sha256(content).hexdigest()
        # The files' hashes, in the form that `sha256sum` writes and checks.
        self.listing = "".join(f"{each}  {path}\n" for path, each in self.hashes.items()).encode()

    def files(self, revision: Revision, key: Path | None) -> Iterator[tuple[str, bytes]]:
        yield from ((path, zlib.decompress(each)) for path, each in self._contents.items())
        yield "SHA256SUMS", self.listing
        hashes = self.hashes | {"SHA256SUMS": sha256(self.listing).hexdigest()}
        manifest = {
            "revision": revision.number,
            "head": revision.hash,
            "recorded_at": revision.recorded_at.isoformat(),
            "indices": [each.index for each in revision.spans],
            "files": [{"path": path, "sha256": digest} for path, digest in hashes.items()],
        }
        content = (json.dumps(manifest, indent=2) + "\n").encode()
        yield "manifest.json", content
        if key:
            yield "manifest.json.sig", signature(content, key)


class OutputFolder:
    """The folder that holds one folder for each publication."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def folder_of(self, revision: int) -> Path:
        return self.path / f"revision-{revision:06}"

    def _draft(self, after: Head) -> Path:
        return self.path / f".revision-{after.revision + 1}-after-{after.hash[:12]}.part"

    def drafts(self) -> list[Head]:
        """Gives the head after which each left-over draft was begun."""
        with _explained(self.path):
            names = sorted(e.name for e in self.path.iterdir()) if self.path.exists() else []
        return [Head(int(m[1]) - 1, m[2]) for m in map(_DRAFT.fullmatch, names) if m]

    def begin(self, after: Head) -> None:
        if (folder := self.folder_of(after.revision + 1)).exists():
            raise LedgerError(
                f"{folder} is there already, from another ledger. Give another --output."
            )
        with _explained(self.path):
            self._draft(after).mkdir(parents=True, exist_ok=True)
            sync_folder(self.path)

    def abandon(self, after: Head) -> None:
        shutil.rmtree(self._draft(after), ignore_errors=True)

    def finish(self, after: Head, files: Iterator[tuple[str, bytes]]) -> Path:
        draft, folder = self._draft(after), self.folder_of(after.revision + 1)
        with _explained(self.path):
            paths = []
            for name, content in files:
                paths.append(draft / name)
                paths[-1].parent.mkdir(exist_ok=True)
                paths[-1].write_bytes(content)
            # All are written first, so that the disk takes them together.
            for path in paths:
                with path.open("ab") as file:
                    os.fsync(file.fileno())
            for each in {path.parent for path in paths}:
                sync_folder(each)
            draft.rename(folder)
            sync_folder(self.path)
        return folder


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise LedgerError(f"Cannot write to {path}: {error.strerror}.") from None
