"""Numbers and lists as they read in a sentence."""

from collections.abc import Sequence


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some_of(items: Sequence[str], most: int = 40) -> str:
    """A list for a message, cut short where it is long."""
    shown = ", ".join(item[:60] for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def p_text(p: float | None) -> str:
    if p is None:
        return "–"
    return "< 0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def p_phrase(p: float) -> str:
    return f"p {p_text(p)}" if p < 0.001 else f"p = {p_text(p)}"


def number(value: float | None, digits: int = 3) -> str:
    if value is None or value != value:
        return "–"
    return f"{value:z,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"


def signed(value: float, decimals: int = 2) -> str:
    return "–" if value != value else f"{value:+z,.{decimals}f}"


def file_stem(name: str) -> str:
    """A file's name without its ending."""
    return name.rpartition(".")[0] or name
