"""Short ways to write clauses and index series, and to carry a version through its changes."""

from decimal import Decimal

from core.periods import add_months
from tariffs.engine import adjusting
from tariffs.engine.indices import MONTHS_PER_VALUE, Index, Value
from tests.engine.helpers import day, sheet_of

AP = 'code = "a", unit = "ct/kWh", clause = "k"'


def values(first, numbers, base=None, frequency="monthly"):
    """`values("2024-05", "101 102.5")` are May and June."""
    start, step = day(f"{first}-01"), MONTHS_PER_VALUE[frequency]
    return {(base, add_months(start, n * step)): Value(Decimal(text)) for n, text in enumerate(numbers.split())}


def series(code, first, numbers, base=None, frequency="monthly", more=None, links=()):
    return {code: Index(code, code.title(), frequency, values(first, numbers, base, frequency) | (more or {}), links)}


def yearly(**numbers):
    """Series with one value a year, from 2018."""
    return {code: series(code, "2018-01", text, frequency="yearly")[code] for code, text in numbers.items()}


def term(symbol, more="base_value = 100", window="months = 12"):
    """It reads the series that has its symbol, in lower case, as its code."""
    return f'{{ symbol = "{symbol}", series = "{symbol.lower()}", {", ".join(filter(None, [window, more]))} }}'


def clause_text(formula, *terms, more="", dates='"01-01"', code="k"):
    return (
        f'[[versions.clauses]]\ncode = "{code}"\nname = "Klausel {code}"\nformula = "{formula}"\n'
        f"change_dates = [{dates}]\nterms = [{', '.join(terms)}]\n{more}\n"
    )


def version_of(formula, *terms, price="price = 10.00, base_price = 10.00", **clause):
    """A version from 2019-01-01 with one price, which the formula moves."""
    return sheet_of(f"{AP}, {price}", version=clause_text(formula, *terms, **clause)).versions[0]


def changed(before, on, data, **edits):
    draft = adjusting.successor(before, day(on)).model_copy(update=edits)
    return adjusting.adjusted(before, draft, data).model_copy(update={"draft": False})


def waived(before, on):
    return adjusting.successor(before, day(on)).model_copy(update={"draft": False, "reason": "waived"})


def prices(version):
    return " ".join(str(rate.price) for c in version.components for rate in c.rates if rate.price is not None)
