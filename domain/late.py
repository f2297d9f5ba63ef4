"""Late loading. Most of a short command's time is start-up, so it loads only what it uses."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any


class LateModule:
    """Stands for a module, which is imported when it is first used."""

    def __init__(self, name: str) -> None:
        self.__load = cache(lambda: import_module(name))

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self.__load(), attribute)


def late_submodules(package: str) -> Callable[[str], object]:
    """Gives a `__getattr__` by which a package imports each of its modules when it is named."""

    def submodule(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        # Unlike `import_module`, this shows in the times that `-X importtime` gives.
        return __import__(f"{package}.{name}", fromlist=["__name__"])

    return submodule
