"""Instance files on their way to the hosts that lack them, a bounded number of bytes at a time."""

import hashlib
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from pipeline.execute.driver.hosts import Host
from pipeline.execute.file_cache import Piece
from pipeline.plan.identity.fingerprints import short_digest
from pipeline.plan.identity.inputs import InputFile

PARCEL_BYTES = 8 * 2**20
MAX_PARCELS = 8  # In flight to all hosts together, which even a small object store holds.


class Transfers:
    """Sends files to hosts, one parcel at a time to each.

    `send` hands a host some pieces, and gives a receipt.
    """

    def __init__(self, send: Callable[[Host, list[Piece]], Any]) -> None:
        self._send = send
        self._queues: dict[Host, deque[Iterator[Piece]]] = defaultdict(deque)
        self._under_way: dict[Host, set[str]] = defaultdict(set)
        self.receipts: dict[Any, tuple[Host, list[str]]] = {}  # With the files that it completes.
        self.unsendable: set[str] = set()  # Digests of files that have changed or gone.

    def request(self, host: Host, files: Iterable[InputFile]) -> None:
        for file in files:
            if file.digest not in self._under_way[host] and file.digest not in self.unsendable:
                self._under_way[host].add(file.digest)
                self._queues[host].append(self._pieces(file))

    def have_arrived(self, host: Host, files: Iterable[InputFile]) -> bool:
        return self._under_way[host].isdisjoint(file.digest for file in files)

    def advance(self) -> None:
        busy = {host for host, _ in self.receipts.values()}
        for host in [host for host, queue in self._queues.items() if queue and host not in busy]:
            if len(self.receipts) >= MAX_PARCELS:
                return
            queue, parcel, size = self._queues.pop(host), list[Piece](), 0
            while queue and size < PARCEL_BYTES:
                parcel.append(piece := next(queue[0]))
                size += len(piece.content)
                if piece.is_last:
                    queue.popleft()
            self._queues[host] = queue  # Now last in turn.
            self.receipts[self._send(host, parcel)] = host, [p.digest for p in parcel if p.is_last]

    def confirm(self, receipt: Any) -> None:
        host, digests = self.receipts.pop(receipt)
        self._under_way[host].difference_update(digests)

    def abandon(self, host: Host) -> None:
        self._queues.pop(host, None)
        self._under_way.pop(host, None)
        self.receipts = {r: sent for r, sent in self.receipts.items() if sent[0] is not host}

    def _pieces(self, file: InputFile) -> Iterator[Piece]:
        digest, offset, content = hashlib.sha256(), 0, b""
        try:
            with Path(file.path).open("rb") as source:
                while len(content := source.read(PARCEL_BYTES)) == PARCEL_BYTES:
                    digest.update(content)
                    yield Piece(file.digest, offset, content, is_last=False)
                    offset += len(content)
                digest.update(content)
        except OSError:
            content = b""
        if short_digest(digest) != file.digest:
            self.unsendable.add(file.digest)
        yield Piece(file.digest, offset, content, is_last=True)
