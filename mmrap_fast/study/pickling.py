"""A study as bytes. A function among its methods goes by value: a worker may lack its file."""

import dis
import pickle
import sys
from types import CodeType, FunctionType
from typing import Any

from ..drivers.task import FunctionMethod
from ..errors import InputError
from .plan import Study


def pickled(study: Study) -> bytes:
    functions = [each.function for each in study.methods if isinstance(each, FunctionMethod)]
    if not functions:
        return pickle.dumps(study)
    import cloudpickle

    loaded = (sys.modules.get(getattr(each, "__module__", "")) for each in functions)
    own = {
        each
        for each in loaded
        if each and "site-packages" not in (getattr(each, "__file__", "") or "site-packages")
    }
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(_Parcel(study, functions)))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"a method cannot be sent to other processes ({error}); use threads"
        ) from error
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


class _Parcel:
    """Unpickles as the study. cloudpickle misses the globals that only the body of a class inside
    a function names, such as the annotations of its methods, so they are sent along."""

    def __init__(self, study: Study, functions: list[Any]) -> None:
        plain = (each for each in functions if isinstance(each, FunctionType))
        self.study, self.missed = study, [(each, _class_globals(each)) for each in plain]

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.study, self.missed)


def _unpack(study: Study, missed: list[tuple[FunctionType, dict[str, Any]]]) -> Study:
    for function, named in missed:
        function.__globals__.update(named | function.__globals__)
    return study


def _class_globals(function: FunctionType) -> dict[str, Any]:
    """Those of the function, and of the functions in its module that it leads to."""
    space, codes, found = function.__globals__, [function.__code__], {}
    for code in codes:
        for step in dis.get_instructions(code):
            if step.opname == "LOAD_NAME" and step.argval in space:
                found[step.argval] = space[step.argval]
        called = (space.get(name) for name in code.co_names)
        inner = [each for each in code.co_consts if isinstance(each, CodeType)]
        inner += [
            each.__code__
            for each in called
            if isinstance(each, FunctionType) and each.__globals__ is space
        ]
        codes += [each for each in inner if each not in codes]
    return found
