"""Ties a public function's keyword arguments to the options that they stand for."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

from powerfwd._core.options import Options
from powerfwd.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")
Chosen = TypeVar("Chosen", bound=Options)


def takes(*families: type[Options]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Add each option's help to the docstring, and name a keyword that is no option.

    An option of the family that does nothing for this function is checked and passed over, so that
    one dictionary of settings can be given to every function.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        parameters = inspect.signature(function).parameters
        family_of = {name: family for family in reversed(families) for name in family.declared()}

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> T:
            for name in keywords.keys() - parameters.keys():
                if name not in family_of:
                    known = [
                        key for key, found in parameters.items() if found.kind is found.KEYWORD_ONLY
                    ]
                    raise InputError(
                        f"There is no option {name!r}. The options are {', '.join(known)}."
                    )
                family_of[name].checked({name: keywords.pop(name)})
            return function(*arguments, **keywords)

        text = inspect.getdoc(function) or ""
        explained = re.findall(r"\w+", " ".join(re.findall(r"^[\w*, ]+$", text, re.MULTILINE)))
        for name in parameters:
            if name in family_of and name not in explained:
                text += (
                    f"\n{name}\n"
                    f"{textwrap.indent(textwrap.fill(family_of[name].help_text(name), 100), '    ')}"
                )
        checked.__doc__ = text
        return checked

    return decorate


def options_in(arguments: Mapping[str, Any], family: type[Chosen]) -> Chosen:
    return family.of(
        **{name: value for name, value in arguments.items() if name in family.declared()}
    )
