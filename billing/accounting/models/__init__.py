from billing.accounting.models.reports import (
    Accrual,
    AccrualRow,
    Checkpoint,
    DatevExport,
    OpenItem,
    OpenItemList,
    Posting,
    Report,
    ReportFile,
)
from billing.accounting.models.setup import OF_CREDIT_NOTES, RATED, DatevSettings, Debtor, OwnAccount, Role

__all__ = [
    "OF_CREDIT_NOTES", "RATED", "Accrual", "AccrualRow", "Checkpoint", "DatevExport", "DatevSettings", "Debtor",
    "OpenItem", "OpenItemList", "OwnAccount", "Posting", "Report", "ReportFile", "Role",
]  # fmt: skip
