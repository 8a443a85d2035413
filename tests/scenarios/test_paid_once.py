"""Half a year of early, late, partial and careless payers, read from files that overlap in every format."""

import os
import random
import re
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils.html import strip_tags

from billing.banking.matching import by_hand, lookalikes
from billing.banking.models import Lookalike, Movement
from billing.banking.statements.statement_import import import_statement
from billing.documents.archive import html_of
from billing.dunning import runs as dunning
from billing.dunning.models import Reminder
from billing.ledger.models import Cause, Entry, Kind
from tests.api.helpers import api_for
from tests.banking import bankfiles
from tests.banking.matching import person
from tests.factories import post_letters
from tests.ledger.helpers import faults
from tests.portal.conftest import login_for
from tests.scenarios.village import DUE_DAYS, PAYERS, payments

SEEN = Counter()
GRACE, SMALL_AMOUNT = timedelta(7), 1
FORMATS = {
    "camt.052": lambda rows, opening: bankfiles.camt(*rows, kind=52),
    "camt.053.02": lambda rows, opening: bankfiles.camt(*rows, opening=opening),
    "camt.053.08": lambda rows, opening: bankfiles.camt(*rows, opening=opening, version=8),
    "camt.054": lambda rows, opening: bankfiles.camt(*rows, kind=54, version=8),
    "mt940": lambda rows, opening: bankfiles.mt940(*rows, opening=opening),
    "sparkasse": lambda rows, opening: bankfiles.sparkasse(*rows),
    "volksbank": lambda rows, opening: bankfiles.volksbank(*rows, opening=opening),
    "dkb": lambda rows, opening: bankfiles.dkb(*rows),
    "ing": lambda rows, opening: bankfiles.ing(*rows, opening=opening),
    "postbank": lambda rows, opening: bankfiles.postbank(*rows),
    "commerzbank": lambda rows, opening: bankfiles.commerzbank(*rows),
    "comdirect": lambda rows, opening: bankfiles.comdirect(*rows),
    "targobank": lambda rows, opening: bankfiles.targobank(*rows),
}


def amounts_after(words, html):
    text = " ".join(strip_tags(html.replace("<", " <")).split())
    found = re.findall(rf"{words} ([\d.]+,\d\d) €", text)
    return [Decimal(amount.replace(".", "").replace(",", ".")) for amount in found]


