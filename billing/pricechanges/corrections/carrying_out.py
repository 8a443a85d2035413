"""What a worker does once a correction is confirmed: first the letters and instalments, then the bills."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.pricechanges import notices
from billing.pricechanges.corrections import bills, letters
from billing.pricechanges.models import CorrectedBill, Correction


def unfinished() -> QuerySet[Correction]:
    waiting = CorrectedBill.objects.filter(correction=OuterRef("pk"), done=False)
    return Correction.objects.filter(Q(told=False) | Exists(waiting), confirmed_on__isnull=False)


def carry_out(on: date) -> None:
    """Does what is left of all confirmed corrections, and writes the notices that are due. Safe to run twice."""
    for correction in unfinished().order_by("pk"):
        while letters.write_next(correction.pk, on):
            pass
        bills.replace_waiting(correction, on)
    notices.write_due_notices(on)
