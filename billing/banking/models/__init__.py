from billing.banking.models.assignments import Assignment, Doubt, Lookalike
from billing.banking.models.column_mappings import ColumnMapping
from billing.banking.models.orders import Cover, Order, Prenotice, Transfer
from billing.banking.models.rules import Rule
from billing.banking.models.statements import BankFile, Movement, Statement

__all__ = [
    "Assignment",
    "BankFile",
    "ColumnMapping",
    "Cover",
    "Doubt",
    "Lookalike",
    "Movement",
    "Order",
    "Prenotice",
    "Rule",
    "Statement",
    "Transfer",
]
