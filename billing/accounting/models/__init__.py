from billing.accounting.models.reports import (
    Accrual,
    AccrualRow,
    DatevExport,
    OpenItem,
    OpenItemList,
    Posting,
    Report,
    ReportFile,
)
from billing.accounting.models.setup import RATED, DatevSettings, Debtor, OwnAccount, Role

__all__ = [
    "RATED", "Accrual", "AccrualRow", "DatevExport", "DatevSettings", "Debtor", "OpenItem", "OpenItemList",
    "OwnAccount", "Posting", "Report", "ReportFile", "Role",
]  # fmt: skip
