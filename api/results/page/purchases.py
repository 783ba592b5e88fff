"""The applied costs as one table, with a group of rows for each cost."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from nrl.plots.style import shortened
from nrl.results.applied_cost import AppliedCost
from nrl.results.bill import CALLS_LOST, Bill
from nrl.results.page.figures import figures, label, labels, percentages, quantities, show_period
from nrl.results.page.markup import text
from nrl.results.page.tables import HAS_THEM_ALL, MOST_ROWS, table

_LONGEST_PHRASE = 200


def purchases_by_cost(bill: Bill) -> dict[str, dict[int, AppliedCost]]:
    """The first entries of each cost that have an amount or a price, by their numbers."""
    found: dict[str, dict[int, AppliedCost]] = {}
    for number, entry in bill.entries(nonzero=True, most=MOST_ROWS).items():
        found.setdefault(entry.name, {})[number] = entry
    return found


def purchase_cards(bill: Bill, costs: Mapping[str, Mapping[int, AppliedCost]]) -> Iterator[str]:
    """A table for each cost. All have the same columns, so that they read as one."""
    counts = bill.nonzero_counts()
    for name, entries in costs.items():
        measures = bill.measures[name]
        shown = percentages if CALLS_LOST in measures else figures
        columns = [
            _subjects(bill, entries),
            _amounts(list(entries.values())),
            shown([entry.price for entry in entries.values()]),
            [shortened(entry.what_to_buy, _LONGEST_PHRASE) for entry in entries.values()],
        ]
        headers = [label(name), *measures, "what to buy" if any(columns[-1]) else ""]
        markup = table(headers, list(zip(*columns, strict=True)), 1, "buy")
        if counts[name] > len(entries):
            remark = f"These are the first {len(entries):,} of {counts[name]:,}. {HAS_THEM_ALL}"
            markup += f'<p class="remark">{text(remark)}</p>'
        yield markup


def _amounts(entries: list[AppliedCost]) -> list[str]:
    """The entries are of one cost, which may have several arguments."""
    arguments = zip(*(entry.amounts or (entry.amount,) for entry in entries), strict=True)
    return list(map("; ".join, zip(*map(quantities, arguments), strict=True)))


def _subjects(bill: Bill, entries: Mapping[int, AppliedCost]) -> list[str]:
    """What each entry is for: its key, and the indices or else the variables that it adds."""
    found = []
    for (number, entry), period in zip(entries.items(), bill.periods(entries), strict=True):
        key = bill.short_key(entry)
        parts = [labels(key), show_period(period)]
        if variables := bill.applied_to(number, entry):  # and so the key ends in a counter
            parts = [labels(key[:-1]), show_period(period), f"no. {key[-1]} ({label(variables)})"]
        found.append(", ".join(filter(None, parts)) or "in all")
    return found
