from datetime import date
from decimal import Decimal

import pytest

from billing.customers.models import Alert
from billing.documents.models import Document
from billing.pricechanges import changes, drafting, effects, notices, objections, watching
from billing.pricechanges.models import PriceChange
from core.errors import Refusal
from tariffs.models import IndexValue, PriceSheet, SheetVersion
from tests.billing.helpers import bill, holds, lines, run_bills
from tests.factories import command, day, make_contract, read_meter
from tests.prices.conftest import enter

NEW_YEAR = date(2025, 1, 1)


def customer(number="V-1", **fields):
    return make_contract(number, sheet="weinstadt", **{"tariff": "tg1", "start": "2024-07-01", **fields})


def price(stored, code, tariff="tg1"):
    return next(c for c in stored.value.components_of(tariff) if c.code == code).rates[0]


def published(sheet, on="2024-12-02", **options):
    return changes.publish(drafting.draft_of(sheet, NEW_YEAR), on=day(on), **{"notify": False, **options})


def letters():
    found = Document.objects.filter(kind="price_change").select_related("contract")
    return {document.contract.number: notices.PriceLetter.model_validate(document.content) for document in found}


def levy(sheet, start="2024-10-01"):
    """One cent more on every kWh."""
    old = sheet.versions.get().value
    raised = [
        c.model_copy(update={"price": c.price + 1, "gross": None}) if c.kind == "energy" else c for c in old.components
    ]
    stored = SheetVersion(sheet=sheet)
    stored.set_value(
        old.model_copy(update={"valid_from": day(start), "draft": True, "reason": "levy", "components": tuple(raised)})
    )
    stored.save()
    return changes.publish(stored, on=day("2024-08-01"), notify=True)


def test_the_task_names_what_is_missing_then_drafts_once(sheet, indices):
    customer()
    gone = IndexValue.objects.get(series__code="erdgas", start="2024-10-01")
    gone.delete()
    watching.watch(day("2024-11-10"))
    assert "erdgas" in Alert.objects.get().text and "2024-10" in Alert.objects.get().text
    assert sheet.versions.count() == 1

    enter("erdgas", [gone.start], gone.value, 2015)
    watching.watch(day("2024-11-21"))
    watching.watch(day("2024-11-22"))
    draft = sheet.versions.get(published=False)
    assert (price(draft, "arbeitspreis").price, price(draft, "grundpreis").price) == (Decimal("12.2"), 508)
    assert price(draft, "arbeitspreis", "tg3").price == Decimal("16.70")
    assert "wartet auf Ihre Prüfung" in Alert.objects.get().text

    changes.publish(draft, on=day("2024-12-02"), notify=False)
    assert not Alert.objects.exists()


def test_the_effect_on_a_contract(sheet, indices):
    """22,500 kWh: 2,565.00 + 493.20 = 3,058.20 net before, 2,745.00 + 508.00 = 3,253.00 after."""
    customer()
    customer("V-2", kw=80)
    change = PriceChange.objects.create(version=drafting.draft_of(sheet, NEW_YEAR))
    effects.compute_effects(change.pk, day("2024-12-02"))
    priced, unpriced = change.effects.order_by("contract__number")
    assert (priced.old_gross, priced.new_gross) == (Decimal("3639.26"), Decimal("3871.07"))
    assert (priced.net_difference, priced.percent) == (Decimal("194.80"), Decimal("6.37"))
    assert "grundpreis" in unpriced.problem


def test_a_lower_price_is_billed_and_the_computed_one_kept(sheet, indices):
    contract, draft = customer(start="2025-01-01"), drafting.draft_of(sheet, NEW_YEAR)
    with pytest.raises(Refusal, match="über dem Preis laut Klausel"):
        changes.charge_less(draft, {(0, 0): Decimal("12.3")})
    changes.charge_less(draft, {(0, 0): Decimal("11.9")})
    rate = price(changes.publish(draft, on=day("2024-12-02"), notify=False), "arbeitspreis")
    assert (rate.price, rate.computed_price) == (Decimal("11.9"), Decimal("12.2"))
    read_meter(contract, "2025-12-31", 20_000)
    assert bill(contract).net == 2380 + 508


def test_billing_waits_until_the_change_is_waived(sheet):
    contract = customer(start="2025-01-01")
    read_meter(contract, "2025-12-31", 20_000)
    run_bills()
    assert holds()["V-1"]
    changes.waive(sheet, NEW_YEAR, on=day("2026-01-20"), reason="Beschluss des Aufsichtsrats")
    assert bill(contract).net == Decimal("2773.20")


