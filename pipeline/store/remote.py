"""A copy of a results folder in any store that pyarrow opens."""

import contextlib
import functools
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit
from urllib.request import getproxies, proxy_bypass

import pyarrow as pa
from pyarrow import fs

from pipeline.store.atomic import publish, temporary_in, temporary_name, write_atomically
from pipeline.store.aws_settings import aws_settings
from pipeline.store.manifest import DAMAGED, MANIFEST, Manifest, is_our_name, parse_manifest
from pipeline.store.parts import PART_NAME, PARTS, has_its_checksum, is_whole, list_parts, span_of
from sat.errors import InputError

_SECRET = re.compile(r"(?i)://[^/@]*:[^@]*@|[?&][^=&]*(key|secret|sig|token|password)[^=&]*=")
_OBJECT_STORES = ("s3", "gcs", "abfs")  # They have no folders, and an object appears whole.
_S3_PATIENCE = {"connect_timeout": 10, "request_timeout": 60}  # The defaults give up after 3 s.
_BLOCK = 2**23


def is_url(place: object) -> bool:
    return isinstance(place, str) and "://" in place


def _s3_file_system(url: str) -> tuple[fs.FileSystem, str]:
    """Return the file system and the path in it. What the URL says comes before AWS's settings."""
    settings, query = aws_settings(), dict(parse_qsl(urlsplit(url).query))
    endpoint = query.get("endpoint_override") or settings.endpoint
    if endpoint and "region" not in query:
        # Without a region Arrow asks AWS for the bucket's, even if another service holds it.
        url += f"{'&' if '?' in url else '?'}region={settings.region or 'us-east-1'}"
    system, root = fs.FileSystem.from_uri(url)
    _, (options,) = system.__reduce__()  # It is rebuilt, for what a URL cannot set.
    scheme, _, host = (endpoint or "s3.amazonaws.com").rpartition("://")
    proxy = getproxies().get(scheme or options.get("scheme") or "https")
    configured = {
        "endpoint_override": endpoint,
        "proxy_options": None if proxy_bypass(host) else proxy,
        "tls_ca_file_path": query.get("tls_ca_file_path") or settings.ca_bundle,
    }
    options |= _S3_PATIENCE | {name: value for name, value in configured.items() if value}
    return fs.S3FileSystem(**options), root


