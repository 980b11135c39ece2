"""NVIDIA's GPUs, through its own bindings of the driver and of the compiler NVRTC."""

import contextlib
import ctypes
import weakref
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from cuda.bindings import driver, nvrtc

from mcdurability.compiler import cache
from mcdurability.compiler.device.stream import BLOCK, DeviceError, NoDevice, Stream

_CAPABILITY = (
    driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR,
    driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
)
_LONGEST_NAME = 256


def _call(function: Callable[..., tuple[Any, ...]], *arguments: object) -> Any:
    """Each returns its status, and then any result."""
    try:
        status, *results = function(*arguments)
    except RuntimeError as error:
        # Its library could not be loaded.
        raise DeviceError(str(error).partition("\n")[0]) from error
    if status.value:
        raise DeviceError(f"{function.__name__} gave {status.name}")
    return results[0] if results else None


class Compiled(NamedTuple):
    """The `log` gives the registers and the spills of each kernel."""

    cubin: bytes
    log: str


def compiled(text: str, architecture: str) -> Compiled:
    """For an architecture such as "sm_90". It needs no GPU."""
    options = [f"-arch={architecture}", "-ftz=true", "-w", "-Xptxas=-v"]
    program = _call(nvrtc.nvrtcCreateProgram, text.encode(), b"kernel.cu", 0, [], [])

    def fetched(size: Callable[..., Any], content: Callable[..., Any]) -> bytes:
        room = bytearray(_call(size, program))
        _call(content, program, room)
        return bytes(room)

    try:
        (status,) = nvrtc.nvrtcCompileProgram(program, len(options), [x.encode() for x in options])
        log = fetched(nvrtc.nvrtcGetProgramLogSize, nvrtc.nvrtcGetProgramLog).decode().strip("\0")
        if status.value:
            raise DeviceError(f"NVRTC gave {status.name}: {log.strip()[:200]}")
        return Compiled(fetched(nvrtc.nvrtcGetCUBINSize, nvrtc.nvrtcGetCUBIN), log)
    finally:
        nvrtc.nvrtcDestroyProgram(program)


class _Held:
    """A handle of the driver's, which is released when nothing holds this."""

    def __init__(self, context: Any, handle: Any, release: Callable[[Any], object]) -> None:
        self.handle = handle
        weakref.finalize(self, _released, context, handle, release).atexit = False


def _released(context: Any, handle: Any, release: Callable[[Any], object]) -> None:
    # Any thread may collect it, even one that is at work on another device.
    driver.cuCtxPushCurrent(context)
    release(handle)
    driver.cuCtxPopCurrent()


class CudaStream(Stream[_Held]):
    is_gpu = True

    def __init__(self, number: int) -> None:
        device, self._number = _call(driver.cuDeviceGet, number), number
        self.name = _call(driver.cuDeviceGetName, _LONGEST_NAME, device).split(b"\0")[0].decode()
        major, minor = (_call(driver.cuDeviceGetAttribute, x, device) for x in _CAPABILITY)
        self._architecture = f"sm_{major}{minor}"
        self._context = _call(driver.cuDevicePrimaryCtxRetain, device)
        self._queue = self._do(driver.cuStreamCreate, driver.CUstream_flags.CU_STREAM_NON_BLOCKING)

    def _do(self, function: Callable[..., tuple[Any, ...]], *arguments: object) -> Any:
        _call(driver.cuCtxSetCurrent, self._context)
        return _call(function, *arguments)

    def allocate(self, size: int) -> _Held:
        return _Held(self._context, self._do(driver.cuMemAlloc, size), driver.cuMemFree)

    def write(self, buffer: _Held, values: np.ndarray) -> None:
        copy = buffer.handle, values.ctypes.data, values.nbytes
        self._do(driver.cuMemcpyHtoDAsync, *copy, self._queue)
        self._do(driver.cuStreamSynchronize, self._queue)

    def read(self, buffer: _Held, into: np.ndarray) -> None:
        copy = into.ctypes.data, buffer.handle, into.nbytes
        self._do(driver.cuMemcpyDtoHAsync, *copy, self._queue)
        self._do(driver.cuStreamSynchronize, self._queue)

    def launch(
        self, text: str, name: str, threads: int, buffers: Sequence[_Held], counts: Sequence[int]
    ) -> None:
        # The stream holds it, so that it outlasts the launch.
        self._module = cache.remembered(("cuda", self._number, text), lambda: self._loaded(text))
        kernel = self._do(driver.cuModuleGetFunction, self._module.handle, name.encode())
        values = (*(int(buffer.handle) for buffer in buffers), *counts)
        kinds = (ctypes.c_void_p,) * len(buffers) + (ctypes.c_int,) * len(counts)
        grid = -(-threads // BLOCK), 1, 1, BLOCK, 1, 1
        self._do(driver.cuLaunchKernel, kernel, *grid, 0, self._queue, (values, kinds), 0)

    def _loaded(self, text: str) -> _Held:
        key = text, self._architecture
        if (cubin := cache.read(key, bytes)) is None:
            cache.keep(key, cubin := compiled(*key).cubin)
        module = self._do(driver.cuModuleLoadData, np.frombuffer(cubin, np.uint8).ctypes.data)
        return _Held(self._context, module, driver.cuModuleUnload)


def streams(each: int) -> list[Stream]:
    """So many for each GPU that CUDA_VISIBLE_DEVICES allows."""
    count = 0
    with contextlib.suppress(DeviceError):
        _call(driver.cuInit, 0)
        count = _call(driver.cuDeviceGetCount)
    if not count:
        raise NoDevice("CUDA finds no driver, or no GPU")
    return [CudaStream(number) for _ in range(each) for number in range(count)]
