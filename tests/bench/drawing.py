"""Bill documents, one by one and on workers."""

import gc
import time
from pathlib import Path

from django.conf import settings

from billing.documents import archive, pdf
from billing.documents import tasks as document_tasks
from billing.documents.models import Document
from portal.celery import calm_the_collector


def one_document(count):
    """Ours, stored and with its e-invoice, against WeasyPrint alone on the same HTML."""
    from weasyprint import HTML

    def plainly(page):
        HTML(string=page).write_pdf()

    calm_the_collector()
    fonts = Path(settings.STATICFILES_DIRS[0][1])
    faces = "".join(
        f'@font-face {{ font-family: Letter; font-weight: {weight}; src: url("{(fonts / name).as_uri()}") }}'
        for weight, name in pdf.FACES.items()
    )
    style, warm_up, spent = f"<style>{faces}{pdf.STYLESHEET.read_text()}</style></head>", 20, {"plain": 0, "ours": 0}
    bills = list(Document.objects.filter(kind="bill", sha256="").order_by("pk")[: warm_up + int(count)])
    pages = [archive.html_of(bill).replace("</head>", style) for bill in bills]
    plainly(pages[0])
    for bill in bills[:warm_up]:
        archive.ensure_file(bill)
    for bill, page in zip(bills[warm_up:], pages[warm_up:], strict=True):  # In turns, since the machine's pace varies.
        for name, draw, source in (("plain", plainly, page), ("ours", archive.ensure_file, bill)):
            started = time.perf_counter()
            draw(source)
            gc.collect(1)  # Each clears up after itself.
            spent[name] += (time.perf_counter() - started) / int(count)
    return spent


def rate(count):
    """Per second, on whatever workers are up."""
    waiting = Document.objects.filter(kind="bill", sha256="").order_by("pk")
    ids, started = list(waiting.values_list("pk", flat=True)[: int(count)]), time.perf_counter()
    document_tasks.render_after_commit(ids)
    while waiting.filter(pk__in=ids).exists():
        time.sleep(0.2)
    return len(ids) / (time.perf_counter() - started)
