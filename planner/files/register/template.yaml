# What `planner init FILE.xlsx` writes.
guide:
  - This workbook is an instance. Check it with `planner check FILE`, and plan it with `planner plan FILE --out results`.
  - The figures of a new template are made up. Replace each with your own.
  - Settings, Assets and Repairs are needed. Any other sheet may stay empty, or be removed.
  - Assets has a row for each asset. An empty cell takes the value of the asset's type, in Types.
  - Repairs and the sheets after Surveys have a row for each item, of one asset or of every asset of a type.
  - Campaigns has the costs that a group shares, such as a crane. Systems has the sets of assets of which only some are needed.
  - An asset's own row with the id of its type's changes only the cells that it fills.
  - Point at a header for its meaning. Any other key of the instance format can be added as a column.
  - Put ; between the items of a list, as in north; boilers. Money is in the currency of Settings.
guide_to_a_draft:
  - Put your own value in each yellow cell. Then run `planner check FILE`, and `planner plan FILE --out results`.
  - Assets has a row for each asset. An empty cell takes the value of the asset's type, in Types.
  - Repairs has the repairs of each type. Add a row for each other repair that the plan may choose.
  - Point at a header for its meaning. Any other key of the instance format can be added as a column.
instance:
  format: 1
  name: My structures
  currency: PLN
  start_year: 2027
  horizon: 30
  discount_rate: 0.05
  budget: {annual: 90000}
  types:
    - type: stack
      beta_min: 3.7
      failure_cost: 20000000
      failure_risk: increment
      degradation: {model: linear, rate: 0.03}
      inspection: {cost: 3000, max_interval: 5}
      repairs:
        - {id: patch, cost: 20000, beta: 3.95, hold: 1}
        - {id: strengthen, cost: 60000, beta: 4.3, hold: 3}
  assets:
    - {id: K1, type: stack, groups: [north], degradation: {beta: 3.9}}
    - {id: K2, type: stack, groups: [north], degradation: {beta: 4.1, rate: 0.04}}
    - id: K3
      type: stack
      groups: [south]
      degradation: {beta: 3.8}
      inspection: {first_by: 2029}
      repairs: [{id: strengthen, cost: 75000}]
