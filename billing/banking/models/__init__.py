from billing.banking.models.orders import Cover, Order, Prenotice, Transfer
from billing.banking.models.statements import BankFile, Movement, Statement

__all__ = ["BankFile", "Cover", "Movement", "Order", "Prenotice", "Statement", "Transfer"]
