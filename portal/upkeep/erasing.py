"""Erases as far as the retention periods allow. Amounts, dates and numbers stay, so the books still add up."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.conf import settings
from django.contrib.admin.models import LogEntry
from django.db import models, transaction
from django.db.models import ProtectedError, Q, QuerySet

from billing import ledger
from billing.banking.matching import rules
from billing.banking.models import Assignment, Doubt, Movement, Rule, Statement, Transfer
from billing.customers.models import Alert, Contract, Customer, Mandate, RefundAccount, SupplyPoint
from billing.documents import kinds
from billing.documents.dispatch.models import Delivery
from billing.documents.models import Document
from billing.metering.models import Reading
from billing.service.models import Consent, Photo, Reply, Request
from core import guards
from core.errors import Refusal
from core.fields import grouped_iban
from portal.accounts import codes
from portal.accounts.models import User
from portal.jobs import keeping
from portal.staff.start import words
from portal.upkeep import retention, traces
from portal.upkeep.blanking import Files, blank, free_text
from portal.upkeep.models import Erasure, Stage
from portal.upkeep.traces import GONE, Rows

_OF_MOVEMENT = ("name", "iban", "text", "mandate_reference")


@contextmanager
def _erasing() -> Iterator[Files]:
    with guards.erasing():
        yield (files := Files())
        try:
            files.delete()
        except OSError as error:
            raise Refusal(
                f"Eine Datei ließ sich nicht löschen ({error.strerror}). Bitte wiederholen Sie die Löschung."
            ) from None


def erase(customer: Customer, *, on: date, by: int | None = None) -> retention.Assessment:
    """On request or when a period has ended: it is the same operation. Safe to repeat."""
    assessment = _erase(customer, on, by)
    words.forget_removed()
    return assessment


def _erase(customer: Customer, on: date, by: int | None) -> retention.Assessment:
    with transaction.atomic():
        ledger.lock(list(customer.contracts.values_list("pk", flat=True)))
        customer = Customer.objects.select_for_update().get(pk=customer.pk)
        assessment = retention.assess(customer, on)
        assessment.refuse_if_needed()
        rows = traces.belonging(customer)
        redact = _redactor(customer, rows)
        _contact(customer, rows)
        if assessment.stage > Stage.CONTACT:
            with _erasing() as files:
                _retained(customer, rows, assessment.stage, files, redact)
        Erasure.objects.get_or_create(
            customer=customer,
            stage=assessment.stage,
            last_dealing=assessment.last_dealing,
            on=on,
            defaults={"by_id": by},
        )
    keeping.forget_outcomes()
    return assessment


def _ever(rows: Rows, model: Any, *names: str) -> set[str]:
    """All that these columns hold or once held."""
    sources = [*traces.rows_of(model, rows[model]), *traces.history_of(rows, model)]
    return {value for source in sources for values in source.values_list(*names) for value in values if value}


def _redactor(customer: Customer, rows: Rows) -> Callable[[str], str]:
    """For the person's own documents, where a word too many does no harm."""
    names = _ever(rows, Customer, "name") | _ever(rows, Contract, "mail_care_of")
    places = _ever(rows, Customer, "street", "email", "vat_id") | _ever(rows, Contract, "mail_street")
    places |= set(SupplyPoint.objects.filter(contracts__customer=customer).values_list("street", flat=True))
    for model in (Mandate, RefundAccount, Transfer):
        names |= _ever(rows, model, "holder")
        places |= {form for iban in _ever(rows, model, "iban") for form in (iban, grouped_iban(iban))}
    parts = {word for name in names for word in re.findall(r"[^\W\d]{3,}", name) if not word.islower()}
    return traces.redactor(names | places | parts, _ever(rows, Customer, "phone"))


def _readings(customer: Customer) -> set[int]:
    found: set[int] = set()
    for contract in customer.contracts.all():
        own = Reading.objects.filter(meter__supply_point=contract.supply_point_id)
        found.update(own.filter(day__range=(contract.first_day, contract.last_day)).values_list("pk", flat=True))
    return found


