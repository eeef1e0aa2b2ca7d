"""How far an observation must be from its forecast to count as a surprise. These limits are assumed."""

YEARS_OF_A_SURPRISE = 3
DEVIATIONS_OF_A_SURPRISE = 2
CHANCE_OF_A_SURPRISE = 0.05
