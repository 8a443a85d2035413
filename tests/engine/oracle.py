"""The five sheets priced day by day. It shares no code and no data with the engine."""

import calendar
import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction as F
from itertools import accumulate, pairwise

PER_MILLE = [170, 150, 130, 80, 40, F(40, 3), F(40, 3), F(40, 3), 30, 80, 120, 160]
VAT_FROM = {date.min: 19, date(2020, 7, 1): 16, date(2021, 1, 1): 19, date(2022, 10, 1): 7, date(2024, 4, 1): 19}

QUIERSCHIED = {100: "4.47", 200: "12.27", 400: "15.34", 1000: "20.97", 2500: "27.09", 4500: "30.68", 8000: "36.81"}
SCHONGAU = {44: "5", 82: "6.5", 140: "13", 282: "15", 504: "21"}
NEUHAUS = {2.5: "5.36", 3.5: "16.82", 6: "18.7", 10: "20", 15: "27.56"}
WEINSTADT = {25: "493.2", 50: "1232.9"}
EURO_PER_KWH = {
    "tg1": "0.114", "tg2": "0.141", "tg3": "0.167", "quierschied": "0.0858", "schongau": "0.051",
    "grundpreis": "0.0875", "leistungspreis": "0.0875", "mengenpreis": "0.11642",
}  # fmt: skip


@dataclass
class Case:
    sheet: str
    tariff: str
    year: tuple[date, date]
    registers: dict[date, int]
    """At the start of each day, in order. The first and the last bound the supply."""
    kw: dict[date, F]
    qn: F
    peaks: list[F]


def half_up(value, step=1):
    return math.floor(value / step + F(1, 2)) * step


def days(start, end):
    return [start + timedelta(n) for n in range((end - start).days)]


def month_share(day):
    return F(1, calendar.monthrange(day.year, day.month)[1])


def weight(day):
    return PER_MILLE[day.month - 1] * month_share(day)


def spread(amount, over):
    """Whole kWh per day, as the steps of a rounded register."""
    running = [0, *accumulate(map(weight, over))]
    return [b - a for a, b in pairwise(half_up(amount * part / running[-1]) for part in running)]


def band(prices, value):
    return next(F(price) for limit, price in prices.items() if value <= limit)


def zones(limits, prices, low, high):
    for (lower, upper), price in zip(pairwise([0, *limits, math.inf]), prices, strict=True):
        yield price, max(0, min(high, upper) - max(low, lower)) * F(price)


def day_costs(case, kw, year_share, month, before, kwh, limits):
    """What one day costs: (what makes a line of its own, euros)."""
    if case.sheet == "wuerzburg":
        for zone, euros in zones([150, 500], ["25.67", "22.32", "20.09"], 0, kw):
            yield (zone, kw), euros * year_share
        yield from zones(limits, ["0.0818", "0.0797", "0.0777"], before, before + kwh)
        return
    yield "heat", kwh * F(EURO_PER_KWH.get(case.tariff) or EURO_PER_KWH[case.sheet])
    if case.sheet == "weinstadt":
        yield kw, (kw * F("75.9") if case.tariff == "tg3" else band(WEINSTADT, kw)) * year_share
    elif case.sheet == "neuhaus":
        yield "emission", kwh * F("0.00795")
        yield "meter", band(NEUHAUS, case.qn) * month
        peak = half_up(sum(sorted(case.peaks)[-3:]) / 3, F(1, 100))
        billed_kw = {"grundpreis": kw, "leistungspreis": peak, "mengenpreis": 0}[case.tariff]
        yield billed_kw, billed_kw * F("1.70431") * month
    else:
        yield kw, band(SCHONGAU if case.sheet == "schongau" else QUIERSCHIED, kw) * month


def bill(case):
    """The lines that cost something, as sorted (VAT rate, net), and the gross amount."""
    supplied, year = days(min(case.registers), max(case.registers)), days(*case.year)
    used = [kwh for (a, low), (b, high) in pairwise(case.registers.items()) for kwh in spread(high - low, days(a, b))]
    kws = [case.kw[max(start for start in case.kw if start <= day)] for day in supplied]
    whole = sum(map(weight, year))
    limits = [half_up(limit * sum(map(weight, supplied)) / whole) for limit in (100_000, 1_000_000)]
    minimum = half_up(sum(700 * kw * weight(day) for day, kw in zip(supplied, kws, strict=True)) / whole)
    lacking = spread(max(0, minimum - sum(used)) if case.sheet == "schongau" else 0, supplied)

    exact, before = defaultdict(F), 0
    for day, kw, kwh, short in zip(supplied, kws, used, lacking, strict=True):
        since = max(start for start in VAT_FROM if start <= day)
        exact[since, "shortfall"] += short * F("0.051")
        for line, euros in day_costs(case, kw, F(1, len(year)), month_share(day), before, kwh, limits):
            exact[since, line] += euros
        before += kwh
    cent = F(1, 100)
    lines = sorted((VAT_FROM[since], net) for (since, _), euros in exact.items() if (net := half_up(euros, cent)))
    nets = {rate: sum(net for other, net in lines if other == rate) for rate, _ in lines}
    return lines, sum(net + half_up(net * rate / 100, cent) for rate, net in nets.items())
