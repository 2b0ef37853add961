"""One market's quotes as arrays: what the engine works on."""

from dataclasses import dataclass, field

from powerfwd.days import Bools, Floats, Ints
from powerfwd.memo import Memo


@dataclass(frozen=True, eq=False)
class QuoteRows:
    """Rows are distinct, and sorted by trade date, start and end. `end` is exclusive."""

    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    # Flags and curves made from these quotes live as long as the quotes do.
    derived: Memo = field(default_factory=lambda: Memo(8), init=False)

    def __len__(self) -> int:
        return len(self.price)

    def where(self, keep: Bools | Ints | slice) -> "QuoteRows":
        return QuoteRows(self.trade[keep], self.start[keep], self.end[keep], self.price[keep])
