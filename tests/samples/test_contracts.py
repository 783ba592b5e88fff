"""Contracts as a buyer would write them, each against enumeration in plain Python."""

import csv
import pickle
from itertools import pairwise, product
from math import ceil, inf

import highspy
import pytest

import nrl
from tests.support import SAMPLES


def optimum(text):
    result = nrl.loads(text).solve()
    assert result.status == "optimal"
    return pytest.approx(result.objective, rel=1e-7, abs=1e-6)


def splits(total):
    """Every way to write `total` as a sum of two whole numbers."""
    return [(first, total - first) for first in range(total + 1)]


def test_electricity_by_time_of_use_with_a_demand_ratchet():
    text = """
        set Months = {"Jun", "Jul", "Aug"}
        set Bands = {"day", "night"}
        param price[Bands] = {"day": 3, "night": 1}
        param need[Months] = {"Jun": 20, "Jul": 6, "Aug": 10}
        var draw[Months, Bands] >= 0
        constraint run[m in Months]: sum(draw[m, b] for b in Bands) >= need[m]
        let peak[m in Months] = max(draw[m, b] for b in Bands)
        let highest[m in Months] = max(peak[u] for u in Months if ord(u, Months) <= ord(m, Months))
        let energy[m in Months] = sum(price[b] * draw[m, b] for b in Bands)
        minimize bill: sum(25 + 4 * max(peak[m], 80% * highest[m]) + energy[m] for m in Months)
    """

    def bill(plan):
        peaks = [max(month) for month in plan]
        billed = [max(peak, 0.8 * max(peaks[: m + 1])) for m, peak in enumerate(peaks)]
        return 75 + 4 * sum(billed) + sum(3 * day + night for day, night in plan)

    assert min(map(bill, product(splits(20), splits(6), splits(10)))) == optimum(text)


def test_cloud_commitment_whose_discount_grows_with_it():
    text = """
        param use[1..5] = {1: 12, 2: 31, 3: 18, 4: 44, 5: 9}
        cost reserved = all_units(0.8 from 5, 0.7 from 20, 0.55 from 40)
        var commit integer >= 0
        minimize bill: sum(reserved(commit) + 1.3 * max(0, use[t] - commit) for t in 1..5)
    """

    def bill(commit):
        rate = 0.55 if commit >= 40 else 0.7 if commit >= 20 else 0.8
        return sum(rate * commit + 1.3 * max(0, use - commit) for use in (12, 31, 18, 44, 9))

    assert min(map(bill, [0, *range(5, 60)])) == optimum(text)


def test_parcels_by_zone_and_dimensional_weight():
    text = '''
        table Items[item](kg, litres) = """
          item    kg   litres
          lamp    1.2  31
          books   6.4  8
          pillow  0.7  24
          pan     2.9  9
        """
        set Boxes = 1..3
        param first_kg[1..2] = {1: 4, 2: 6.5}
        param further_kg[1..2] = {1: 0.9, 2: 1.4}
        cost postage[z in 1..2](w) =
          if w == 0 then 0 else first_kg[z] + further_kg[z] * (ceil(w) - 1) up to 9
        var put[Items, Boxes] binary
        constraint once[i in Items]: sum(put[i, b] for b in Boxes) == 1
        let billable[b in Boxes] = max(
          sum(kg[i] * put[i, b] for i in Items), sum(litres[i] * put[i, b] for i in Items) / 5)
        minimize bill: sum(postage[2](billable[b]) for b in Boxes)
    '''
    items = [(1.2, 31), (6.4, 8), (0.7, 24), (2.9, 9)]

    def postage(box):
        weight = max(sum(kg for kg, _ in box), sum(litres for _, litres in box) / 5)
        return inf if weight > 9 else 6.5 + 1.4 * (ceil(weight) - 1) if box else 0

    def bill(boxes):
        return sum(
            postage([item for item, at in zip(items, boxes, strict=True) if at == box])
            for box in range(3)
        )

    assert min(map(bill, product(range(3), repeat=4))) == optimum(text)


