"""The Verfahrensdokumentation states what this installation has set, and leaves blanks for the rest."""

import io
from datetime import time

import docx
import pytest
from django.contrib.auth.models import Group, Permission
from django.db import connection, transaction
from django.urls import reverse_lazy
from django.utils import timezone
from django_celery_beat.models import PeriodicTask
from lxml import html

from billing.accounting.models import DatevSettings, Role
from billing.customers.models import Utility
from billing.dunning.models import DunningSettings
from core.models import take_numbers
from portal.accounts.models import User
from portal.staff.access import roles
from portal.staff.settings import timetable

PAGE = reverse_lazy("admin:staff_procedures")
WORD = reverse_lazy("admin:staff_procedures_word")


@pytest.fixture(autouse=True)
def no_second_factor(settings):
    settings.STAFF_SECOND_FACTOR = False


def article(client):
    return html.fromstring(client.get(PAGE).text).xpath("//article")[0]


def rows(client):
    cells = ([cell.text_content() for cell in row] for row in article(client).iter("tr"))
    return {first: rest for first, *rest in cells}


def member(role):
    login = User.objects.create_user("kasse@example.org", name="Karla Kasse", is_staff=True)
    login.groups.add(Group.objects.get(name=role))
    return login


def test_it_states_the_installations_settings(staff):
    DunningSettings(grace_days=11).save()
    DatevSettings.objects.update(consultant=123456, chart="04")
    DatevSettings.get().accounts.create(role=Role.BANK, number=1460)
    with transaction.atomic():
        take_numbers("R", 2025, 40)
        take_numbers("R", 2026, 12)
    task = PeriodicTask.objects.get(name="Fällige Abschläge buchen")
    timetable.reschedule(task, enabled=True, hourly=False, at=time(6, 45), now=timezone.now())
    PeriodicTask.objects.filter(name="Überfällige Forderungen mahnen").update(enabled=False)
    member(roles.PRICING)

    stated = rows(staff)
    assert stated["Name und Anschrift"][0].startswith(Utility.get().name)
    assert stated["Wartezeit in Tagen"] == ["11"]
    assert stated["Beraternummer"] == ["123456"]
    assert stated["Kontenrahmen"] == ["SKR04"]
    assert stated[Role.BANK.label] == ["1460"]
    assert stated["Wärmerechnung"] == ["R", "R-2026-000012", "8 Jahre"]
    assert stated["Mahnung"] == ["MA", "–", "6 Jahre"]
    assert stated["Fällige Abschläge buchen"] == ["täglich um 6:45 Uhr"]
    assert stated["Überfällige Forderungen mahnen"] == ["ausgeschaltet"]
    assert stated["Karla Kasse (kasse@example.org)"] == ["Preise", "aktiv, ohne zweiten Faktor"]
    assert stated["Datenbank"][0].startswith(connection.display_name)


def test_it_says_what_each_role_may_write_today(staff):
    Group.objects.get(name=roles.PRICING).permissions.add(Permission.objects.get(codename="approve_disconnection"))
    may = {item[0].text: item[0].tail for item in article(staff).xpath(".//li[strong]")}
    assert may["Nur lesen:"] == " nichts"
    assert "Preisblätter" in may["Preise:"]
    assert "„Darf Sperrungen freigeben“" in may["Preise:"]
    assert "Selbstbedienung" in may["Abrechnung:"]
    assert "Selbstbedienung" not in may["Kundenservice:"]


def test_it_holds_no_secret(staff, settings):
    settings.REDIS_URL = "redis://:streng-geheim@localhost/0"
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST = "mail.example.org"
    settings.EMAIL_HOST_PASSWORD = "streng-geheim"
    settings.BACKUP_URL = "s3://sicherungen/waerme"
    settings.BACKUP_PASSPHRASE = "streng-geheim"
    text = article(staff).text_content()
    assert "täglich verschlüsselt nach „s3://sicherungen/waerme“" in text
    assert "über mail.example.org" in text
    assert "streng-geheim" not in text
    assert settings.SECRET_KEY not in text


def test_it_states_the_backups_or_asks_for_them(staff, settings):
    settings.BACKUP_URL = "s3://sicherungen/waerme"
    settings.BACKUP_KEEP = "9,5,12"
    assert rows(staff)["je eine Sicherung der letzten Wochen"] == ["5"]
    settings.BACKUP_URL = "off"
    assert "Das Programm selbst erstellt keine tägliche Sicherung." in article(staff).text_content()


def test_only_who_may_see_logins_finds_them_named(client, clerk, utility):
    client.force_login(member(roles.READER))
    text = article(client).text_content()
    assert clerk.email not in text
    assert "[Mitarbeiter und ihre Rollen." in text


def test_a_new_installation_gets_blanks(client, clerk):
    client.force_login(clerk)
    assert "[Name des Versorgers]" in article(client).xpath(".//mark/text()")


def test_the_word_file_has_the_pages_text_and_blanks(staff):
    Utility.objects.update(name="Wärme & <Licht>\x0b eG")
    page = article(staff)
    response = staff.get(WORD)
    assert response["Content-Disposition"].endswith('.docx"')
    document = docx.Document(io.BytesIO(response.content))

    body = document.element.body
    assert "".join("".join(body.xpath(".//w:t/text()")).split()) == "".join(page.text_content().split())
    assert body.xpath(".//w:r[w:rPr/w:highlight]/w:t/text()") == page.xpath(".//mark/text()")
    assert document.paragraphs[1].text.startswith("Wärme & <Licht> eG, Stand ")
    assert [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == "Heading 1"][:4] == [
        "1 Allgemeine Beschreibung",
        "2 Anwenderdokumentation",
        "3 Technische Systemdokumentation",
        "4 Betriebsdokumentation",
    ]