def test_a_revised_index_value_leaves_the_published_price(sheet, indices):
    published(sheet)
    IndexValue.objects.filter(series__code="erdgas").update(value=300)
    command("adjust_prices", "weinstadt", "--on", NEW_YEAR, "--publish")
    assert price(sheet.versions.get(valid_from=NEW_YEAR), "arbeitspreis").price == Decimal("12.2")


def test_a_draft_that_changed_since_it_was_read_is_not_published(sheet, indices):
    draft = drafting.draft_of(sheet, NEW_YEAR)
    seen = changes.revision(draft)
    changes.charge_less(draft, {(0, 0): Decimal("1.19")})
    with pytest.raises(Refusal, match="inzwischen geändert"):
        changes.publish(draft, on=day("2024-12-02"), notify=False, seen=seen)


def test_notices_wait_for_december_and_move_the_instalment(sheet, indices):
    """300 € × 3,871.07 / 3,639.26 = 319.11."""
    contract = customer(instalment=300)
    customer("V-3", tariff="tg3")
    published(sheet, "2024-11-21", notify=True, adjust_instalments=True)
    assert notices.write_due_notices(day("2024-11-30")) == 0
    assert [notices.write_due_notices(day("2024-12-01")) for _ in range(2)] == [1, 0]
    letter = letters()["V-1"]
    assert [(row.old, row.new) for row in letter.rows[:2]] == [
        (Decimal("11.40"), Decimal("12.2")),
        (Decimal("493.20"), 508),
    ]
    assert letter.rows[0].new_gross == Decimal("14.52")
    plan = contract.plans.last()
    assert (plan.amount, plan.first_due) == (319, day("2025-01-15"))


def test_an_agreed_price_moves_from_its_own_base(sheet, indices):
    contract = customer(kw=80, start="2024-12-31")
    contract.agreed_prices.create(code="grundpreis", valid_from=day("2024-12-31"), price=2400, base_price=2000)
    published(sheet)
    read_meter(contract, "2024-12-31", 500)
    read_meter(contract, "2025-12-31", 100_500)
    run_bills()
    assert [line.net for line in lines(contract.bills.get(first_day=NEW_YEAR), "grundpreis")] == [2540]


def test_who_objects_to_a_levy_keeps_the_old_price(sheet):
    objector, other = customer(start="2024-10-01"), customer("V-2", start="2024-10-01")
    stored = levy(sheet)
    assert notices.deadline(stored.value) == day("2024-08-20")
    with pytest.raises(Refusal, match=r"bis zum 01\.10\.2024"):
        objections.record_objection(objector, stored, received_on=day("2024-10-02"))
    objection = objections.record_objection(objector, stored, received_on=day("2024-09-01"))
    for contract in (objector, other):
        read_meter(contract, "2024-12-31", 5000)
    billed = [lines(bill(c, "2024-12-31", "2025-01-20"), "arbeitspreis")[0].net for c in (objector, other)]
    assert billed == [570, 620]
    with pytest.raises(Refusal, match="stornieren"):
        objections.withdraw_objection(objection)


def test_a_clause_change_knows_no_objection(sheet, indices):
    with pytest.raises(Refusal, match="keinen Widerspruch"):
        objections.record_objection(customer(), published(sheet), received_on=day("2024-12-10"))


def test_publishing_into_a_billed_period_names_the_way_out(sheet):
    contract = customer()
    read_meter(contract, "2024-12-31", 9000)
    bill(contract, "2024-12-31", "2025-01-20")
    with pytest.raises(Refusal, match=r"am 01\.01\.2025 oder später"):
        levy(sheet)


@pytest.mark.parametrize(("oil", "told"), [("178.65", True), ("131.01", False)])
def test_quierschied_tells_staff_of_a_move_over_ten_percent(utility, oil, told):
    """Heating oil weighs a quarter: half as much again moves the factor by 12.5 %, a tenth more by 2.5 %."""
    make_contract(sheet="quierschied", start="2019-04-01")
    months = [date(2018, 10, 1), date(2018, 11, 1), date(2018, 12, 1), *(date(2019, m, 1) for m in (1, 2, 3))]
    for code, value in {"steinkohle": "149.9", "heizoel": oil, "dampfkessel": "107.5"}.items():
        enter(code, months, value, 2015)
    enter("tariflohn", months, "19.10", None)
    watching.watch(day("2019-05-20"))
    assert ("zusätzliche Revision zum 01.06.2019" in Alert.objects.get().text) is told
    assert PriceSheet.objects.get(code="quierschied").versions.filter(valid_from="2019-07-01", published=False).exists()