def test_take_or_pay_gas_with_make_up():
    text = """
        set Years = 1..2
        param need[Years] = {1: 5, 2: 16}
        param spot_price[Years] = {1: 4, 2: 7}
        var take[Years] >= 0, <= 14
        var spot[Years] >= 0
        constraint burn[y in Years]: take[y] + spot[y] == need[y]
        let paid_not_taken = max(0, 9 - take[1])
        let make_up = min(paid_not_taken, max(0, take[2] - 9))
        minimize bill: sum(6 * max(take[y], 9)
          + spot_price[y] * spot[y] for y in Years) - 6 * make_up
    """

    def bill(first, second):
        make_up = min(max(0, 9 - first), max(0, second - 9))
        return 6 * (max(first, 9) + max(second, 9) - make_up) + 4 * (5 - first) + 7 * (16 - second)

    assert min(bill(*takes) for takes in product(range(6), range(15))) == optimum(text)


def test_broker_fee_with_a_floor_and_a_cap_on_buying_and_selling():
    text = """
        set Stocks = {"A", "B"}
        param price[Stocks] = {"A": 3, "B": 40}
        param off_target[Stocks] = {"A": -30, "B": 4}
        cost fee(shares, value) = min(max(2, 0.05 * shares), 2% * value)
        var trade[Stocks] integer
        minimize loss: sum(
          fee(abs(trade[s]), price[s] * abs(trade[s]))
          + 3% * price[s] * abs(trade[s] - off_target[s]) for s in Stocks)
    """

    def loss(trade, price, target):
        return min(max(2, 0.05 * abs(trade)), 0.02 * price * abs(trade)) + 0.03 * price * abs(
            trade - target
        )

    assert sum(
        min(loss(n, *stock) for n in range(-99, 99)) for stock in [(3, -30), (40, 4)]
    ) == optimum(text)


