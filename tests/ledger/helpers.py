from datetime import date

from billing import ledger
from core.periods import DAY, Period
from tests.billing.helpers import account
from tests.factories import day


def standing(contract, on):
    return ledger.standing_of(ledger.read_one(contract, day(on)), day(on))


def statuses(contract, on):
    return [claim.status for claim in standing(contract, on).all_claims]


def demands(contract, on):
    return [(one.amount, str(one.pay_by), one.purpose) for one in standing(contract, on).demands]


def instalments(contract, on):
    """The posted ones that are not void, as day, amount and what is open."""
    found = account(contract, on).instalments(Period(date.min, date.max))
    return [(str(item.entry.due_on), item.entry.amount, item.open) for item in found]


def faults(contract):
    return [fault for _, fault in ledger.faults(ledger.history([contract.pk]).values())]


def answers(found, on):
    """All that daily work asks of an account, in a form that can be compared."""
    stands = ledger.standing_of(found, on)
    billed = found.bookmark.billed_through
    unbilled = Period(min(billed, date.max - DAY) + DAY if billed else date.min, date.max)

    def described(item):
        entry = item.entry
        partners = [(other.pk, other.kind, amount) for other, amount in item.partners()]
        return entry.pk, entry.kind, entry.due_on, item.open, item.in_debit, item.reversed, partners

    return {
        "balance": (found.balance(on), found.balance()),
        "claims": [(described(one.item), one.status, one.due_on, one.debit_on) for one in stands.all_claims],
        "credits": [described(item) for item in found.open_credits()],
        "awaiting": [described(item) for item in found.awaiting_bill()],
        "unbilled": [
            (one.due_on, one.amount, one.vat_rate, one.received, one.open) for one in found.receipts(unbilled)
        ],
        "demands": stands.demands,
        "instalments": ledger.instalments_of(stands, on),
    }
