"""Bank statements: the list, the upload with its preview, and one statement's movements."""

from typing import Any

from django.contrib import admin
from django.db.models import Count, OuterRef, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from unfold.decorators import action

from billing.banking.matching import automatic, recipients
from billing.banking.models import Statement
from core import german
from core.fields import masked_iban
from portal.staff.parts.base import ReadOnlyAdmin, badge, may
from portal.staff.parts.pages import download, page, paged
from portal.staff.payments.statement_upload import StatementUpload

PER_PAGE = 100


@admin.register(Statement)
class StatementAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "short_account", "format", "entries", "to_clear", "closing_balance", "notes")
    list_filter = ("format", "account")
    search_fields = ("filename",)
    actions_list = ("upload",)
    has_upload_permission = may("banking.add_statement")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Statement]:
        queued = automatic.queue().filter(statement=OuterRef("pk")).order_by().values("statement")
        return Statement.objects.annotate(open_count=queued.annotate(count=Count("pk")).values("count"))

    @admin.display(description="Konto")
    def short_account(self, statement: Statement) -> str:
        return masked_iban(statement.account)

    @admin.display(description="Zu klären")
    def to_clear(self, statement: Any) -> str | None:
        return german.number(statement.open_count) if statement.open_count else None

    @admin.display(description="Hinweise")
    def notes(self, statement: Statement) -> str | None:
        text = german.counted(len(statement.warnings), "Hinweis", "Hinweise")
        return badge(text, "warn") if statement.warnings else None

    @action(description="Kontoauszug einlesen", url_path="einlesen", permissions=["upload"], icon="upload")
    def upload(self, request: HttpRequest) -> HttpResponseBase:
        return StatementUpload(self, request).respond()

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        statement = self.permitted_object(request, object_id)
        if "datei" in request.GET:
            if not statement.file:
                raise Http404
            name = "".join(c if c.isascii() and (c.isalnum() or c in ".-") else "_" for c in statement.filename)
            return download(bytes(statement.file.content), name or "kontoauszug", "application/octet-stream")
        rows = paged(request, statement.movements.select_related("doubt").order_by("booked_on", "id"), PER_PAGE)
        recipients.describe(rows)
        return page(
            self, request, "staff/statements/statement.html", title=str(statement), statement=statement, rows=rows,
            linked=request.user.has_perm("banking.view_movement"),
        )  # fmt: skip