def test_buy_two_get_one_free_up_to_a_limit():
    text = """
        cost shop(n) = 2.4 * (n - min(4, floor(n / 3)))
        var here integer >= 0
        var there integer >= 0
        constraint need: here + there >= 17
        minimize bill: shop(here) + 1.9 * there
    """
    assert min(2.4 * (n - min(4, n // 3)) + 1.9 * max(0, 17 - n) for n in range(30)) == optimum(
        text
    )


def test_overtime_by_the_day_and_the_week_with_call_in_pay():
    text = """
        set Days = {"Fri", "Sat", "Sun"}
        param premium[Days] = {"Fri": 0, "Sat": 2, "Sun": 30%}
        cost day_pay(h) =
          if h > 0 then max(3 * 20, incremental(20 from 0, 30 from 8, 40 from 12)) else 0
        var hours[Days] >= 0, <= 14
        constraint work: sum(hours[d] for d in Days) >= 26
        let weekly_overtime = max(0, sum(min(hours[d], 8) for d in Days) - 18)
        minimize wages:
          sum(day_pay(hours[d]) + premium[d] * hours[d] for d in Days) + 10 * weekly_overtime
    """

    def wages(hours):
        days = sum(max(60, 20 * h + 10 * max(0, h - 8) + 10 * max(0, h - 12)) for h in hours if h)
        return (
            days + 2 * hours[1] + 0.3 * hours[2] + 10 * max(0, sum(min(h, 8) for h in hours) - 18)
        )

    assert min(
        wages(hours) for hours in product(range(15), repeat=3) if sum(hours) >= 26
    ) == optimum(text)


def test_generator_with_start_up_cost_and_minimum_up_time():
    text = """
        set T = 1..6
        param price[T] = {1: 9, 2: 2, 3: 3, 4: 1, 5: 11, 6: 4}
        var mw[T] >= 0, <= 50
        let on[t in T] = mw[t] > 0
        let starts[t in T] = on[t] and not (t > 1 and on[t - 1])
        constraint stable[t in T]: on[t] implies mw[t] >= 20
        constraint stay_up[t in T]: starts[t] implies all(on[u] for u in T if t < u <= t + 2)
        maximize profit: sum((price[t] - 5) * mw[t] - 60 * starts[t] for t in T)
    """

    def profit(output):
        starts = [t for t in range(6) if output[t] and not (t and output[t - 1])]
        if not all(all(output[t : t + 3]) for t in starts):
            return -inf
        return sum(
            (price - 5) * mw for price, mw in zip((9, 2, 3, 1, 11, 4), output, strict=True)
        ) - 60 * len(starts)

    assert max(map(profit, product((0, 20, 50), repeat=6))) == optimum(text)


def test_tax_brackets_with_an_allowance_that_is_phased_out():
    text = """
        cost bands = incremental(20% from 0, 40% from 35_000, 45% from 120_000)
        cost allowance(income) = max(0, 11_000 - max(0, income - 90_000) / 2)
        cost tax(income) = bands(max(0, income - allowance(income)))
        var pension >= 0, <= 40_000
        let income = 118_000 - pension
        maximize worth: income - tax(income) + 55% * pension
    """

    def worth(pension):
        income = 118_000 - pension
        taxed = income - max(0, 11_000 - max(0, income - 90_000) / 2)
        tax = 0.2 * taxed + 0.2 * max(0, taxed - 35_000) + 0.05 * max(0, taxed - 120_000)
        return income - tax + 0.55 * pension

    assert max(map(worth, range(0, 40_001, 500))) == optimum(text)


def test_car_hire_by_the_day_or_week_with_free_kilometres():
    text = """
        cost rent = bundles(1 costs 38, 7 costs 190)
        var days integer >= 5
        var unlimited binary
        let free_km = max(600, 120 * days)
        minimize bill:
          rent(days) + (if unlimited then 21 * days else 0.22 * max(0, 1300 - free_km))
    """

    def bill(days):
        rent = 190 * (days // 7) + min(190, 38 * (days % 7))
        return rent + min(21 * days, 0.22 * max(0, 1300 - max(600, 120 * days)))

    assert min(map(bill, range(5, 30))) == optimum(text)


def test_bandwidth_billed_at_a_percentile_above_a_commitment():
    text = """
        set T = 1..4
        param traffic[T] = {1: 4, 2: 9, 3: 5, 4: 7}
        set Carriers = {"A", "B"}
        param rate[Carriers] = {"A": 3, "B": 4}
        var send[Carriers, T] >= 0
        var billed[Carriers] >= 1
        constraint carry[t in T]: sum(send[c, t] for c in Carriers) == traffic[t]
        constraint percentile[c in Carriers]:
          sum(send[c, t] > billed[c] for t in T) <= 25% * size(T)
        minimize bill: sum(rate[c] * billed[c] for c in Carriers)
    """

    def bill(plan):
        return sum(
            rate * max(1, sorted(sent)[-2])
            for rate, sent in zip((3, 4), zip(*plan, strict=True), strict=True)
        )

    assert min(map(bill, product(*(splits(traffic) for traffic in (4, 9, 5, 7))))) == optimum(text)


def test_dealer_with_a_second_delivery_fee():
    text = """
        cost dealer(n) =
          fixed_charge(80) + incremental(12 from 0, 9 from 10) + 50 * (n > 10) up to 25
        cost rival = fixed_charge(20, 15)
        var a integer >= 0
        var b integer >= 0
        constraint need: a + b >= 31
        minimize bill: dealer(a) + rival(b)
    """

    def bill(a):
        return (
            80 * (a > 0) + 12 * min(a, 10) + 9 * max(0, a - 10) + 50 * (a > 10) + 20 + 15 * (31 - a)
        )

    assert min(map(bill, range(26))) == optimum(text)


def test_each_purchase_earns_a_discount_on_the_next():
    text = """
        set Books = 1..4
        set Days = 1..3
        param price[Books] = {1: 15, 2: 25, 3: 40, 4: 70}
        var buy[Books, Days] binary
        constraint once[b in Books]: sum(buy[b, d] for d in Days) == 1
        let spend[d in Days] = sum(price[b] * buy[b, d] for b in Books)
        minimize bill: spend[1] + sum(spend[d] * (1 - 0.2% * spend[d - 1]) for d in 2..3)
    """

    def bill(days):
        spend = [
            sum(price for price, at in zip((15, 25, 40, 70), days, strict=True) if at == day)
            for day in range(3)
        ]
        return spend[0] + sum(spend[d] * (1 - 0.002 * spend[d - 1]) for d in (1, 2))

    assert min(map(bill, product(range(3), repeat=4))) == optimum(text)


def test_cheapest_of_three_is_free():
    text = """
        set Items = 1..6
        set Tills = 1..2
        param price[Items] = {1: 4, 2: 19, 3: 7, 4: 12, 5: 30, 6: 9}
        var at[Items, Tills] binary
        constraint once[i in Items]: sum(at[i, t] for t in Tills) == 1
        let cheapest[t in Tills] = min(if at[i, t] then price[i] else 30 for i in Items)
        minimize bill: sum(price[i] for i in Items)
          - sum(if sum(at[i, t] for i in Items) >= 3 then cheapest[t] else 0 for t in Tills)
    """
    prices = (4, 19, 7, 12, 30, 9)

    def bill(tills):
        baskets = [
            [price for price, at in zip(prices, tills, strict=True) if at == till]
            for till in range(2)
        ]
        return sum(prices) - sum(min(basket) for basket in baskets if len(basket) >= 3)

    assert min(map(bill, product(range(2), repeat=6))) == optimum(text)


def test_discount_on_every_product_set_by_the_volume_of_all():
    text = """
        set P = {"nuts", "bolts"}
        param list[P] = {"nuts": 5, "bolts": 9}
        param rival[P] = {"nuts": 4.2, "bolts": 8.5}
        param need[P] = {"nuts": 14, "bolts": 11}
        var buy[P] integer >= 0
        var other[P] integer >= 0
        constraint cover[p in P]: buy[p] + other[p] >= need[p]
        let units = sum(buy[p] for p in P)
        let discount = if units >= 28 then 22% else if units >= 15 then 10% else 0
        minimize bill: sum((1 - discount) * list[p] * buy[p] + rival[p] * other[p] for p in P)
    """

    def bill(nuts, bolts):
        discount = 0.22 if nuts + bolts >= 28 else 0.1 if nuts + bolts >= 15 else 0
        return (
            (1 - discount) * (5 * nuts + 9 * bolts)
            + 4.2 * max(0, 14 - nuts)
            + 8.5 * max(0, 11 - bolts)
        )

    assert min(bill(*bought) for bought in product(range(30), repeat=2)) == optimum(text)


def test_rebate_for_a_share_of_the_business():
    text = """
        var main integer >= 0
        var other integer >= 0
        constraint need: main + other == 90
        minimize bill: 10 * main + 9.2 * other - (if main >= 70% * (main
          + other) then 9% * 10 * main else 0)
    """
    assert min(10 * n + 9.2 * (90 - n) - 0.9 * n * (n >= 63) for n in range(91)) == optimum(text)


def test_full_trucks_and_a_remainder_by_the_pallet():
    text = """
        cost by_pallet = all_units(70 from 0, 55 from 6)
        cost haul(pallets) = 600 * floor(pallets / 14) + min(600, by_pallet(pallets mod 14))
        var now integer >= 17
        var later integer >= 0
        constraint need: now + later == 37
        minimize bill: haul(now) + haul(later) + 6 * (now - 17)
    """

    def haul(pallets):
        trucks, rest = divmod(pallets, 14)
        return 600 * trucks + min(600, rest * (55 if rest >= 6 else 70))

    assert min(haul(now) + haul(37 - now) + 6 * (now - 17) for now in range(17, 38)) == optimum(
        text
    )


def test_price_looked_up_by_a_whole_number():
    text = """
        param price[0..5] = {0: 0, 1: 60, 2: 95, 3: 150, 4: 165, 5: 230}
        var pallets[1..2] integer >= 0, <= 5
        constraint need: pallets[1] + pallets[2] >= 7
        minimize bill: sum(price[k] * (pallets[d] == k) for d in 1..2, k in 0..5)
    """
    price = (0, 60, 95, 150, 165, 230)
    assert min(
        price[a] + price[b] for a, b in product(range(6), repeat=2) if a + b >= 7
    ) == optimum(text)


def test_calls_billed_to_the_nearest_minute_on_the_better_plan():
    text = """
        cost basic(seconds) = 5 + 0.3 * round(seconds / 60)
        cost bundle(seconds) = 11 + 0.5 * max(0, ceil(seconds / 60) - 30)
        var mobile integer >= 0
        var desk integer >= 0
        constraint talk: mobile + desk == 2500
        minimize bill: min(basic(mobile), bundle(mobile)) + 0.0062 * desk
    """

    def bill(mobile):
        plans = 5 + 0.3 * ((mobile + 30) // 60), 11 + 0.5 * max(0, ceil(mobile / 60) - 30)
        return min(plans) + 0.0062 * (2500 - mobile)

    assert min(map(bill, range(2501))) == optimum(text)


def test_seats_times_a_term_with_a_discount_for_longer_terms():
    text = """
        var seats integer >= 0, <= 12
        var months integer >= 1, <= 18
        let monthly = if months >= 12 then 7 else 10
        let covered = min(seats, 9) * min(months, 10)
        minimize bill: monthly * seats * months + 11 * (90 - covered)
    """

    def bill(seats, months):
        return (7 if months >= 12 else 10) * seats * months + 11 * (
            90 - min(seats, 9) * min(months, 10)
        )

    assert min(bill(*plan) for plan in product(range(13), range(1, 19))) == optimum(text)


def test_the_tender_equals_a_model_by_hand_and_its_result_can_be_pickled():
    def rows(path):
        text = path.read_text().replace("$", "").replace("+", "").replace("%", "e-2")
        text = text.replace(",", ".").replace(";", ",") if ";" in text else text
        return list(csv.DictReader(text.splitlines()))

    folder, highs = SAMPLES / "tender", highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    items = {row["item"]: row for row in rows(folder / "items.csv")}
    bought, used, total = dict.fromkeys(items, 0), [], 0
    for supplier in rows(folder / "suppliers.csv"):
        bids, volume, invoice = rows(folder / "bids" / f"{supplier['supplier']}.csv"), 0, 0
        for item, need in items.items():
            tiers = [
                (int(b["Quantity"]), float(b["Unit price"])) for b in bids if b["Item"] == item
            ]
            most, chosen = int(need["demand"]) * (7 if need["critical"] == "1" else 10) // 10, []
            for (start, price), (end, _) in pairwise([*tiers, (most + 1, 0)]):
                units, tier = highs.addIntegral(0, most), highs.addBinary()
                highs.addConstrs(units >= start * tier, units <= (end - 1) * tier)
                volume, invoice, chosen = volume + units, invoice + price * units, [*chosen, tier]
                bought[item] = bought[item] + units
            if chosen:
                highs.addConstr(sum(chosen) <= 1)
        used.append(highs.addBinary())
        claimed, earns = highs.addVariable(), highs.addBinary()
        highs.addConstr(volume <= int(supplier["capacity"]) * used[-1])
        highs.addConstrs(claimed <= invoice, claimed <= 1e5 * earns)
        highs.addConstr(claimed >= int(supplier["rebate_from"]) * earns)
        total = total + invoice - float(supplier["rebate"]) * claimed
    highs.addConstrs(sum(used) <= 3, *(bought[i] == int(items[i]["demand"]) for i in items))
    highs.minimize(total)
    result = pickle.loads(pickle.dumps(nrl.load(folder / "tender.nrl").solve()))
    assert result.objective == pytest.approx(highs.getObjectiveValue())
