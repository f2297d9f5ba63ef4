"""Late loading. Most of a short command's time is start-up, so it loads only what it uses."""

from functools import cache
from importlib import import_module
from typing import Any


class LateModule:
    """Stands for a module, which is imported when it is first used."""

    def __init__(self, name: str) -> None:
        self.__load = cache(lambda: import_module(name))

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self.__load(), attribute)
