"""The sections of the page, in their order, each within its share of the page's size."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator

from nrl.dsl.evaluate.compiler import Column
from nrl.models.costs.blocking import Blocking, TrunksFor
from nrl.results.answer import Answer
from nrl.results.axes import Axes
from nrl.results.page import outcome
from nrl.results.page.curves import curve_figures
from nrl.results.page.figures import label
from nrl.results.page.hierarchies import service_cards, whole_networks
from nrl.results.page.markup import document, section, styled, text
from nrl.results.page.money import money_lines, money_table
from nrl.results.page.network_drawing import network_figures
from nrl.results.page.networks import find_networks
from nrl.results.page.periods import period_chart
from nrl.results.page.purchases import purchase_cards, purchases_by_cost
from nrl.results.page.tables import HAS_THEM_ALL, report_card, values_cards

_SECTION_BYTES = 400_000  # a page has at most ten sections that can grow
_MOST_PARTS = 60  # tables or figures, in one section
_MOST_CHARTS = 12
_MOST_NETWORKS = 6
_CURVES_KEY = (
    '<i class="chosen"></i>is the amount in the plan, and <i class="break"></i>the next break in '
    "the price. Amounts run across, and prices up. A shaded amount has no price."
)


def plan_page(answer: Answer) -> str:
    """A whole document."""
    return document(outcome.title(answer), plan_fragment(answer))


def plan_fragment(answer: Answer) -> str:
    """The page's content with its styles, as a notebook takes it."""
    body = [outcome.explanation(answer)] if answer.objective is None else _sections(answer)
    return styled([outcome.header(answer), *body], answer.compiled.sources[0].name)


def _sections(answer: Answer) -> Iterator[str]:
    assert answer.objective is not None and answer.solution.point is not None
    compiled, bill, axes = answer.compiled, answer.bill, Axes(answer.compiled)
    yield from _report_sections(answer)
    yield _section("Objectives, in order", [outcome.objectives_table(answer)])
    totals = outcome.totals_of(answer)
    terms = {name: compiled.objective_terms(name, answer.solution.point) for name in totals}
    # Of several objectives, the money is in the first that applies a cost.
    money = max(totals, key=lambda name: any(term.is_cost for term in terms[name]))
    if lines := money_lines(terms[money], totals[money], answer.relaxed):
        is_gain = any(g.objective.maximize for g in compiled.goals if g.objective.name == money)
        heading = "What the total is made of" if is_gain else "Where the money goes"
        yield _section(heading, [money_table(lines, money, totals[money])], "")

    # A cost that names nothing to buy and is only an input to others, as blocking is, comes later.
    costs = purchases_by_cost(bill)
    paid = {term.name for each in terms.values() for term in each if term.is_cost}
    paid |= {name for name, each in costs.items() if any(e.what_to_buy for e in each.values())}
    bought = {name: entries for name, entries in costs.items() if name in paid}
    others = {name: entries for name, entries in costs.items() if name not in paid}
    yield _section("What to buy", purchase_cards(bill, bought), "")

    services = compiled.services(answer.solution.point)
    whole = whole_networks(answer, services)
    networks = find_networks(answer, axes, whole)[: _MOST_NETWORKS + 1]
    drawings = network_figures(networks, compiled.labels)
    about = (
        f"Each link is as wide as its {'size' if whole else 'load'}. The places are not to scale."
    )
    yield _section("The network", drawings, about=about, most=_MOST_NETWORKS)
    heading = "Grade of service" if services else "Trunks"
    yield _section(heading, service_cards(answer, services, whole[:_MOST_NETWORKS]))
    yield _section("Charts", _period_charts(answer, axes, paid), most=_MOST_CHARTS)
    yield _section("Decisions", values_cards(answer.variable_columns, axes))
    yield _section("Reports", values_cards(answer.report_columns, axes))
    yield _section("Other applied costs", purchase_cards(bill, others), "")

    curves, count = curve_figures(answer)
    cut = f" These are {len(curves)} of {count:,}: those that stand highest."
    has_prices = not all(isinstance(each.cost, Blocking | TrunksFor) for each in bill.costs)
    key = _CURVES_KEY if has_prices else '<i class="chosen"></i>is the amount in the plan.'
    about = key + (cut if count > len(curves) else "")
    yield _section("Where each amount lies on its curve", curves, "grid small", about)

    if sensitivity := answer.sensitivity:
        proviso = ", with whole-number choices held as they are" if answer.integers_fixed else ""
        for heading, named, change in (
            ("Shadow prices", sensitivity.shadow_prices, "a constraint's right-hand side"),
            ("Reduced costs", sensitivity.reduced_costs, "the bound that holds a variable"),
        ):
            about = text(f"What one more unit of {change} adds to the total{proviso}.")
            yield _section(heading, values_cards(named, axes), about=about)


def _report_sections(answer: Answer) -> Iterator[str]:
    """One for each report with columns. They share their room."""
    room = 2 * _SECTION_BYTES
    for name, columns in answer.table_columns.items():
        content = report_card(columns)
        if (room := room - len(content.encode())) < 0:
            yield f'<p class="remark">{text(label(name))} and any later tables are left out, '
            yield f"for room. {HAS_THEM_ALL}</p>"
            return
        yield section(text(label(name)), "", [content], "grid")


def _period_charts(answer: Answer, axes: Axes, paid: Container[str]) -> Iterator[str]:
    """Of the variables, the reports, and the prices of the costs that are paid."""
    series: list[tuple[str, Column]] = [
        *answer.variable_columns.items(),
        *answer.report_columns.items(),
        *(
            (f"price of {s.name}", (s.indices, s.prices))
            for s in answer.bill.series()
            if s.name in paid
        ),
    ]
    for name, (keys, values) in series:
        if not isinstance(values, list) and keys:
            yield period_chart(label(name), axes.of(keys, name), values)


def _section(
    heading: str,
    parts: Iterable[str],
    classes: str = "grid",
    about: str = "",
    most: int = _MOST_PARTS,
) -> str:
    """As many parts as there is room for, or nothing if there are none. `about` is markup."""
    kept: list[str] = []
    room, remark = _SECTION_BYTES, ""
    for part in filter(None, parts):
        room -= len(part.encode())
        if room < 0 or len(kept) == most:
            remark = f'<p class="remark">The rest is left out, for room. {HAS_THEM_ALL}</p>'
            break
        kept.append(part)
    return section(heading, about, kept, classes, remark) if kept or remark else ""
