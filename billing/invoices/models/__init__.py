from billing.invoices.models.bills import Bill, InstalmentPlan, PriceBasis
from billing.invoices.models.runs import BillRun, Hold, Release, RunChunk, RunItem

__all__ = ["Bill", "BillRun", "Hold", "InstalmentPlan", "PriceBasis", "Release", "RunChunk", "RunItem"]
