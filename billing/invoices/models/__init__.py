from billing.invoices.models.bills import Bill, InstalmentPlan, PriceBasis
from billing.invoices.models.corrections import Cancellation
from billing.invoices.models.oneoffs import OneOffInvoice
from billing.invoices.models.runs import BillRun, HeldContract, Hold, Release, RunChunk, RunItem

__all__ = [
    "Bill",
    "BillRun",
    "Cancellation",
    "HeldContract",
    "Hold",
    "InstalmentPlan",
    "OneOffInvoice",
    "PriceBasis",
    "Release",
    "RunChunk",
    "RunItem",
]