def _contact(customer: Customer, rows: Rows) -> None:
    """It needs no way past the guards: what they protect is to be kept."""
    logins = list(customer.logins.all())
    emails = _ever(rows, Customer, "email") | _ever(rows, Delivery, "address") | {login.email for login in logins}
    redact = traces.redactor(emails | _ever(rows, Consent, "login"), _ever(rows, Customer, "phone"))
    customer.logins.clear()
    for login in logins:
        if not login.is_staff and not login.customers.exists():
            _erase_login(login)
    for own in (Customer.objects.filter(pk=customer.pk), Customer.history.filter(id=customer.pk)):
        own.update(email="", phone="", delivery=Customer.Delivery.POST)
    codes.withdraw(customer.activation_codes.all())
    Delivery.objects.filter(document__contract__customer=customer).update(address="")
    everything = {**rows, Reading: _readings(customer)}
    for model, ids in everything.items():
        unguarded = not any(isinstance(guard, guards.AppendOnly) for guard in getattr(model, "guards", ()))
        sources = [*traces.history_of(everything, model), *traces.logged(model, ids)]
        for source in (*sources, *(traces.rows_of(model, ids) if unguarded else ())):
            traces.redact(source, free_text(source.model), redact)
    traces.redact(Alert.objects.all(), [Alert._meta.get_field("text")], redact)


def _erase_login(login: User) -> None:
    """One that an entry of the books names as its author stays as an empty shell."""
    for relation in User._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel) and relation.on_delete is models.CASCADE:
            model: Any = relation.related_model
            own = model._base_manager.filter(**{relation.field.name: login})
            _forget_log(model, list(own.values_list("pk", flat=True)))
            own.delete()
    _forget_log(User, [login.pk])
    try:
        login.delete()
    except ProtectedError:
        login.email, login.name, login.is_active = f"geloescht-{login.pk}@example.invalid", "", False
        login.set_unusable_password()
        login.save()


def _forget_log(model: Any, ids: Collection[Any]) -> None:
    for log in traces.logged(model, ids):
        log.delete()


def _retained(customer: Customer, rows: Rows, stage: Stage, files: Files, redact: Callable[[str], str]) -> None:
    documents = Document.objects.filter(contract__customer=customer)
    if stage < max(kinds.Retention):  # A kind that this release does not know is kept for the longest period.
        documents = documents.filter(kind__in=kinds.keys_expired_after(stage))
    files.erase_documents(documents, redact)
    photos = Photo.objects.filter(contract__customer=customer)
    files.names += photos.values_list("file", flat=True)
    photos.delete()
    for model in (Request, Reply):
        for own in traces.rows_of(model, rows[model]):
            blank(own)
    if stage == Stage.BOOKS:
        _books(customer, rows)


def _books(customer: Customer, rows: Rows) -> None:
    names = _ever(rows, Customer, "name")
    _forget_rules(names - {GONE}, rows)
    for own in traces.rows_of(Assignment, rows[Assignment]):
        paid = own.filter(undone_on=None).values("movement")
        repeats = Movement.objects.filter(lookalike__twin__in=paid, state=Movement.State.IGNORED).values("pk")
        _blank_movements(Movement.objects.filter(pk__in=repeats))
        _blank_movements(Movement.objects.filter(pk__in=paid))
    everything = {**rows, Reading: _readings(customer), **_leave_supply_points(customer)}
    for model, ids in everything.items():
        _forget_log(model, ids)
        for own in traces.rows_of(model, ids) if model is not Document else ():
            own.update(note="") if model is Reading else blank(own)
    # The readings of a supply point belong to others too, so their history is found by their own ids only.
    for model in (model for model in traces.with_history() if model is not Reading):
        for history in traces.history_of(rows, model):
            history.delete()
    for model in (Reading, SupplyPoint):
        for history in traces.rows_of(model.history.model, everything[model], "id"):
            history.delete()
    for mandate in Mandate.objects.filter(customer=customer):
        Mandate.objects.filter(pk=mandate.pk).update(
            reference=f"geloescht-{mandate.pk}", revoked_on=mandate.revoked_on or mandate.signed_on
        )
    Customer.objects.filter(pk=customer.pk).update(member_since=None, member_until=None)
    RefundAccount.objects.filter(customer=customer).delete()
    RefundAccount.history.filter(customer_id=customer.pk).delete()
    for name in names - {GONE}:
        redact = traces.redactor([name])
        traces.redact(Alert.objects.all(), [Alert._meta.get_field("text")], redact)
        traces.redact(Doubt.objects.filter(reason__contains=name), free_text(Doubt), redact)
        traces.redact(Assignment.objects.filter(note__contains=name), [Assignment._meta.get_field("note")], redact)
    # Rows that were deleted earlier are named in the log by their customer.
    LogEntry.objects.filter(object_repr__endswith=f" ({customer.number})").delete()


