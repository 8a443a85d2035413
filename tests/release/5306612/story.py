"""Fifteen months of an invented utility. It imports the modules of commit 5306612, and runs with no other code."""

from decimal import Decimal

from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.db import transaction
from facts import at_noon, command
from portal.staff.imports import openings

from billing.accounting import reports
from billing.accounting import statements as account_statements
from billing.banking import debits, mandates, orders, statements
from billing.contracts import changes, moves
from billing.customers.models import Contract, ContractTerms, Customer, Mandate
from billing.documents import tasks as documents
from billing.documents.dispatch import outbox
from billing.documents.models import Document
from billing.dunning import collection, deferrals, disconnections, holds
from billing.dunning import runs as dunning
from billing.invoices import corrections, offers, oneoffs, plans
from billing.invoices import tasks as invoices
from billing.metering.models import Reading
from billing.monthly import informing
from billing.pricechanges import notices
from core import german
from core.periods import Period
from portal.accounts import codes
from portal.accounts.models import User
from portal.demo.prices import continue_prices
from portal.demo.utility import create_utility
from tariffs.engine.fees import FeeItem
from tests.api.helpers import api_for
from tests.billing.helpers import IBAN, account, finish, pay, run_bills
from tests.contracts.helpers import new_meter, signing
from tests.factories import ADDRESS, day, make_contract, read_meter
from tests.imports.files import table
from tests.upkeep import moving

TODAY = "2026-03-27"
PASSWORD = "warm-und-trocken"

# Contract: its customer, and how many of the twelve instalments of 2025 were paid.
CAST = {
    "V-PAID": ("Paula Platzhalter", 12),
    "V-OVERPAID": ("Otto Ohnenamen", 12),
    "V-DEBIT": ("Dora Demo", 12),
    "V-RETURNED": ("Rita Rohling", 12),
    "V-CLOSED": ("Kurt Konstrukt", 12),
    "V-REMINDED": ("Max Mustermann", 8),
    "V-LATE": ("Gustav Gedacht", 6),
    "V-HOLD": ("Sina Schablone", 10),
    "V-PLAN": ("Theo Testfall", 9),
    "V-DEFERRED": ("Vera Vorlage", 11),
    "V-REBILLED": ("Berta Beispiel", 12),
    "V-CANCELLED": ("Emil Exempel", 12),
    "V-UNREAD": ("Norbert Niemand", 12),
    "V-TRIED": ("Frieda Fiktiv", 12),
}
DEBITED = ("V-DEBIT", "V-RETURNED", "V-CLOSED")
UNREAD = ("V-UNREAD", "V-TRIED")
REMOTE = ("V-PAID", "V-DEBIT")
LATE = ("V-REMINDED", "V-LATE")
CLAUSES = ("V-CLAUSE-A", "V-CLAUSE-B")
BUILDERS = ("V-SCHOOL", "V-BAKERY")


def contract(number):
    return Contract.objects.get(number=number)


def ids(numbers):
    return [contract(number).pk for number in numbers]


def new_contract(number, name, **fields):
    key = 1001 + Customer.objects.count()
    customer = Customer.objects.create(number=f"K-{key}", name=name, email=f"kunde{key}@example.org", **ADDRESS)
    return make_contract(number, customer=customer, **fields)


def read_statement(on, *rows):
    lines = ({"Auftragskonto": "DE02120300000000202051", "Buchungstag": german.day(day(on)), **row} for row in rows)
    statements.import_statement(table(*lines), filename=f"umsaetze-{on}.csv", on=day(on))


def open_the_books(on):
    create_utility()
    continue_prices(Period.of(day("2024-01-01"), day(TODAY)))
    for number, (name, _) in CAST.items():
        new_contract(number, name, instalment=160, meter={"remote": number in REMOTE})
    for number, name in zip(BUILDERS, ("Beispielschule Musterstadt", "Bäckerei Musterkorn"), strict=True):
        new_contract(number, name, sheet="schongau", kw=120)
    Customer.objects.filter(contracts__number__in=BUILDERS).update(is_consumer=False, is_business=True)
    Customer.objects.filter(contracts__number="V-SCHOOL").update(leitweg_id="991-33333TEST-33")


