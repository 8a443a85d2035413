"""E-invoices by EN 16931: `reading` turns a document's content into an `invoice`, and `cii` writes that as XML."""