def _forget_rules(names: set[str], rows: Rows) -> None:
    """Deletes the rules for movements that name the person or an account of theirs, and all states that once did."""
    ibans = _ever(rows, Mandate, "iban") | _ever(rows, RefundAccount, "iban")
    for own in traces.rows_of(Assignment, rows[Assignment]):
        ibans |= rules.own_accounts(names, own.values_list("movement__name", "movement__iban"))
    Rule.objects.filter(pk__in=rules.about(Rule.objects.all(), names, ibans)).delete()
    ever = rules.about(Rule.history.all(), names, ibans)
    Rule.history.filter(id__in=ever).delete()
    _forget_log(Rule, ever)


def _leave_supply_points(customer: Customer) -> Rows:
    """Those to blank. Where others are supplied, the address is theirs, and the contract moves to a new one."""
    left: set[int] = set()
    for contract in customer.contracts.select_related("supply_point"):
        point = contract.supply_point
        if point.contracts.exclude(customer=customer).exists():
            (point,) = SupplyPoint.objects.bulk_create([SupplyPoint(network_id=point.network_id)])
            Contract.objects.filter(pk=contract.pk).update(supply_point=point)
        left.add(point.pk)
    return {SupplyPoint: left}


def _blank_movements(movements: QuerySet[Movement]) -> None:
    Doubt.objects.filter(movement__in=movements).update(reason=GONE, suggestions=[])
    Assignment.objects.filter(movement__in=movements).update(note="")
    _forget_log(Movement, list(movements.values_list("pk", flat=True)))
    movements.update(**dict.fromkeys(_OF_MOVEMENT, ""))


def _erase_shared(on: date) -> None:
    """The files that hold many people, once their own period has ended."""
    old = retention.shared(on)
    with _erasing() as files:
        bank_files = list(old["statements"].values_list("pk", flat=True))
        old["statements"].update(content=b"")
        for statements in traces.rows_of(Statement, bank_files, "file"):
            statements.update(file=None, warnings=[])
        _blank_movements(old["movements"])
        for order in old["orders"]:
            (settings.DATA_DIR / "sepa" / order.filename).unlink(missing_ok=True)
        old["orders"].update(content=b"", skipped=[])
        if old["reports"].exists() or old["prints"].exists():
            files.replace(old["reports"], name=retention.NOTICE, sha256=files.notice)
            files.replace(old["prints"])


@dataclass
class Swept:
    erased: list[retention.Assessment] = field(default_factory=list)
    spared: list[retention.Assessment] = field(default_factory=list)
    shared: dict[str, int] = field(default_factory=dict)


def sweep(
    *, on: date, dry: bool, among: Collection[int] | None = None, shared: bool = True, by: int | None = None
) -> Swept:
    """What is past its period. One transaction for each customer, so it can be repeated after an interruption."""
    swept, customers = Swept(), retention.due(on).filter(Q() if among is None else Q(pk__in=among))
    for customer in list(customers):
        assessment = retention.assess(customer, on)
        (swept.spared if assessment.obstacles else swept.erased).append(assessment)
        if not dry and not assessment.obstacles:
            _erase(customer, on, by)
    if shared:
        swept.shared = {name: rows.count() for name, rows in retention.shared(on).items()}
        if not dry and any(swept.shared.values()):
            _erase_shared(on)
            keeping.forget_outcomes()
    if not dry:
        words.forget_removed()
    return swept
