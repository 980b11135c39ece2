"""The devices of this process, whose streams any thread may borrow."""

import contextlib
import importlib.util
import queue
import threading
from collections.abc import Iterator

from mcdurability.compiler.device.stream import DeviceError, NoDevice, Stream
from mcdurability.core.interrupts import next_in

# While one of a device's streams copies, the other computes.
_STREAMS_OF_A_DEVICE = 2
_LIBRARIES = {"cuda": "cuda", "opencl": "pyopencl"}


class Workspace:
    """A stream with its memory, which only grows, and is kept from call to call."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._buffers: dict[str, tuple[object, int]] = {}
        # The text and the tables that the buffer "common" was last filled for.
        self.filled_for: tuple[str, bytes] | None = None
        self.launches = 0

    def buffer(self, name: str, size: int = 1) -> object:
        """What it held is lost if it has to grow."""
        if name not in self._buffers or self._buffers[name][1] < size:
            self._buffers.pop(name, None)
            self._buffers[name] = self.stream.allocate(max(size, 1)), size
        return self._buffers[name][0]


class Pool:
    def __init__(self, streams: list[Stream]) -> None:
        self.name = " and ".join(dict.fromkeys(stream.name for stream in streams))
        self.is_gpu, self.devices = streams[0].is_gpu, len(streams) // _STREAMS_OF_A_DEVICE
        self._idle: queue.SimpleQueue[Workspace] = queue.SimpleQueue()
        for stream in streams:
            self._idle.put(Workspace(stream))

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[Workspace]:
        """That which has been idle for longest, so that every device gets its turn."""
        space = next_in(self._idle)
        try:
            yield space
        finally:
            self._idle.put(space)


_pools: dict[str, Pool] = {}
_lock = threading.Lock()


def is_installed(kind: str) -> bool:
    """Whether its library is there. To load it takes time, and a tenth of a gigabyte."""
    return importlib.util.find_spec(_LIBRARIES[kind]) is not None


def pool_of(kind: str) -> Pool:
    with _lock:
        if kind not in _pools:
            _pools[kind] = Pool(_streams(kind))
        return _pools[kind]


def _streams(kind: str) -> list[Stream]:
    try:
        library = importlib.import_module(f"{__package__}.{kind}")
    except ModuleNotFoundError as error:
        raise NoDevice(f'its library is missing: install the extra, as in ".[{kind}]"') from error
    except ImportError as error:
        raise DeviceError(f"its library does not load ({error})") from error
    return library.streams(_STREAMS_OF_A_DEVICE)