def leave_in_debt(on):
    debtor = new_contract("V-COLLECTION", "Ida Irgendwer", end="2025-06-30", instalment=160)
    pay(debtor, 160, "2025-01-15")
    read_meter(debtor, "2025-06-30", 10_500)
    run_bills("2025-06-30", on, among=[debtor.pk])


def remind_the_leaver(on):
    dunning.run(day(on), among=ids(["V-COLLECTION"]))


def take_over(on):
    openings.import_contracts(moving.contracts_file(), day(on), moving_in=True)
    moving.take(*moving.STANDARD, on=on)


def close_2025(on):
    for number, (_, months) in CAST.items():
        for month in range(1, months + 1):
            pay(contract(number), 160, f"2025-{month:02}-15")
        if number not in UNREAD:
            read_meter(contract(number), on, 12_000 if number == "V-OVERPAID" else 18_000)
    read_meter(contract("V-1"), on, 66_200)
    for number in BUILDERS:
        read_meter(contract(number), on, 150_000)
    for number in CLAUSES:
        read_meter(contract(number), on, 2_800)


def pay_ahead(on):
    new_contract("V-7001", "Anton Attrappe", start="2026-01-01", instalment=40)
    row = {"Betrag": "160,00", "Verwendungszweck": "V-7001 Abschlag Januar bis April"}
    unknown = {"Betrag": "77,00", "Verwendungszweck": "Heizung"}
    read_statement(on, row, unknown)


def remind(on):
    dunning.run(day(on), among=ids(LATE))


def bill_2025(on):
    run_bills(on=on)
    for number in DEBITED:
        customer = contract(number).customer
        mandate = Mandate(customer=customer, holder=customer.name, iban=IBAN, signed_on=day(on))
        with transaction.atomic():
            mandates.grant(mandate, on=day(on))
            mandates.confirm_grant(mandate, on=day(on))
    debits.collect(on=day(on), until=day(on))


def move(on):
    """V-7001 gives its last day in advance, and the reading never comes."""
    moves.move_out(contract("V-7001"), moves.Leaving(day("2026-01-31")), on=day(on))
    moves.move_in(signing(on), new_meter(instalment=Decimal(150)), on=day(on))
    terms = ContractTerms(valid_from=day("2026-04-01"), tariff="standard", kw=Decimal(12))
    change = changes.Change(terms, requested_on=day(on))
    changes.change_terms(contract("V-PAID"), change, on=day(on))


def sell_connections(on):
    fees = [FeeItem(code="baukostenzuschuss", kw=160)]
    for number in BUILDERS:
        offer = offers.make(contract(number), fees, valid_until=day("2026-06-30"), on=day(on))
        invoice = oneoffs.invoice(contract(number), fees, performed_on=day(on), on=day(on), offer=offer)
    corrections.cancel_one_off(invoice, reason="Der Anschluss ist noch nicht gebaut.", on=day(on))


def send_debits(on):
    order = debits.collect(on=day(on), until=day(on).replace(day=28)).order
    orders.mark_sent(order, on=day(on))


def return_debits(on):
    """The bank credits the file, and takes two of its debits back."""
    order = orders.Order.objects.get()
    orders.book_by_hand(order, on=day(on), today=day(on))
    rows = []
    for number, reason in (("V-RETURNED", "AM04 Deckung ungenügend"), ("V-CLOSED", "AC04 Konto aufgelöst")):
        transfer = order.transfers.filter(contract__number=number).latest("pk")
        rows.append(
            {
                "Betrag": german.number(-transfer.amount - 3),
                "Buchungstext": "Rücklastschrift",
                "Verwendungszweck": reason,
                "Kundenreferenz (End-to-End)": transfer.end_to_end_id,
                "Lastschrift Ursprungsbetrag": german.number(transfer.amount),
                "Auslagenersatz Rücklastschrift": "3,00",
            }
        )
    read_statement(on, *rows)


def correct_bills(on):
    for number in ("V-REBILLED", "V-CANCELLED"):
        corrections.cancel_bill(contract(number).bills.get(), reason="Falsch abgelesen", on=day(on))
    for run in corrections.bill_again(Contract.objects.filter(number="V-REBILLED"), on=day(on), dry=False):
        finish(run)


