"""Rows as format 1 left them, taken through the migration that links them for corrections."""

from decimal import Decimal as D
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.test import override_settings

from billing.pricechanges.models import PriceChange
from tariffs import freshness
from tariffs.models import SheetVersion
from tests.corrections import village
from tests.factories import day, post_letters

pytestmark = pytest.mark.slow


def migrate():
    with override_settings(MIGRATION_MODULES={}):
        apps = MigrationLoader(None).project_state().apps
    for operation in import_module("billing.pricechanges.migrations.0003_earlier_changes").Migration.operations:
        operation.code(apps, SimpleNamespace(connection=connection))


def test_a_withdrawn_version_is_corrected_and_moves_the_instalment_once(utility):
    sheet = village.make_sheet()
    contract = village.house(instalment=315)
    wrong = village.announce(village.drafted(sheet, 2026, "104.8"), "2025-11-20")
    post_letters()
    wrong.withdrawn_on = day("2025-11-21")
    wrong.save(update_fields=["withdrawn_on"])
    copy = SheetVersion(sheet=sheet)
    copy.set_value(wrong.value.model_copy(update={"draft": True}))
    copy.save()
    SheetVersion.objects.filter(published=False).update(follows=None)
    PriceChange.objects.update(after_plan=0)

    migrate()
    draft = SheetVersion.objects.get(pk=copy.pk)
    assert (draft.replaces_id, draft.follows) == (wrong.pk, village.version(sheet))
    village.set_index(sheet, 2026, "103.6")
    freshness.refresh(draft, inherit=True)
    village.confirm(SheetVersion.objects.get(pk=copy.pk), "2025-11-25")
    assert village.instalment(contract, "2026-03-15") == D(324)
