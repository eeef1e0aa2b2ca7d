"""A schedule's *usage*: the amounts, by year, that the shared limits can count.

Usage has three entries for each year: the money spent on inspections, the money spent on repairs, and the count of
jobs. If the state of some asset adds to a year, there are two more: the upkeep that depends on the state, and the
quantity that is poor. If the owner has limits on what the jobs use, those usages follow all five.
"""

# The indices on the usage axis. The first two are money, so `[:JOBS]` selects the spending.
INSPECTION, REPAIR, JOBS, UPKEEP, POOR, OWN = range(6)
OF_WORK = UPKEEP  # The entries before this index are the only ones that every pricer knows.
OF_STATES = slice(UPKEEP, OWN)
