"""A column of texts in one buffer. A million of Python's own strings would take four times the memory."""

from array import array
from collections.abc import Iterator


class Texts:
    def __init__(self) -> None:
        self._buffer, self._starts = bytearray(), array("I", [0])

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, row: int) -> str:
        return self._buffer[self._starts[row] : self._starts[row + 1]].decode(errors="surrogatepass")

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def append(self, text: str) -> None:
        self._buffer += text.encode(errors="surrogatepass")
        self._starts.append(len(self._buffer))
