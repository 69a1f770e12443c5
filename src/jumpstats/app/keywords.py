"""Giving a function the fields of a settings class as its keyword arguments."""

import inspect
import textwrap
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, ParamSpec, Protocol, TypeVar

from jumpstats.app.settings import Settings

P = ParamSpec("P")
S = TypeVar("S", bound=Settings)
R = TypeVar("R")
Result = TypeVar("Result", covariant=True)


class TakesOptions(Protocol[P, Result]):
    def __call__(self, record: object = None, *args: P.args, **kwargs: P.kwargs) -> Result: ...


def takes_options(
    settings: Callable[P, S],
) -> Callable[[Callable[[Any, S], R]], TakesOptions[P, R]]:
    """Turn f(record, settings) into f(record, **options), for editors and `help` alike.

    The options are listed in the docstring, in the place of {options}.
    """
    declared: Any = settings

    def decorate(function: Callable[[Any, S], R]) -> TakesOptions[P, R]:
        def call(record: object = None, **options: Any) -> R:
            return function(record, declared.by_name(options))

        own, keywords = inspect.signature(function), inspect.signature(settings).parameters
        listed = (
            f"{name} : {keywords[name].annotation}\n    {option.help}"
            for name, option in declared.options().items()
        )
        wrapper: Any = update_wrapper(call, function)
        wrapper.__signature__ = own.replace(
            parameters=[own.parameters["record"], *keywords.values()]
        )
        section = textwrap.indent("\n".join(listed), "    ").lstrip()
        wrapper.__doc__ = (function.__doc__ or "").replace("{options}", section)
        return wrapper

    return decorate
