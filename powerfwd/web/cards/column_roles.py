"""From a role that the user picks for a column to the reading options that give it."""

from typing import Any

from powerfwd.reading.options import EACH_A_MARKET

ROLES = {
    "": "Not used",
    "trade date": "Trade date",
    "contract": "Contract name",
    "contract part": "More of the contract's name",
    "delivery start": "First delivery day",
    "delivery end": "Last delivery day",
    "price": "Price",
    "another price": "Price of another contract or market",
    "bid": "Bid",
    "ask": "Ask",
    "market": "Market",
}
_SINGLE = {
    "trade date": "date_column",
    "delivery start": "start_column",
    "delivery end": "end_column",
    "price": "price_column",
    "ask": "ask_column",
}
_SEVERAL = {"price": "price_columns", "market": "market_columns", "": "ignore_columns"}


def shown_roles(sheet: dict[str, Any], options: dict[str, Any]) -> dict[str, str]:
    """By column. What the user chose is shown even while the reading fails."""
    chosen = {options.get(option): role for role, option in _SINGLE.items()}
    chosen |= {name: role for role, option in _SEVERAL.items() for name in options.get(option, ())}
    chosen |= dict.fromkeys(options.get("contract_column", "").split(" + "), "contract")
    if "ask_column" in options:
        chosen[options.get("price_column")] = "bid"
    return {
        name: chosen.get(name, role)
        for name, role in zip(sheet["columns"], sheet["roles"], strict=True)
    }


def changes_for(
    sheet: dict[str, Any], options: dict[str, Any], column: str, role: str
) -> dict[str, Any]:
    """Only what the user touches is pinned.

    The other columns stay automatic, and so may differ from file to file.
    """
    shown = {name: own for name, own in shown_roles(sheet, options).items() if name != column}

    def having(*roles: str) -> list[str]:
        return [name for name, own in shown.items() if own in roles]

    changes: dict[str, Any] = {
        option: None for option in _SINGLE.values() if options.get(option) == column
    }
    changes |= {
        option: [name for name in options.get(option, ()) if name != column]
        for option in _SEVERAL.values()
    }
    changes["contract_column"] = " + ".join(
        name for name in options.get("contract_column", "").split(" + ") if name != column
    )
    # A table may have more columns of prices than the page shows.
    prices = [
        name
        for name in dict.fromkeys([*having("price", "bid"), *sheet["prices"]])
        if name != column
    ]
    if role == "another price" or (role == "price" and len(prices) > 1):
        return changes | {
            "price_columns": [*prices, column],
            "price_column": None,
            "ask_column": None,
        }
    if role in ("price", "bid"):
        asks = having("ask") if role == "bid" else []
        return changes | {
            "price_column": column,
            "price_columns": None,
            "ask_column": next(iter(asks), None),
        }
    if options.get("price_column") == EACH_A_MARKET and column in sheet["prices"]:
        changes |= {"price_columns": prices, "price_column": None}
    if role == "ask":
        return changes | {"ask_column": column, "price_column": next(iter(prices), None)}
    if role in ("contract", "contract part"):
        parts = [*(having("contract") if role == "contract part" else ()), column]
        return changes | {
            "contract_column": " + ".join(parts),
            "start_column": None,
            "end_column": None,
        }
    if role == "market":
        return changes | {"market_columns": [*having("market"), column]}
    if role:
        return (
            changes
            | {_SINGLE[role]: column}
            | ({"contract_column": None} if role != "trade date" else {})
        )
    return changes | {"ignore_columns": [*changes["ignore_columns"], column]}
