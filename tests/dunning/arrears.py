"""The standard case is one claim, due on Friday, 3 February 2023, of a customer who gets letters by post.

A letter of 1 March counts as received on the 7th and gives time until the 21st.
"""

from decimal import Decimal

from billing import ledger
from billing.dunning import runs
from billing.dunning.letter import Letter
from billing.dunning.models import Reminder
from billing.ledger.models import Kind
from tariffs.models import PriceSheet
from tests.factories import command, day, make_contract, post_letters

LADDER = ("2023-03-01", "2023-04-17", "2023-06-01")


def owe(contract, amount, due="2023-02-03", kind=Kind.BILL, **more):
    with ledger.edit([contract.pk], day("2023-01-16")) as accounts:
        item = accounts[contract.pk].post(kind, Decimal(amount), day("2023-01-16"), "Rechnung", day(due), **more)
    return item.entry


def debtor(amount=1000, *, sheet="schongau", number="V-1", business=False, **fields):
    contract = make_contract(number, sheet=sheet, **{"start": "2022-10-01", **fields})
    if business:
        contract.customer.is_consumer = False
        contract.customer.save()
    if amount:
        owe(contract, amount)
    return contract


def with_terms(contract, **dunning):
    """Moves the contract to a sheet with these dunning terms: one version, or with `later` a second from that day."""
    later = dunning.pop("later", None)
    model = contract.sheet.versions.earliest("valid_from")
    contract.sheet = PriceSheet.objects.create(code=f"mahnung-{contract.pk}", name=f"Mahnung {contract.pk}")
    contract.save()
    for first_day, terms in [("2019-01-01", dunning), *([later] if later else [])]:
        model.pk, model.sheet, model.valid_from = None, contract.sheet, day(first_day)
        model.content = {**model.content, "dunning": terms}
        model.save()
    return contract


def dun(*days):
    """The letters of the last of these runs, as stored."""
    for on in days:
        post_letters()
        outcome = runs.run(day(on))
    post_letters()
    written = (Reminder.objects.get(contract=one.contract.pk, dated=day(on)) for one in outcome.reminded)
    return [Letter.model_validate(reminder.document.content) for reminder in written]


def figures(on, *keys):
    (row,) = command("export_accounts", "--on", on)["accounts"]
    return tuple(row[key] for key in keys)


def set_state(entry, **fields):
    with ledger.edit([entry.contract_id], day("2023-01-16")) as accounts:
        accounts[entry.contract_id].item(entry.pk).set_state(**fields)
