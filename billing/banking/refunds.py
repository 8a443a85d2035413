from billing.banking.transfers import settle, unsettle

__all__ = ["settle", "unsettle"]
