"""A plan is a rule. An instalment is posted once it is needed, and voided if it turns out never to fall due."""

from datetime import date
from decimal import Decimal

from billing.customers.models import Contract
from billing.ledger.account import Account
from billing.ledger.items import Item
from billing.ledger.models import InstalmentPlan, Kind
from billing.ledger.plans import Planned, planned, regular_days
from core import german
from core.periods import DAY, Period


def plans_from(account: Account) -> date | None:
    """Returns the first day of the oldest plan that still counts for unbilled time."""
    plans = account.plans
    in_force = max((n for n, plan in enumerate(plans) if plan.first_due <= account.billed_through), default=None)
    if in_force is None:
        return None
    return min(plan.first_due for plan in plans[in_force:])


def instalment_name(day: date) -> str:
    return f"Abschlag {german.MONTHS[day.month - 1]} {day.year}"


def _post(account: Account, instalment: Planned, *, taken_over: bool = False) -> Item:
    day = instalment.due_on
    gross = {str(account.catalog.vat.rate_on("heat", day)): str(instalment.amount)}
    return account.post(
        Kind.INSTALMENT, instalment.amount, day, instalment_name(day), gross_by_rate=gross, taken_over=taken_over
    )


def _unposted(account: Account, wanted: list[Planned]) -> list[Planned]:
    if not wanted:
        return []
    posted = {item.entry.due_on for item in account.instalments(Period(wanted[0].due_on, date.max))}
    return [one for one in wanted if one.due_on not in posted]


def can_post(account: Account) -> bool:
    """Says whether the account is loaded back to its first unposted instalment, which voiding can move."""
    if account.posted_through + DAY >= account.since:
        return True
    return not planned(account.contract, account.plans, account.since - DAY, after=account.posted_through)


def post_instalments(account: Account, through: date) -> None:
    """Posts the instalments that fall due by then, and pays them from whatever the customer has paid ahead."""
    due = planned(account.contract, account.plans, through, after=account.posted_through)
    for instalment in _unposted(account, due):
        _post(account, instalment)
    if due:
        account.bookmark.posted_through = due[-1].due_on
    account.use_overpayments()


def fill_instalment_gaps(account: Account) -> None:
    """Posts the instalments that are missing before the last one, after a takeover has moved to an earlier day."""
    for instalment in _unposted(account, planned(account.contract, account.plans, account.posted_through)):
        _post(account, instalment, taken_over=True)


def _is_unplanned(account: Account, item: Item) -> bool:
    """Says whether supply ends before the instalment, or a plan asks for something else on its day."""
    contract = account.contract
    day = item.entry.due_on
    if day > (contract.last_day or date.max):
        return True
    ours = not contract.awaits_takeover and day > (contract.old_collected_until or date.min)
    if not ours or not any(plan.first_due <= day for plan in account.plans):
        return False
    return [one.amount for one in planned(contract, account.plans, day, after=day - DAY)] != [item.entry.amount]


def void_instalments(account: Account, *, paid_after: date = date.max) -> list[Item]:
    """Voids the open instalments that are no longer planned, and the paid ones that would fall due after a day.

    Returns the credits that this sets free. An instalment stays while its debit is under way, and for good if a bill
    has taken it or the earlier system has demanded it.
    """
    freed: list[Item] = []
    for item in account.loaded:
        entry = item.entry
        if not item.is_instalment or item.reversed or not (item.open or entry.due_on > paid_after):
            continue
        stays = item.in_debit or entry.due_on <= account.billed_through or entry.taken_over
        if stays or not _is_unplanned(account, item):
            continue
        freed += [account.item_of(credit) for credit, _ in item.partners()]
        # It was never owed, so it leaves the balance on the day on which it came in.
        day = max([entry.due_on, *(allocation.on for _, allocation in item.links)])
        account.reverse(item, day, f"Entfällt: {entry.text}")
        account.bookmark.posted_through = min(account.posted_through, entry.due_on - DAY)
        account.bookmark.revision += 1
    return freed


def next_plan(account: Account, *, amount: Decimal, on: date, earliest: date, usual_day: int) -> InstalmentPlan | None:
    """Drafts a plan from the first regular day on or after `earliest`; None if supply ends before that.

    It starts after any instalment whose debit is under way.
    """
    contract = account.contract
    per_year = contract.instalments_per_year
    fixed = [item for item in account.instalments(Period(earliest, date.max)) if item.in_debit or item.entry.taken_over]
    earliest = max(earliest, contract.first_day, *(item.entry.due_on + DAY for item in fixed))
    last = account.plans[-1] if account.plans else None
    day_of_month = last.day_of_month if last else usual_day
    if last and last.per_year == per_year < Contract.Rhythm.ELEVEN:
        # The months stay the same, even where the plan to be replaced has not started yet.
        days = regular_days(contract, date(earliest.year - 1, last.first_due.month, 1), per_year, day_of_month)
    else:
        days = regular_days(contract, earliest, per_year if per_year == Contract.Rhythm.ELEVEN else 12, day_of_month)
    first = next(day for day in days if day >= earliest)
    if first not in contract.period:
        return None
    return InstalmentPlan(
        contract=contract, first_due=first, amount=amount, per_year=per_year, day_of_month=day_of_month, announced_on=on
    )


def add_plan(account: Account, plan: InstalmentPlan) -> None:
    """Makes a plan count, and replaces the instalments that were posted ahead under the old one.

    What had paid those goes to the new ones. The caller saves the account, and the plan with its letter.
    """
    posted_through = account.posted_through
    account.plans.append(plan)
    if posted_through < plan.first_due:
        return
    freed = void_instalments(account, paid_after=plan.first_due - DAY)
    account.bookmark.posted_through = min(account.posted_through, plan.first_due - DAY)
    for instalment in _unposted(
        account, planned(account.contract, account.plans, posted_through, plan.first_due - DAY)
    ):
        _post(account, instalment)
    replacements = account.instalments(Period(plan.first_due, date.max))
    from_bills = [credit for credit in freed if credit.entry.kind != Kind.PAYMENT]
    account.allocate(from_bills, replacements[:1], spare_debits=True)
    account.allocate([credit for credit in freed if credit not in from_bills], replacements, spare_debits=True)
    post_instalments(account, posted_through)
