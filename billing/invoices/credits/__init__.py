"""Credit notes, which give money back on bills that are right.

`single` grants one, and `runs` one for each contract; `entitlement` decides what a run gives. Both read `turnover`,
work out `amounts`, and hand them to `issue`. `cancelling` takes notes back, and `letters` holds the two documents.
`rehearsing` writes the first letters of a run for a proof.
"""
