"""What an export says about itself, so that anyone can make it again."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from powerfwd._core.days import date_text
from powerfwd._core.option_names import url_name
from powerfwd._core.options import option_text
from powerfwd._core.version import __version__
from powerfwd.results.analysis import Analysis
from powerfwd.risk.options import ForecastOptions


@dataclass(frozen=True)
class Origin:
    """Where the quotes came from."""

    name: str
    files: Sequence[str] = ()
    read_options: dict[str, Any] = field(default_factory=dict)


def _quoted(word: str) -> str:
    """Double quotes are the only ones that cmd, PowerShell and sh all take."""
    if re.fullmatch(r"[\w+=:./-]+", word):
        return word
    if not re.search(r'["$`!%]|\\$|\\\\', word):
        return f'"{word}"'
    return '"{}"'.format(word.replace('"', '""')) if os.name == "nt" else shlex.quote(word)


def command_line(verb: str, files: Sequence[str], options: Mapping[str, Any]) -> str:
    if "names" in options:  # corrections that were made on a page are downloaded under this name
        options = {**options, "names": getattr(options["names"], "source", "") or "names.csv"}
    flags = [
        word
        for name, value in options.items()
        for word in (f"--{url_name(name)}", option_text(value))
    ]
    names = [f"./{name}" if name.startswith("-") else name for name in files]
    return " ".join(map(_quoted, ["powerfwd", verb, *names, *flags]))


def command(result: Analysis, origin: Origin, forecast: ForecastOptions | None = None) -> str:
    asked = (
        {
            name: value
            for name, value in vars(forecast).items()
            if value != getattr(ForecastOptions, name)
        }
        if forecast
        else {}
    )
    options = origin.read_options | result.reproducing_settings.as_text() | asked
    return command_line("report", origin.files, options | {"out": "report.html"})


def record(result: Analysis, origin: Origin, forecast: ForecastOptions) -> list[tuple[str, str]]:
    quotes, days = result.curves.quotes, result.curves.trade_dates
    return [
        ("Data", origin.name),
        ("Market", quotes.markets[0] or "–"),
        ("Simulated", "Yes: these are not market prices" if quotes.simulated else "No"),
        ("Trade dates", f"{len(days):,}, from {date_text(days[0])} to {date_text(days[-1])}"),
        ("Today", date_text(result.curves.as_of(forecast.as_of))),
        ("Unit", quotes.unit),
        ("Fingerprint (SHA-256)", quotes.fingerprint),
        ("Version", f"powerfwd {__version__}"),
        ("Command", command(result, origin, forecast)),
        *(
            (url_name(name), "–" if value is None else option_text(value))
            for name, value in vars(result.settings).items()
        ),
    ]