class Remote:
    """A connection to the copy at a URL. `push` updates the copy, and `pull` fetches from it.

    Every method raises InputError if the store cannot be reached or refuses.
    """

    def __init__(self, url: str) -> None:
        if _SECRET.search(url):
            raise InputError("the URL holds a credential; give that in the environment instead")
        self.url = url if is_url(url) else str(Path(url).absolute())
        with self._reaching():
            if self.url.startswith("s3://"):
                self._system, root = _s3_file_system(self.url)
            else:
                self._system, root = fs.FileSystem.from_uri(self.url)
            if self._system.type_name == "gcs":  # It would try again for a quarter of an hour.
                _, (options,) = self._system.__reduce__()
                self._system = fs.GcsFileSystem(
                    **options | {"retry_time_limit": timedelta(seconds=30)}
                )
        self._root = root.rstrip("/")
        self._manifest = b""
        self._copied: set[str] = set()
        self._whole: set[str] = set()  # Copied parts that were written or checked from here.
        self._seen: set[str] = set()  # Parts that the local folder has had.
        self.on_progress: Callable[[], None] = lambda: None

    @contextlib.contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"cannot use {self.url}: {' '.join(str(error).split())}") from None

    def _names(self, below: str) -> list[str]:
        selector = fs.FileSelector(f"{self._root}/{below}".rstrip("/"), allow_not_found=True)
        return [info.base_name for info in self._system.get_file_info(selector)]

    def manifest(self) -> Manifest | None:
        """Return the copy's manifest, or None where a copy may start. Anything else is refused."""
        with self._reaching():
            if MANIFEST in (names := self._names("")):
                with self._system.open_input_stream(f"{self._root}/{MANIFEST}") as file:
                    self._manifest = file.read()
                return parse_manifest(self._manifest, self.url)
        if not all(name == PARTS or is_our_name(name) for name in names):
            raise InputError(f"{self.url} holds something other than satsweep results")
        return None

    def list_parts(self) -> set[str]:
        with self._reaching():
            self._copied = set(filter(PART_NAME.fullmatch, self._names(PARTS)))
        return self._copied

    def pull(self, folder: Path) -> None:
        """Add the parts that the folder lacks or has damaged, and the manifest if it has none."""
        if self._manifest and not (folder / MANIFEST).exists():
            write_atomically(folder / MANIFEST, self._manifest)
        while lacking := self.list_parts() - {p.name for p in list_parts(folder) if is_whole(p)}:
            # One that has gone was merged into another, which the next listing has.
            with self._reaching(), contextlib.suppress(FileNotFoundError):
                for name in sorted(lacking):
                    self._download(name, folder / PARTS)
                break

    def _download(self, name: str, parts: Path) -> None:
        with temporary_in(parts) as temporary:
            source = self._system.open_input_stream(f"{self._root}/{PARTS}/{name}")
            with source, temporary.open("wb") as file:
                shutil.copyfileobj(source, file, _BLOCK)
            publish(temporary, parts / name)

    def push_manifest(self, folder: Path, always: bool = False) -> None:
        with self._reaching():
            if (content := (folder / MANIFEST).read_bytes()) != self._manifest or always:
                if self._system.type_name not in _OBJECT_STORES:
                    self._system.create_dir(f"{self._root}/{PARTS}")
                self._upload(pa.BufferReader(content), MANIFEST)
                self._manifest = content

    def push(self, folder: Path) -> None:
        """Bring the copy up to date with the folder.

        Contract: at every moment the copy opens, and has every row that it ever had.

        The manifest goes first. A part is deleted only if the folder had it too, and the merged
        part that took its place has arrived.
        """
        paths = list_parts(folder)
        self._seen |= {path.name for path in paths}
        self.push_manifest(folder)
        with self._reaching():
            for path in (path for path in paths if path.name not in self._copied):
                with contextlib.ExitStack() as stack:
                    if file := _opened_if_whole(path, stack):
                        self._upload(file, f"{PARTS}/{path.name}")
                        self._copied.add(path.name)
                        self._whole.add(path.name)
            arrived = [span_of(path) for path in paths if path.name in self._copied]
            for name in (self._seen & self._copied) - {path.name for path in paths}:
                first, last = span = span_of(Path(name))
                if any(a <= first and last <= b and (a, b) != span for a, b in arrived):
                    with contextlib.suppress(FileNotFoundError):
                        self._system.delete_file(f"{self._root}/{PARTS}/{name}")
                    self._copied.remove(name)
                    self.on_progress()

    def mend(self, folder: Path, most: int | None = None) -> None:
        """Read the copy's older parts, or `most` of them, and replace any that fails its checksum.

        One that the folder has set aside as damaged too is deleted: its trials run again.
        """
        with self._reaching():
            for name in sorted(self._copied - self._whole)[:most]:
                with contextlib.suppress(FileNotFoundError), contextlib.ExitStack() as stack:
                    if self._is_whole(name):
                        self._whole.add(name)
                    elif file := _opened_if_whole(folder / PARTS / name, stack):
                        self._upload(file, f"{PARTS}/{name}")
                        self._whole.add(name)
                    elif (folder / DAMAGED / name).exists():
                        self._system.delete_file(f"{self._root}/{PARTS}/{name}")
                        self._copied.remove(name)

    def _is_whole(self, name: str) -> bool:
        with self._system.open_input_stream(f"{self._root}/{PARTS}/{name}") as file:
            return has_its_checksum(name, self._blocks(file))

    def _blocks(self, file: Any) -> Iterator[bytes]:
        while block := file.read(_BLOCK):
            self.on_progress()
            yield block

    def note_seen(self, names: set[str]) -> None:
        self._seen |= names

    def _upload(self, source: Any, name: str) -> None:
        path = written = f"{self._root}/{name}"
        if self._system.type_name not in _OBJECT_STORES:
            written = f"{self._root}/{temporary_name()}"
        content = memoryview(source.read())  # First, as a failed read would complete a cut object.
        with self._system.open_output_stream(written) as file:
            for start in range(0, len(content), _BLOCK):
                file.write(content[start : start + _BLOCK])
                self.on_progress()
        if written != path:
            self._system.move(written, path)


def _opened_if_whole(path: Path, stack: contextlib.ExitStack) -> Any:
    with contextlib.suppress(FileNotFoundError):  # It has just been merged.
        return stack.enter_context(path.open("rb")) if is_whole(path) else None


def local(place: str | Path) -> Path:
    """Return a folder to read: `place` itself, or a temporary download if it is a URL."""
    if not is_url(place):
        return Path(place)
    remote, folder = Remote(str(place)), Path(_temporary_folder(str(place)).name)
    if remote.manifest() is None:
        raise InputError(f"{place} is not a results folder: it has no {MANIFEST}")
    (folder / MANIFEST).unlink(missing_ok=True)
    (folder / PARTS).mkdir(exist_ok=True)
    remote.pull(folder)
    return folder


@functools.cache
def _temporary_folder(url: str) -> tempfile.TemporaryDirectory[str]:
    """Return the URL's download folder.

    It lasts as long as the process, so another look fetches only what is new.
    """
    return tempfile.TemporaryDirectory(prefix="satsweep-")
