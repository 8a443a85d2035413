"""Tells the ledger which open claims a reminder has demanded, and which belong to a payment plan."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import date

from django.db.models import Exists, OuterRef

from billing.documents.dispatch import departures
from billing.dunning import premature
from billing.dunning.models import Deferral, Reminder
from billing.ledger import Account, Notices, Part, PaymentPlan, Reminded
from core.money import total


def add_reminders(notices: Notices, accounts: Collection[Account], on: date) -> None:
    claims = {claim.entry.pk: claim for account in accounts for claim in account.open_claims() if claim.entry.pk}
    ids = [pk for pk, claim in claims.items() if claim.entry.due_on < on or not claim.is_principal]
    rows = Reminder.objects.filter(claims__in=ids, dated__lte=on).order_by("dated")
    rows = rows.annotate(delayed=Exists(departures.delayed().filter(document=OuterRef("document"))))
    listed = defaultdict(list)
    delayed_letters = set()
    for pk, delayed, *row in rows.values_list(
        "claims", "delayed", "level", "dated", "deadline", "threatens", "document"
    ):
        reminder = Reminded(*row)  # type: ignore[arg-type]
        listed[pk].append(reminder)
        if delayed:
            delayed_letters.add(reminder.document_id)
    terms = notices.terms
    terms.add(delayed_letters)
    for pk, reminders in listed.items():
        for one in premature.timely(reminders, claims[pk], terms):
            letter = terms.letter(one.document_id)
            if letter and letter.moved(one.deadline) > one.deadline:
                notices.reminded[pk] = replace(one, deadline=letter.moved(one.deadline), late_letter=letter)
            else:
                notices.reminded[pk] = one


def payment_plans(contract_ids: Collection[int]) -> list[PaymentPlan]:
    running = Deferral.objects.filter(contract__in=contract_ids, state=Deferral.State.RUNNING).order_by("pk")
    return [_payment_plan(one) for one in running.select_related("document").prefetch_related("claims", "interest")]


def _payment_plan(deferral: Deferral) -> PaymentPlan:
    interest = list(deferral.interest.all())
    return PaymentPlan(
        id=deferral.pk,
        contract_id=deferral.contract_id,
        reference=deferral.document.reference,
        claim_ids=frozenset(entry.pk for entry in (*deferral.claims.all(), *interest)),
        charged=deferral.schedule.amount + total(entry.amount for entry in interest),
        parts=tuple(Part(part.due_on, part.amount, open=part.amount) for part in deferral.schedule.parts),
    )
