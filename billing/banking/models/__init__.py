from billing.banking.models.statements import BankFile, Movement, Statement

__all__ = ["BankFile", "Movement", "Statement"]
