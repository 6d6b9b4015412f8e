"""The exceptions and warnings of the package."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Something passed in is not valid. The message names the cause and the remedy."""


class NotApplicableError(InputError):
    """The chosen method cannot handle this kind of set."""


class TooLargeError(InputError):
    """The input is past a limit, and was refused before memory was spent on it."""


class MissingExtraError(ImportError):
    """A feature needs an optional dependency that is not installed."""


class ConvergenceWarning(UserWarning):
    """A solve stopped before its gap reached the tolerance. Its bounds still hold."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f'In a clone of robust-capacity, run: pip install ".[{extra}]"'
        ) from error