def agree_and_hold(on):
    for number, parts in (("V-PLAN", 6), ("V-DEFERRED", 1)):
        claims = [claim.entry.pk for claim in deferrals.deferrable(account(contract(number), on), day(on))]
        first_due = day("2026-03-10" if parts > 1 else "2026-05-04")
        deferrals.agree(contract(number), claims, first_due=first_due, parts=parts, rate=Decimal(4), on=day(on))
    holds.hold_contract(contract("V-HOLD"), reason="Der Zähler wird geprüft", on=day(on))
    for number in ("V-PAID", "V-OVERPAID"):
        plans.change_plan(contract(number), amount=Decimal(175), on=day(on))


def inform(on):
    for number in REMOTE:
        read_meter(contract(number), "2026-01-31", 21_000, source=Reading.Source.REMOTE)
        read_meter(contract(number), "2026-02-28", 23_700, source=Reading.Source.REMOTE)
    informing.run(day(on))


def announce_prices(on):
    for number, name in zip(CLAUSES, ("Elke Erfunden", "Fritz Fabel"), strict=True):
        told = new_contract(number, name, sheet="quierschied", start="2025-12-01", instalment=200)
    version = told.sheet.versions.latest("valid_from")
    notices.order_notices(version, on=day(on), adjust_instalments=False)
    notices.write_due_notices(day(on))


def receive_payments(on):
    pay(contract("V-PLAN"), 170, on)
    deferrals.review(day(on))
    pay(contract("V-PAID"), account(contract("V-PAID"), on).balance(), on)
    pay(contract("V-OVERPAID"), 1000, on)


def escalate(on):
    for number in LATE:
        disconnections.threaten(contract(number), on=day(on))
    assert collection.hand_over(ids(["V-COLLECTION"]), on=day(on))


def close_the_day(on):
    run_bills("2026-03-15", on, dry=True, among=ids(["V-TRIED", "V-OVERPAID"]))
    for number in ("V-PAID", "V-RETURNED"):
        found = account_statements.statement(
            contract(number), first_day=day("2025-01-01"), last_day=day(on), on=day(on)
        )
        account_statements.write_letter(contract(number), found)
    for number in UNREAD:
        codes.send_letter(contract(number).customer, on=day(on))
    reports.make("accrual", day=day("2025-12-31"), on=day(on))
    command("export_datev", "--until", "2026-02-28", "--on", on)


STEPS = (
    ("2025-01-01", open_the_books),
    ("2025-07-10", leave_in_debt),
    ("2025-08-18", remind_the_leaver),
    ("2025-10-01", remind_the_leaver),
    ("2025-10-01", take_over),
    ("2025-11-17", remind_the_leaver),
    ("2025-12-12", announce_prices),
    ("2025-12-31", close_2025),
    ("2026-01-05", pay_ahead),
    ("2026-01-05", remind),
    ("2026-01-20", bill_2025),
    ("2026-01-26", move),
    ("2026-02-02", sell_connections),
    ("2026-02-06", send_debits),
    ("2026-02-12", remind),
    ("2026-02-20", return_debits),
    ("2026-02-23", correct_bills),
    ("2026-02-24", agree_and_hold),
    ("2026-03-03", inform),
    ("2026-03-04", remind),
    ("2026-03-10", receive_payments),
    ("2026-03-25", send_debits),
    (TODAY, escalate),
    (TODAY, close_the_day),
)


def render_one_of_each_kind():
    """The others stay without a PDF, as behind a stopped worker."""
    first = {document.kind: document.pk for document in Document.objects.order_by("-pk")}
    documents.render_documents(list(first.values()))


def create_logins():
    """An administrator with a second factor and a token, and a login for all customers but the two with a code."""
    staff = User.objects.create_superuser("team@example.org", PASSWORD)
    totp = generate_totp_secret()
    TOTP.activate(staff, totp)
    customer = User.objects.create_user("hausverwaltung@example.org", PASSWORD)
    customer.customers.set(Customer.objects.exclude(contracts__number__in=UNREAD))
    token = api_for(staff, for_staff=True).secret
    return {"staff": staff.email, "customer": customer.email, "password": PASSWORD, "totp": totp, "token": token}


def play():
    """Plays each step on its day, and returns what the logins need."""
    for on, step in STEPS:
        with at_noon(on):
            invoices.raise_due_instalments()
            step(on)
            if on != TODAY:
                outbox.record_as_posted(outbox.unplanned())
    with at_noon(TODAY):
        render_one_of_each_kind()
        return create_logins()
