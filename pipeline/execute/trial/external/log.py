"""What a program prints, taken in whole lines and kept in bounded memory."""

from collections.abc import Callable

MAX_LOG = 2**20
_HALF = MAX_LOG // 2 - 50


class Log:
    """The head and the tail of all that is added."""

    def __init__(self) -> None:
        self._head, self._tail, self._size = bytearray(), bytearray(), 0

    def add(self, text: bytes, _seconds: float = 0.0) -> None:
        self._size += len(text)
        room = _HALF - len(self._head)
        self._head += text[:room]
        self._tail += text[room:][-_HALF:]
        del self._tail[:-_HALF]

    def text(self) -> str:
        head, tail, gap = self._head, self._tail, b""
        if self._size > len(head) + len(tail):  # Whole lines, so that no number is cut in two.
            head, tail = head[: head.rfind(b"\n") + 1 or None], tail[tail.find(b"\n") + 1 :]
            gap = f"[{self._size - len(head) - len(tail):,} bytes left out]\n".encode()
        return (head + gap + tail).decode(errors="replace").replace("\ufffd", "?")

    def last_words(self) -> str:
        lines = (self._head[-1000:] + self._tail[-1000:]).decode(errors="replace").strip()
        return f": {lines.splitlines()[-1].strip()[:200]}" if lines else ""


class Lines:
    """Turns blocks into whole lines. Of a line longer than `longest`, the end is dropped."""

    def __init__(self, take: Callable[[bytes, float], None], longest: int = MAX_LOG) -> None:
        self._take, self._longest, self._unfinished = take, longest, bytearray()

    def add(self, block: bytes, seconds: float) -> None:
        if end := block.rfind(b"\n") + 1:
            whole, self._unfinished = bytes(self._unfinished) + block[:end], bytearray()
            self._take(whole, seconds)
        if len(self._unfinished) <= self._longest:
            self._unfinished += block[end:]

    def rest(self) -> bytes:
        """Return the last line, if it had no end."""
        return bytes(self._unfinished) + b"\n" if self._unfinished else b""
