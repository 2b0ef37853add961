"""What an export says about itself, so that anyone can make it again."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from powerfwd.days import date_text
from powerfwd.option_names import url_name
from powerfwd.options import option_text
from powerfwd.results.analysis import Analysis
from powerfwd.version import __version__


@dataclass(frozen=True)
class Origin:
    """Where the quotes came from."""

    name: str
    files: Sequence[str] = ()
    read_options: dict[str, Any] = field(default_factory=dict)


def command(result: Analysis, origin: Origin) -> str:
    options = {url_name(name): option_text(value) for name, value in origin.read_options.items()}
    flags = [
        word
        for name, value in (options | result._findings.reproducing.as_text()).items()
        for word in (f"--{name}", value)
    ]
    files = [f"./{name}" if name.startswith("-") else name for name in origin.files]
    return shlex.join(["powerfwd", "report", *files, *flags, "--out", "report.html"])


def record(result: Analysis, origin: Origin) -> list[tuple[str, str]]:
    quotes, days = result.curves.quotes, result.curves.trade_dates
    return [
        ("Data", origin.name),
        ("Market", quotes.markets[0] or "–"),
        ("Simulated", "Yes: these are not market prices" if quotes.simulated else "No"),
        ("Trade dates", f"{len(days):,}, from {date_text(days[0])} to {date_text(days[-1])}"),
        ("Unit", quotes.unit),
        ("Fingerprint (SHA-256)", quotes.fingerprint),
        ("Version", f"powerfwd {__version__}"),
        ("Command", command(result, origin)),
        *(
            (url_name(name), "–" if value is None else option_text(value))
            for name, value in vars(result._findings.settings).items()
        ),
    ]
