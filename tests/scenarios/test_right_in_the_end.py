"""Two utilities with the same customers. One does everything right the first time, and never rebases.

The other publishes wrong prices and index values, and withdraws, corrects and rebases in any order. Whenever it has
mended all, the two agree in prices, bills, instalments and balances.
"""

import os
import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal as D

from django.db import transaction

from billing.invoices.models import Bill
from billing.pricechanges import drafting
from billing.pricechanges.corrections import steps
from billing.pricechanges.models import CorrectedBill
from core.errors import Refusal
from core.periods import Period, add_months
from portal.upkeep.verifying.subjects import verify
from tariffs import freshness
from tariffs.indices import rebasing
from tariffs.models import IndexSeries, SheetVersion
from tests.billing.helpers import account, cents, pay, run_bills
from tests.corrections import village
from tests.corrections.village import FIXED, HOUSE, HOUSE_BASE, instalment, live_bills, prices, set_index
from tests.factories import post_letters, read_meter

SEEN = Counter()
LAST_YEAR = 2028
FACTOR = D("1.25")
KWH = (22_500, 30_000, 18_000, 9_000)


def customers(code):
    """A house, a shop, a house with its own base price, and one that is left in the middle of 2026."""
    made = [
        village.house(f"V-{code}-1", sheet=code, instalment=315),
        village.house(f"V-{code}-2", sheet=code, instalment=250, tariff="gewerbe"),
        village.house(f"V-{code}-3", sheet=code, instalment=220),
        village.house(f"V-{code}-4", sheet=code, instalment=150, end="2026-06-30"),
    ]
    made[2].agreed_prices.create(code="arbeitspreis", valid_from=date(2025, 1, 1), price=D(9), base_price=D(9))
    return made


