import math
import re
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from core.periods import DAY, Period, billing_year
from tariffs.engine.forecast import in_each_year
from tariffs.engine.pricing import price_supply
from tariffs.engine.supply import Installed, Supply, Terms
from tests.engine import oracle
from tests.engine.helpers import SHEETS, VAT, bills, span, track

# Each sheet's tariffs, days for which it has prices, and the most kW that need no agreed price.
SCOPE = {
    "wuerzburg": (["standard"], span("2022-10-01..2025-12-31"), 900),
    "weinstadt": (["tg1", "tg2", "tg3"], span("2024"), 50),
    "quierschied": (["standard"], span("2019-04-01..2019-06-30"), 8000),
    "schongau": (["standard"], span("2019-07-01..2024-12-31"), 504),
    "neuhaus": (["grundpreis", "leistungspreis", "mengenpreis"], span("2022"), 900),
}

pytestmark = pytest.mark.parametrize("code", SCOPE)
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=[HealthCheck.too_slow]
)


def days_in(period):
    return st.integers(0, period.days - 1).map(lambda offset: period.start + timedelta(offset))


@st.composite
def supplies(draw, code):
    """All or part of a billing year, with readings in between and perhaps a change of kW."""
    tariffs, priced, most_kw = SCOPE[code]
    year = billing_year(draw(days_in(priced)), draw(st.sampled_from([(1, 1), (10, 1), (2, 15)])))
    possible = year.overlap(priced)
    period = draw(st.sampled_from(possible.split(draw(st.lists(days_in(possible), max_size=2)))))
    read_on = sorted({period.start, *draw(st.lists(days_in(period), max_size=3)), period.end})
    register = st.integers(0, draw(st.sampled_from([30_000, 3_000_000])))
    values = sorted(draw(register) for _ in read_on)
    kw, tariff = st.decimals(1, most_kw, places=1), draw(st.sampled_from(tariffs))
    changes = sorted({period.start, *draw(st.lists(days_in(period), max_size=1))})
    return Supply(
        period=period,
        year=year,
        supplied=period,
        terms=tuple(Terms(on, tariff, {"kw": draw(kw)}) for on in changes),
        tracks=(track(dict(zip(read_on, values, strict=True))),),
        meters=(Installed(draw(st.decimals(1, 15, places=1))),),
        peaks=in_each_year(draw(st.lists(kw, min_size=3, max_size=5)), period),
    )


def metered(supply):
    points = supply.tracks[0].points
    return points[-1].value - points[0].value


def billed_kwh(lines):
    heat = [line for line in lines if line.kind == "energy" and line.role == "regular"]
    return sum(line.quantity * (1000 if line.unit == "€/MWh" else 1) for line in heat)


def read_off(working):
    """Multiply out a line as printed, such as `15 kW × 25,67 €/kW/Jahr × 91/366 Tage`."""
    product = Fraction(1)
    for factor in working.split(" × "):
        terms = re.findall(r"\d[\d.,/]*", factor)
        value = sum(Fraction(term.replace(".", "").replace(",", ".")) for term in terms)
        product *= value / 100 if "ct/" in factor else value
    return Decimal(math.floor(product * 100 + Fraction(1, 2))) / 100


@seeded
@given(data=st.data())
def test_stretches_sum_to_the_consumption(code, data):
    supply = data.draw(supplies(code))
    lines = price_supply(SHEETS[code], supply, VAT).lines
    assert billed_kwh(lines) == metered(supply)
    assert all(line.quantity >= 0 for line in lines)


@seeded
@given(data=st.data())
def test_two_bills_neither_lose_nor_repeat_a_kwh_or_a_day(code, data):
    supply = data.draw(supplies(code))
    assume(supply.period.days > 1)
    cut = data.draw(days_in(Period(supply.period.start + DAY, supply.period.end)))
    first, second = bills(SHEETS[code], supply, cut)
    lines = first.lines + second.lines
    assert billed_kwh(lines) == metered(supply)

    timed = next(line.code for line in lines if line.share)
    stretches = sorted((line.period.start, line.period.end) for line in lines if line.code == timed and line.share)
    counted = [day for stretch in dict.fromkeys(stretches) for day in oracle.days(*stretch)]
    assert counted == oracle.days(supply.period.start, supply.period.end)

    whole = price_supply(SHEETS[code], supply, VAT)
    assert abs(first.net + second.net - whole.net) <= Decimal("0.005") * (len(lines) + len(whole.lines))


@seeded
@given(data=st.data())
def test_a_reader_gets_each_line_from_its_printed_factors(code, data):
    lines = price_supply(SHEETS[code], data.draw(supplies(code)), VAT).lines
    assert [read_off(line.working) for line in lines] == [line.net for line in lines]


@seeded
@given(data=st.data())
def test_a_bill_equals_the_sum_of_its_days(code, data):
    supply = data.draw(supplies(code))
    case = oracle.Case(
        sheet=code,
        tariff=supply.terms[0].tariff,
        year=(supply.year.start, supply.year.end),
        registers={point.at: int(point.value) for point in supply.tracks[0].points},
        kw={terms.valid_from: Fraction(terms.measures["kw"]) for terms in supply.terms},
        qn=Fraction(supply.meters[0].qn),
        peaks=[Fraction(peak.kw) for peak in supply.peaks],
    )
    bill = price_supply(SHEETS[code], supply, VAT)
    lines = sorted((line.vat_rate, Fraction(line.net)) for line in bill.lines if line.net)
    assert (lines, Fraction(bill.gross)) == oracle.bill(case)
