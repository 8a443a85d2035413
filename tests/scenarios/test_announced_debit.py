from billing.banking.sepa import debits, returns
from billing.dunning import runs
from tests.banking.debiting import january, payer
from tests.factories import day


def test_no_reminder_while_the_retry_of_a_returned_debit_is_announced(utility):
    payer()
    returns.book_return(january(), on=day("2025-01-20"), reason_code="AM04")
    assert not runs.preview(day("2025-02-03")).reminded  # The letter about the return has promised a second try.
    assert len(runs.preview(day("2025-02-04")).reminded) == 1
    debits.collect(on=day("2025-02-04"), until=day("2025-02-07"))
    assert not runs.preview(day("2025-02-04")).reminded