class Twins:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.today = date(2025, 10, 1)
        self.index = {year: D(chance.randint(900, 1400)) / 10 for year in range(2026, LAST_YEAR + 1)}
        self.right = village.make_sheet("recht")
        self.erring = village.make_sheet(
            "irrig", cents=chance.choice(["10.00", "10.40"]), fixed=chance.choice(["600", "660"])
        )
        self.pairs = list(zip(customers("recht"), customers("irrig"), strict=True))
        self.published = 2025
        self.read = 2024
        self.bases = [2015]
        self.stored_bases = {}

    def wait(self):
        self.today += timedelta(self.chance.randint(30, 200))

    def post(self):
        post_letters()

    def pay(self):
        amount = self.chance.randint(100, 3000)
        for contract in self.chance.choice(self.pairs):
            pay(contract, amount, self.today)

    def enter_index(self, year, value):
        for base in self.stored_bases.setdefault(year, [self.bases[-1]]):
            set_index(self.erring, year, value / FACTOR if base == 2021 else value, base)

    def publish(self):
        year = self.published + 1
        if year > LAST_YEAR or self.today < date(year - 1, 11, 1) or self.withdrawn():
            return
        self.enter_index(year, self.index[year] + self.chance.choice([0, 7, -4]))
        village.announce(drafting.draft_of(self.erring, date(year, 1, 1)), self.today)
        village.announce(village.drafted(self.right, year, self.index[year]), self.today)
        self.published = year

    def rebase(self):
        """The statistics move to 2021 = 100, restate what they have published, and go on with the new base alone."""
        if 2021 in self.bases:
            return
        series = IndexSeries.objects.get(code="gas-irrig")
        set_index(self.erring, 2025, 100)
        for old in list(series.values.all()):
            set_index(self.erring, old.start.year + 1, old.value / FACTOR, 2021)
        rebasing.record(series, old_base=2015, new_base=2021, factor=FACTOR, note="Amt", by="test")
        self.bases.append(2021)
        self.stored_bases = {year: [2015, 2021] for year in self.stored_bases}
        SEEN["rebased"] += 1

    def bill(self):
        """The right utility bills whom the other could."""
        year = min(self.today.year - 1, self.published)
        while self.read < year:
            self.read += 1
            for pair, kwh in zip(self.pairs, KWH, strict=True):
                for contract in pair:
                    if contract.period.end > date(self.read, 1, 1):
                        last_day = min(contract.last_day or date.max, date(self.read, 12, 31))
                        read_meter(contract, last_day, kwh * (self.read - 2024))
        for right, erring in self.pairs if year >= 2025 else ():
            run_bills(date(year, 12, 31), self.today, among=[erring.pk])
            if billed := live_bills(erring):
                run_bills(date(billed[-1].last_day.year, 12, 31), self.today, among=[right.pk])
                SEEN["billed while withdrawn"] += bool(self.withdrawn())

    def withdrawn(self):
        return SheetVersion.objects.filter(sheet=self.erring, published=False).order_by("valid_from").first()

    def some_version(self):
        return self.chance.choice(list(self.erring.versions.filter(published=True).order_by("valid_from")))

    def withdraw(self):
        if self.withdrawn():
            return
        try:
            steps.withdraw(self.some_version(), on=self.today)
            SEEN["withdrawn"] += 1
        except Refusal as refusal:
            assert "schon abgerechnet" in str(refusal)

    def correct(self):
        """One time in three, the correction is wrong too."""
        self.mend(self.withdrawn() or self.some_version(), slip=self.chance.choice([0, 0, 1]))

    def mend(self, stored, slip=0):
        year = stored.valid_from.year
        draft = drafting.correction_draft(stored) if stored.published else stored
        data = draft.value.model_dump()
        data["components"][FIXED[1]]["price"] = D(600 + 30 * slip)
        data["components"][HOUSE[1]][HOUSE_BASE[3]] = D("10.00")
        if year == 2025:
            data["components"][HOUSE[1]]["price"] = D("10.00") + slip
        draft.set_value(type(draft.value).model_validate(data))
        draft.save()
        if year > 2025:
            self.enter_index(year, self.index[year] + 3 * slip)
            freshness.refresh(draft, inherit=True)
        draft = SheetVersion.objects.get(pk=draft.pk)
        try:
            correction = village.confirm(draft, self.today)
        except Refusal as refusal:
            assert "nichts zu berichtigen" in str(refusal)
            draft.delete()
        else:
            SEEN["bills replaced"] += correction.bills.count()
            SEEN["heirs"] += len(correction.published_ids) - 1

    def mend_all(self):
        if draft := self.withdrawn():
            self.mend(draft)
        years = list(range(2025, self.published + 1))
        for year in self.chance.sample(years, len(years)):
            self.mend(village.version(self.erring, year))
        self.agree()

    def agree(self):
        assert not CorrectedBill.objects.filter(done=False).exists()
        for year in range(2025, self.published + 1):
            price = cents(self.index.get(year, 100) / D(10))
            assert prices(village.version(self.erring, year)) == [price, 8, 600]
            for issued in Bill.objects.filter(contract=self.pairs[0][1], live=True, first_day__year=year):
                assert issued.net == 225 * price + 600
        coming = [add_months(self.today, months).replace(day=15) for months in (2, 5, 14)]
        for pair in self.pairs:
            right, erring = ([(one.period, one.gross) for one in live_bills(contract)] for contract in pair)
            assert erring == right
            right, erring = (self.balance_of_billed_time(contract) for contract in pair)
            assert erring == right
            right, erring = ([instalment(c, due) for due in coming if due in c.period] for c in pair)
            assert erring == right, pair
        SEEN["agreed"] += 1

    def balance_of_billed_time(self, contract):
        """An instalment that fell due at a wrong amount stays as it was asked for, until the next bill settles it."""
        found = account(contract, self.today)
        billed = live_bills(contract)
        unbilled = Period(billed[-1].last_day + timedelta(1) if billed else date.min, date.max)
        asked = sum(item.entry.amount for item in found.instalments(unbilled))
        return sum(item.entry.amount for item in found.items) - asked

    def play(self):
        often = [self.wait, self.publish, self.bill, self.correct]
        actions = [*often, *often, self.wait, self.post, self.pay, self.withdraw, self.rebase]
        for step in range(45):
            self.chance.choice(actions)()
            if step in (15, 30):
                self.mend_all()
        self.mend_all()
        assert verify().faults == []


def test_mending_ends_where_doing_it_right_does(utility):
    for seed in range(int(os.environ.get("SEEDS", "4"))):
        with transaction.atomic():
            print("seed", seed)
            Twins(seed).play()
            transaction.set_rollback(True)
    assert all(SEEN[what] for what in ("rebased", "withdrawn", "bills replaced", "heirs")), SEEN
