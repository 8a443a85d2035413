"""E-invoices by EN 16931.

`reading` and `reading_credits` turn a document's content into an `invoice`, and `cii` writes that as XML.
"""
