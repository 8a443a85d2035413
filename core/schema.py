"""Sets up an empty database straight from the models, in a tenth of the time that replaying the migrations takes."""

from collections.abc import Iterable
from typing import Any, cast

from django.apps import apps
from django.db import migrations
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.test.utils import override_settings


def create(connection: BaseDatabaseWrapper) -> None:
    """All or nothing. Afterwards every migration counts as applied."""
    loader, recorder = MigrationLoader(None), MigrationRecorder(connection)
    with connection.schema_editor() as editor:
        models: list[Any] = [recorder.Migration, *apps.get_models()]
        for model in models:
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        while editor.deferred_sql:  # PostgreSQL alters no table that has rows with checks still pending.
            editor.execute(editor.deferred_sql.pop(0), None)
        seed(editor, loader)
        recorder.migration_qs.bulk_create(
            recorder.Migration(app=app, name=name) for app, name in loader.disk_migrations
        )


@override_settings(SIMPLE_HISTORY_ENABLED=False)  # A migration's own models keep no history either.
def seed(editor: BaseDatabaseSchemaEditor, loader: MigrationLoader) -> None:
    """Runs the data migrations marked `hints={"seed": True}`. They must also work on today's models."""
    for _, migration in sorted(loader.disk_migrations.items()):
        for operation in migration.operations:
            if isinstance(operation, migrations.RunPython) and operation.hints.get("seed"):
                operation.code(cast(Any, apps), editor)


def columns_of(connection: BaseDatabaseWrapper, table: str) -> list[str]:
    """Returns the columns that the table has now. They differ from its model's while migrations are unapplied."""
    with connection.cursor() as cursor:
        return [column.name for column in connection.introspection.get_table_description(cursor, table)]


def unknown_migrations(applied: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
    """Returns those that this version does not have. A database or backup with any comes from a later one."""
    return set(applied) - set(MigrationLoader(None).disk_migrations)
