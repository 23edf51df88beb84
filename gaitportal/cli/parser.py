"""The argument parser that every command shares."""

import argparse
import importlib
import pkgutil
from types import ModuleType
from typing import NoReturn, TypeAlias

from analysis.errors import InputError


class Parser(argparse.ArgumentParser):
    """Reports a wrong argument like any other bad input: in one line."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


Commands: TypeAlias = "argparse._SubParsersAction[Parser]"


def register_all(package: ModuleType, commands: Commands) -> None:
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}").register(commands)
