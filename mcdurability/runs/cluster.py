"""Work on a Dask cluster. Workers get the model and a range of indices, and need no disk."""

import asyncio
import contextlib
import functools
import hashlib
import inspect
import itertools
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any

from mcdurability.core.errors import InputError
from mcdurability.runs import software_check
from mcdurability.runs.watch import LOOK_SECONDS, Watch, given_up

# A thread has its next task at hand while the last result travels.
_TASKS_FOR_A_THREAD = 2
# A task may fail by its worker's fault, as when that is shutting down.
_RETRIES = 2
# Time for a worker to import JAX. One that is slower is still checked by its first task.
_FIRST_CHECK_SECONDS = 20

# Pickle would send a function of ours by its name, which a worker may not know. So the function
# that Dask is given is `eval`, and this loads the check from its text, once in each process.
_CALL_THE_CHECK = """
import pickle, sys, types
if module_name not in sys.modules:
    module = types.ModuleType(module_name)
    exec(compile(source, module_name, "exec"), vars(module))
    sys.modules.setdefault(module_name, module)
call = getattr(sys.modules[module_name], function_name)
"""
_EXPRESSION = "exec(loader, globals()) or call(pickle.loads(software), *arguments)"


class Cluster:
    """One run's use of a client. Nothing is asked of the cluster until it is needed."""

    def __init__(self, client: Any) -> None:
        self._client = client

    @functools.cached_property
    def _watch(self) -> Watch:
        watch = Watch(self._client)
        watch.wait_for_a_worker()
        with _losses_explained(watch):
            self._check_workers(watch)
        return watch

    def threads(self) -> int:
        """Of all its workers. The count follows them as they come and go."""
        return max(self._watch.threads, 1)

    def _check_workers(self, watch: Watch) -> None:
        """Every task checks its worker too. This refuses one before any work is done."""
        call = _check_call("objection")
        answers = watch.begin(lambda: self._client.run(eval, *call, on_error="ignore"))
        try:
            for _ in range(_FIRST_CHECK_SECONDS // LOOK_SECONDS):
                if wait([answers], LOOK_SECONDS).done:
                    for worker, objection in sorted(answers.result().items()):
                        _refuse_if(objection, worker)
                    return
                watch.look()
        finally:
            answers.cancel()

    def completed(
        self, function: Callable[[Any], Any], tasks: Iterable[Any]
    ) -> Iterator[tuple[Any, Any]]:
        """Dask runs a lost task again and each result is taken once, so none is lost or doubled."""
        watch, waiting = self._watch, iter(tasks)
        running: dict[Future[Any], tuple[Any, Any]] = {}
        with _losses_explained(watch):
            # As a task of its own, the model is sent once and is made again if its worker dies.
            shared = self._client.submit(bytes, _pickled(function), key=_key("model"))
            try:
                while True:
                    room = _TASKS_FOR_A_THREAD * self.threads() - len(running)
                    for task in itertools.islice(waiting, max(room, 0)):
                        submitted = self._submit(shared, task)
                        running[watch.begin(submitted.result)] = task, submitted
                    if not running:
                        return
                    watch.look()
                    for answer in wait(running, LOOK_SECONDS, FIRST_COMPLETED).done:
                        worker, objection, result = answer.result()
                        _refuse_if(objection, worker)
                        task, submitted = running.pop(answer)
                        submitted.release()
                        yield task, result
            finally:
                # Or a traceback that a notebook keeps would keep the work on the cluster.
                for _, submitted in running.values():
                    submitted.release()
                shared.release()

    def _submit(self, shared: Any, task: Any) -> Any:
        call = _check_call("attempt", shared, _pickled(task))
        return self._client.submit(eval, *call, key=_key("solve"), retries=_RETRIES)


def _key(kind: str) -> str:
    return f"mcdurability-{kind}-{uuid.uuid4().hex}"


def _pickled(value: Any) -> bytes:
    """Neither the scheduler nor a worker that is refused ever unpickles it."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(f"the model cannot be sent to a cluster ({error})") from None


def _check_call(function_name: str, *arguments: Any) -> tuple[str, dict[str, Any]]:
    """The arguments with which `eval` calls a function of the check, anywhere."""
    return _EXPRESSION, _check_names() | {"function_name": function_name, "arguments": [*arguments]}


@functools.cache
def _check_names() -> dict[str, Any]:
    source = inspect.getsource(software_check)
    return {
        "loader": _CALL_THE_CHECK,
        "source": source,
        # Clients of different releases may share a worker.
        "module_name": f"mcdurability_check_{hashlib.sha256(source.encode()).hexdigest()}",
        "software": _pickled(software_check.software()),
    }


def _refuse_if(objection: str, worker: str) -> None:
    if objection:
        raise InputError(
            f"the worker at {worker} {objection}. Install the same code and versions there and "
            "restart it, or take it out of the cluster"
        )


@contextlib.contextmanager
def _losses_explained(watch: Watch) -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker:
        raise given_up(
            "several workers died on the same task, perhaps for lack of memory"
        ) from None
    # Older releases of Dask raise the second kind.
    except (CancelledError, asyncio.CancelledError):
        watch.require_connection()
        raise given_up("the scheduler dropped the work") from None
    except CommClosedError:
        raise watch.lost_scheduler() from None
    except Exception:
        # Dask has many errors for a client without a scheduler. Otherwise it is the task's own.
        watch.require_connection()
        raise
