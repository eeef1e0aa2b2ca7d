# A new power transformer. The lifetime is fitted to RTE's public records, which come with the library ReLife.
# The costs are assumed, and have no unit.
format: 1
name: Power transformer
start_year: 2027
horizon: 300            # long enough that the end of the plan does not move the first renewal
discount_rate: 0.040811 # 4% a year, compounded continuously
assets:
  - id: T1
    failure_cost: 11    # with the renewal that follows
    degradation: {model: lifetime, shape: 3.466, scale: 81.44, age: 0}
    repairs:
      - {id: renew, cost: 3, renew: true}
