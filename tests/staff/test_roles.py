"""The standard roles."""

import re
from html import unescape

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, Permission
from django.urls import resolve, reverse
from django_celery_beat.models import PeriodicTask

from billing.invoices.models import Bill, BillRun
from portal.accounts.models import User
from portal.staff.access import roles
from portal.staff.models import Role
from portal.staff.parts.base import admin_url
from tests.contracts.test_pages import Clerk
from tests.factories import command, make_contract, read_meter


def member(role):
    user = User.objects.create_user("kollegin@example.org", is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    return user


def rights(role):
    return set(Group.objects.get(name=role).permissions.values_list("codename", flat=True))


@pytest.mark.parametrize(
    ("role", "has", "lacks"),
    [
        (roles.READER, "view_bill view_pricesheet view_request view_change", "view_user view_token"),
        (
            roles.SERVICE,
            "change_customer add_contract add_bill add_reading add_instalmentplan change_request add_deferral",
            "add_billrun add_entry add_order add_cancellation change_pricesheet change_periodictask",
        ),
        (
            roles.BILLING,
            "add_billrun add_bill add_cancellation add_entry add_order change_movement add_reminder add_datevexport",
            "change_pricesheet change_utility approve_disconnection change_user",
        ),
        (roles.PRICING, "change_pricesheet add_indexvalue change_networkyear", "add_billrun change_customer add_entry"),
    ],
)
def test_each_role_has_its_job_and_no_other(db, role, has, lacks):
    assert set(has.split()) <= rights(role)
    assert not rights(role) & {*lacks.split(), "change_group", "add_periodictask", "change_crontabschedule"}


def test_readers_only_read(db):
    assert all(right.startswith("view_") for right in rights(roles.READER))


def test_an_upgrade_adds_new_rights_and_keeps_what_an_administrator_did(db):
    right = {permission.codename: permission for permission in Permission.objects.all()}
    group, own = Group.objects.get(name=roles.SERVICE), Group.objects.create(name="Ablesung")
    own.permissions.add(right["add_reading"])
    group.permissions.add(right["add_entry"])
    group.permissions.remove(right["add_deferral"], right["add_meter"])
    Group.objects.filter(pk=group.pk).update(name="Empfang")
    Group.objects.get(name=roles.PRICING).delete()
    role = Role.objects.get(name=roles.SERVICE)
    role.granted.remove("billing.metering.add_meter")  # As if meters were a new model.
    role.save()
    roles.install()
    assert rights("Empfang") & {"add_entry", "add_deferral", "add_meter"} == {"add_entry", "add_meter"}
    assert rights("Ablesung") == {"add_reading"}
    assert not Group.objects.filter(name__in=[roles.SERVICE, roles.PRICING])


def test_saving_a_role_keeps_its_rights(staff):
    group, before = Group.objects.get(name=roles.BILLING), rights(roles.BILLING)
    offered = re.findall(
        r'name="permissions" value="(\d+)"[^>]* checked[ >]', staff.get(admin_url(group)).content.decode()
    )
    assert staff.post(admin_url(group), {"name": group.name, "permissions": offered}).status_code == 302
    assert rights(roles.BILLING) == before


def test_nobody_raises_their_own_rights(client, utility):
    user = member(roles.SERVICE)
    client.force_login(user)
    wish = {"email": user.email, "is_superuser": "on", "groups": Group.objects.get(name=roles.BILLING).pk}
    assert client.post(admin_url(user), wish).status_code == 403
    client.post(admin_url(User, "add"), wish | {"email": "zweit@example.org", "is_staff": "on"})
    assert not User.objects.filter(is_superuser=True).exists()
    assert list(User.objects.filter(is_staff=True)) == [user]


def test_billing_moves_a_task_but_cannot_make_it_another(client, utility):
    client.force_login(member(roles.BILLING))
    task = PeriodicTask.objects.get(task__endswith="bill_what_is_due")
    client.post(admin_url(task), {"rhythm": "daily", "at": "3:00", "task": "core.tasks.send_message", "args": "[1]"})
    moved = PeriodicTask.objects.get(pk=task.pk)
    assert (moved.crontab.hour, moved.task, moved.args) == ("3", task.task, "[]")
    assert client.get(admin_url(PeriodicTask, "add")).status_code == 403


def test_customer_service_bills_one_contract_but_starts_no_run(client, utility):
    client.force_login(member(roles.SERVICE))
    contract = make_contract()
    read_meter(contract, "2025-06-30", 9000)
    assert client.get(admin_url(BillRun, "start")).status_code == 403
    assert client.get(reverse("admin:customers_contract_move_out", args=[contract.pk])).status_code == 200
    Clerk(client, reverse("admin:customers_contract_interim", args=[contract.pk]), until="30.06.2025").confirm()
    assert BillRun.objects.get().chunks.get().contract_ids == [contract.pk]


@pytest.mark.parametrize("role", [roles.READER, roles.SERVICE])
def test_no_link_leads_to_a_page_that_the_role_may_not_open(client, utility, role):
    read_meter(make_contract(iban="DE02100100100006820101", instalment=100), "2025-06-30", 9000)
    make_contract("V-2").peaks.create(day="2025-08-01", kw=9)
    command("bill_run", "--until", "2025-06-30")
    assert Bill.objects.count() == 1
    client.force_login(member(role))
    todo, seen, refused, forms = [(reverse("admin:index"), "")], set(), {}, set()
    skipped = ("documents_document_", "_history", "_delete", "_download", "_csv", "mandate_form", "look_")
    while todo:
        url, origin = todo.pop()
        name = resolve(url.partition("?")[0]).url_name or ""
        if name in seen or any(part in name for part in skipped):
            continue
        seen.add(name)
        response = client.get(url, follow=True)
        if response.status_code != 200:
            refused[url] = origin
        elif "html" in response["Content-Type"]:
            html = response.content.decode()
            todo += [(unescape(link), url) for link in re.findall(r'<a [^>]*href="(/admin/[^"#]*)', html)]
            for form in re.findall(r'<form[^>]*method="post".*?</form>', html, re.S):
                if re.search(r'<button[^>]*(wk-button|wk-link|name="_save")', form):
                    forms.add(name)
    assert len(seen) > len(admin.site._registry)
    assert refused == {}
    if role == roles.READER:  # These forms only recompute a preview or download something.
        assert forms <= {"pricechanges_review", "accounting_statement", "customers_mandate_blank_form"}
