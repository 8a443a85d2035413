from billing.banking.models.assignments import Assignment, Doubt, Lookalike
from billing.banking.models.orders import Cover, Order, Prenotice, Transfer
from billing.banking.models.rules import Rule
from billing.banking.models.statements import BankFile, Movement, Statement

__all__ = [
    "Assignment",
    "BankFile",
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
