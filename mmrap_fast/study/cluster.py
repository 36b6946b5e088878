"""Make sure that a Dask cluster is alive, and runs the same code as we do."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from ..errors import InputError

_PATIENCE = 8.0  # seconds that the scheduler has to answer
_KEPT = "the finished runs in --out (out=) are kept, and --resume continues"


def _client(executor: Executor | None) -> Any:
    client = getattr(executor, "_client", None)
    return client if hasattr(client, "run_on_scheduler") else None


def is_dask(executor: Executor) -> bool:
    return _client(executor) is not None


def _probe() -> Callable[[], str]:
    """A function that says which code its process has. As a closure it travels by value, so it
    runs where the package is missing."""
    package = __name__.partition(".")[0]

    def installed() -> str:
        import hashlib
        import importlib
        import pathlib

        try:
            module = importlib.import_module(package)
        except ImportError as error:
            return f"no working mmrap-fast ({error})"
        if "source_digest" not in vars(module):
            files = sorted(
                pathlib.Path(module.__path__[0]).rglob("*.py"), key=pathlib.Path.as_posix
            )
            texts = b"".join(file.read_bytes().replace(b"\r", b"") for file in files)
            vars(module)["source_digest"] = hashlib.sha256(texts).hexdigest()[:8]
        return f"mmrap-fast {module.__version__} (sources {module.source_digest})"

    return installed


def _mismatch(who: str, theirs: str, ours: str) -> InputError:
    return InputError(
        f"{who} has {theirs}, but this process has {ours}. Install the same version on the "
        f"scheduler and on every worker; {_KEPT}"
    )


def check_cluster(executor: Executor) -> None:
    if client := _client(executor):
        probe = _probe()
        with explaining(executor):
            found = {"the scheduler": client.run_on_scheduler(probe)}
            found |= {
                f"the worker at {address}": text for address, text in client.run(probe).items()
            }
        for who, theirs in found.items():
            if theirs != probe():
                raise _mismatch(who, theirs, probe())


def guarded(module: str, name: str) -> Callable[..., Any]:
    """One of our functions, behind a check for workers that join late."""
    probe = _probe()
    ours = probe()

    def run_batch(*arguments: Any) -> Any:
        import importlib

        if probe() != ours:
            raise ImportError("mmrap-fast", probe(), ours)
        return getattr(importlib.import_module(module), name)(*arguments)

    return run_batch


def cluster_threads(executor: Executor | None) -> int:
    """How many threads a Dask cluster has now; 0 for any other executor."""
    client = _client(executor)
    if client is None:
        return 0
    with explaining(executor):
        if client.status != "running":
            raise ConnectionError
        return int(sum(client.sync(client.scheduler.ncores, callback_timeout=_PATIENCE).values()))


@contextmanager
def explaining(executor: Executor | None) -> Iterator[None]:
    """Turn what Dask raises into a short message."""
    try:
        yield
    except ImportError as error:
        if error.args[:1] == ("mmrap-fast",):
            raise _mismatch("a worker", *error.args[1:]) from None
        raise
    except Exception as error:
        client = _client(executor)
        lost = isinstance(error, OSError | CancelledError)
        if (
            client is None
            or isinstance(error, InputError)
            or not (lost or client.status != "running")
        ):
            raise
        raise ConnectionError(f"the Dask scheduler does not answer; {_KEPT}") from None
