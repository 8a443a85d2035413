from billing.invoices.models.bills import Bill, PriceBasis
from billing.invoices.models.corrections import Cancellation
from billing.invoices.models.credits import (
    CreditCancellation,
    CreditedBill,
    CreditNote,
    CreditRun,
    CreditRunItem,
    CreditUse,
)
from billing.invoices.models.oneoffs import Offer, OneOffInvoice
from billing.invoices.models.outages import Abatement, Outage
from billing.invoices.models.runs import BillRun, HeldContract, HeldReason, Release, RunChunk, RunItem
from billing.invoices.models.takeovers import Takeover

__all__ = [
    "Abatement",
    "Bill",
    "BillRun",
    "Cancellation",
    "CreditCancellation",
    "CreditNote",
    "CreditRun",
    "CreditRunItem",
    "CreditUse",
    "CreditedBill",
    "HeldContract",
    "HeldReason",
    "Offer",
    "OneOffInvoice",
    "Outage",
    "PriceBasis",
    "Release",
    "RunChunk",
    "RunItem",
    "Takeover",
]
