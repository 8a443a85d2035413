from decimal import Decimal as D

import pytest
from django.db import IntegrityError, transaction
from django.db.models import F

from billing.customers.models import ContractTerms
from billing.ledger.models import Allocation, Entry
from core.bulk import OneOf, from_day, grouped, insert
from tests.factories import day, make_contract

pytestmark = pytest.mark.usefixtures("utility")
AWKWARD = 'Tab\t, Zeile\n, \\N, "ä" und €'


def entry(contract, amount, **fields):
    on = day("2025-03-01")
    return Entry(
        contract=contract, kind="fee" if amount > 0 else "payment", amount=amount, booked_on=on, due_on=on, **fields
    )


def test_insert_stores_what_save_would_store():
    contract, fields = make_contract(), {"text": AWKWARD, "gross_by_rate": {"19": "12.34", AWKWARD: None}}
    (inserted,), saved = insert(Entry, [entry(contract, D("12.34"), **fields)]), entry(contract, D("12.34"), **fields)
    saved.save()
    first, second = Entry.objects.order_by("pk").values()
    assert (first.pop("id"), second.pop("id")) == (inserted.pk, saved.pk)
    assert first.pop("created_at") <= second.pop("created_at")
    assert first == second and first["text"] == AWKWARD


def test_insert_takes_the_ids_of_rows_that_were_new_when_they_were_assigned():
    contract = make_contract()
    claim, credit = entry(contract, D(5)), entry(contract, D(-5))
    link = Allocation(claim=claim, credit=credit, amount=D(5), on=day("2025-03-01"))
    insert(Entry, [claim, credit]), insert(Allocation, [link])
    assert list(Allocation.objects.values_list("claim__amount", "credit__amount")) == [(5, -5)]


def test_insert_refuses_a_row_that_refers_to_one_that_is_not_stored():
    contract = make_contract()
    with pytest.raises(ValueError, match="reverses"):
        insert(Entry, [entry(contract, D(-5), reverses=entry(contract, D(5)))])
    assert not Entry.objects.exists()


def test_insert_raises_djangos_error_for_a_broken_constraint():
    contract = make_contract()
    claim = insert(Entry, [entry(contract, D(5))])[0]
    with pytest.raises(IntegrityError), transaction.atomic():
        insert(Entry, [entry(contract, D(-5), reverses=claim), entry(contract, D(-5), reverses=claim)])
    assert Entry.objects.count() == 1


def test_each_parent_gets_its_rows_from_its_own_day_on():
    first, second, third = make_contract(), make_contract("V-2", kw=20), make_contract("V-3")
    for contract in (first, second):
        contract.terms.create(valid_from=day("2025-07-01"), tariff="standard", kw=D(12))
    wanted = from_day("contract", "valid_from", {first.pk: day("2025-01-01"), second.pk: day("2025-01-02")})
    found = grouped(ContractTerms.objects.filter(wanted), "contract_id")
    assert [[terms.kw for terms in found[one.pk]] for one in (first, second, third)] == [[15, 12], [12], []]
    assert not ContractTerms.objects.filter(from_day("contract", "valid_from", {}))


def test_one_of_takes_no_ids_and_more_than_a_query_may_have_parameters():
    contract = make_contract()
    first, second, third = insert(Entry, [entry(contract, D(euros)) for euros in (1, 2, 3)])
    many = (first.pk, third.pk, *range(10**10, 10**10 + 300_000))
    assert list(Entry.objects.filter(OneOf(F("pk"), many))) == [first, third]
    assert list(Entry.objects.filter(OneOf(F("pk"), (second.pk,)))) == [second]
    assert not Entry.objects.filter(OneOf(F("pk"), ()))