class Office:
    """A clerk who knows whose money is whose, but fetches files and clears the queue only now and then."""

    def __init__(self, seed, clerk, clock):
        self.chance, self.clock = random.Random(seed), clock
        self.bank = payments(self.chance)
        self.today = self.read_through = date(2025, 1, 1)
        self.contracts = {
            one: person(one.number, one.name, instalment=one.instalment, sheet=one.sheet) for one in PAYERS
        }
        self.clerk = clerk

    def arrived(self, through):
        return [payment for payment in self.bank if payment.day <= through]

    def fetch(self):
        """The file ends today, and starts anywhere in the month before the first day that is missing."""
        first = self.read_through + timedelta(1 - self.chance.choice([0, 1, 3, 10, 30]))
        rows = [payment.row for payment in self.arrived(self.today) if payment.day >= first]
        opening = 1000 + sum(payment.amount for payment in self.bank if payment.day < first)
        if rows:
            kind = self.chance.choice(list(FORMATS))
            SEEN[kind] += 1
            SEEN["overlap"] += import_statement(FORMATS[kind](rows, opening), filename=kind, on=self.today).duplicates
        self.read_through = self.today

    def booked(self):
        standing = Entry.objects.filter(kind=Kind.PAYMENT, reversal=None)
        return Counter((one.contract.number, one.booked_on, -one.amount) for one in standing.select_related("contract"))

    def at_the_bank(self):
        return Counter((one.payer.number, one.day, one.amount) for one in self.arrived(self.read_through))

    def clear_the_queue(self):
        while movement := Movement.objects.filter(state=Movement.State.OPEN).order_by("-booked_on", "pk").first():
            (payer,) = {
                one.payer for one in self.bank if (one.day, one.amount) == (movement.booked_on, movement.amount)
            }
            missing = (self.at_the_bank() - self.booked())[payer.number, movement.booked_on, movement.amount]
            if Lookalike.objects.filter(movement=movement, verdict=Lookalike.Verdict.UNDECIDED):
                waiting = Movement.objects.filter(state="open", booked_on=movement.booked_on, amount=movement.amount)
                lookalikes.decide(movement, same=waiting.count() > missing, on=self.today)
                SEEN["lookalike"] += 1
            else:
                share = by_hand.Share(self.contracts[payer].pk, movement.amount)
                by_hand.assign(movement, [share], on=self.today, by=self.clerk.pk)
                SEEN["assigned"] += 1

    def dun(self):
        """Staff start the run whether the statements are current or not."""
        post_letters()
        result = dunning.run(self.today)
        SEEN["spared"] += any("ungeklärte Zahlung" in one.reason for one in result.spared)
        for reminder in Reminder.objects.filter(dated=self.today):
            payer = next(one for one in PAYERS if one.number == reminder.contract.number)
            if self.read_through == self.today:
                assert self.shortfall(payer, self.today) > SMALL_AMOUNT, f"{payer.name} had paid"
            self.all_name_the_same_amount(reminder)

    def costs(self, payer):
        return self.contracts[payer].entries.filter(kind__in=(Kind.FEE, Kind.INTEREST), reversal=None)

    def shortfall(self, payer, on):
        """What was more than the grace days late on that day, by the bank's own record."""
        due = sum(payer.instalment for day in DUE_DAYS if day + GRACE < on)
        earlier_costs = sum(cost.amount for cost in self.costs(payer) if cost.booked_on < on)
        return due + earlier_costs - sum(one.amount for one in self.arrived(on) if one.payer == payer)

    def all_name_the_same_amount(self, reminder):
        contract = reminder.contract
        self.clock.move_to(datetime(*self.today.timetuple()[:3], 12, tzinfo=UTC))
        customer, staff = Client(), Client()
        customer.force_login(contract.customer.logins.first() or login_for(contract, email=f"{contract}@example.org"))
        staff.force_login(self.clerk)
        portal = customer.get(reverse("customer:contract", args=[contract.pk])).content.decode()
        account = staff.get(reverse("admin:ledger_account", args=[contract.pk])).content.decode()
        api = api_for(self.clerk, for_staff=True).get(f"contracts/{contract.number}/balance/")
        in_the_letter = amounts_after("Zu zahlen", html_of(reminder.document))
        assert in_the_letter and in_the_letter == amounts_after("Bitte überweisen Sie", portal)
        assert in_the_letter == amounts_after("Zu überweisen sind", account)
        assert in_the_letter == [Decimal(demand["amount"]) for demand in api["demands"]]
        SEEN["reminder"] += 1

    def story(self, payer):
        entries = self.contracts[payer].entries.order_by("pk")
        return "\n".join(f"{entry.booked_on} {entry}" for entry in entries)

    def nothing_is_booked_twice_or_to_a_stranger(self):
        assert not self.booked() - self.at_the_bank()

    def no_costs_for_money_that_had_arrived(self):
        for payer in PAYERS:
            for cost in self.costs(payer):
                assert not payer.is_punctual and self.shortfall(payer, cost.booked_on) > SMALL_AMOUNT, self.story(payer)


def test_each_payment_counts_once_and_from_its_day(utility, clerk, time_machine):
    for seed in range(int(os.environ.get("SEEDS", 5))):
        with transaction.atomic():
            office = Office(seed, clerk, time_machine)
            while office.today < date(2025, 8, 1):
                office.today += timedelta(office.chance.randint(2, 12))
                fetched = office.chance.choice([0, 1, 1, 2])
                print(seed, office.today, fetched)
                for _ in range(fetched):
                    office.fetch()
                if fetched and office.chance.random() < 0.4:
                    office.clear_the_queue()
                    assert office.booked() == office.at_the_bank()
                    office.no_costs_for_money_that_had_arrived()
                office.nothing_is_booked_twice_or_to_a_stranger()
                if office.today < date(2025, 8, 1):
                    office.dun()
            office.fetch()
            office.clear_the_queue()
            assert office.booked() == office.at_the_bank()
            office.no_costs_for_money_that_had_arrived()
            assert [faults(contract) for contract in office.contracts.values()] == [[]] * len(PAYERS)
            SEEN["taken back"] += Entry.objects.filter(cause=Cause.UNDUE).count()
            transaction.set_rollback(True)
    assert all(SEEN[event] for event in (*FORMATS, "overlap", "assigned", "spared", "reminder", "taken back")), SEEN
