"""Fills the open items and the bookmarks from the entries, allocations and bills that are stored."""

from datetime import date

from django.db import migrations

OPEN_AMOUNTS = """
INSERT INTO ledger_openamount (entry_id, contract_id, amount)
SELECT entry.id, entry.contract_id, entry.amount - COALESCE(received.amount, 0) + COALESCE(given.amount, 0)
FROM ledger_entry AS entry
LEFT JOIN (SELECT claim_id, SUM(amount) AS amount FROM ledger_allocation GROUP BY claim_id) AS received
    ON received.claim_id = entry.id
LEFT JOIN (SELECT credit_id, SUM(amount) AS amount FROM ledger_allocation GROUP BY credit_id) AS given
    ON given.credit_id = entry.id
LEFT JOIN ledger_claimstate AS state ON state.claim_id = entry.id
WHERE entry.amount - COALESCE(received.amount, 0) + COALESCE(given.amount, 0) <> 0 OR state.awaits_bill IS NOT NULL
"""

# `next_due` starts at the earliest day and `plans_from` empty, which is safe. The next nightly run makes both exact.
BOOKMARKS = """
INSERT INTO ledger_bookmark (contract_id, posted_through, billed_through, next_due, revision)
SELECT contract.id, posted.day, CASE WHEN billed.day = contract.last_day THEN %s ELSE billed.day END, %s, 0
FROM customers_contract AS contract
LEFT JOIN (SELECT contract_id, MAX(due_on) AS day FROM ledger_entry WHERE kind = 'instalment' GROUP BY contract_id) AS posted
    ON posted.contract_id = contract.id
LEFT JOIN (SELECT contract_id, MAX(last_day) AS day FROM invoices_bill WHERE live GROUP BY contract_id) AS billed
    ON billed.contract_id = contract.id
WHERE posted.day IS NOT NULL OR billed.day IS NOT NULL
"""


class Migration(migrations.Migration):
    dependencies = [("ledger", "0002_open_items"), ("invoices", "0001_initial")]

    operations = [
        migrations.RunSQL(
            [OPEN_AMOUNTS, (BOOKMARKS, [date.max, date.min])],
            reverse_sql=["DELETE FROM ledger_openamount", "DELETE FROM ledger_bookmark"],
        )
    ]
