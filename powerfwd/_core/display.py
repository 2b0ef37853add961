"""How a result shows itself: in a line, as text, as HTML in a notebook, and as a chart."""

from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from powerfwd._core.text import number

if TYPE_CHECKING:
    from plotly.graph_objects import Figure as PlotlyFigure
else:
    PlotlyFigure = "plotly.graph_objects.Figure"  # for help(), without the cost of the import

SIMULATED = "The data are simulated: these are not market prices."
_SHOWN_ROWS = 24


def _cell(value: float) -> str:
    return number(value, 5)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table with its index as plain data, with ISO dates, and None for what is missing."""
    table = table.reset_index()
    dates = {
        name: column.dt.strftime("%Y-%m-%d")
        for name, column in table.items()
        if column.dtype.kind == "M"
    }
    table = table.assign(**dates).astype(object)
    return table.where(table.notna(), None).to_dict("records")


class Result(ABC):
    @abstractmethod
    def summary_headline(self) -> str:
        """One short line."""

    def summary_sentences(self) -> list[str]:
        """What follows the headline."""
        return []

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def summary_notes(self) -> list[str]:
        """Warnings and assumptions, which come last."""
        return []

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary_headline()}>"

    def _as_text(self) -> str:
        tables = [
            table.to_string(float_format=_cell, na_rep="–") for table in self._tables().values()
        ]
        blocks = [
            [self.summary_headline(), *self.summary_sentences()],
            *([table] for table in tables),
        ]
        blocks.append([f"Note: {note}" for note in self.summary_notes()])
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    def _repr_html_(self) -> str:
        parts = [
            f"<p><strong>{type(self).__name__}:</strong> {escape(self.summary_headline())}</p>"
        ]
        parts += [f"<p>{escape(sentence)}</p>" for sentence in self.summary_sentences()]
        for name, table in self._tables().items():
            grid = table.to_html(float_format=_cell, na_rep="–", max_rows=_SHOWN_ROWS, border=0)
            parts.append(f"<p><code>{escape(name)}</code></p>{grid}")
        if notes := self.summary_notes():
            parts.append(f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>")
        return f"<div>{''.join(parts)}</div>"

    def _plot(self, *choices: Any) -> PlotlyFigure:
        from powerfwd.figures.plots import (
            plot,
        )  # the one import that goes up, and only when a chart is wanted

        return plot(self, *choices)
