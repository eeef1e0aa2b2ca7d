# Four kinds of structure under one budget. SYNTHETIC: but for the tables that it names, every figure is assumed.
format: 1
name: Mixed fleet (synthetic)
currency: PLN
start_year: 2027
horizon: 20
discount_rate: 4%
budget: {annual: 65000}
assets:
  - id: stack
    beta_min: 3.7
    failure_cost: 2.0e7
    degradation: {model: linear, beta: 3.95, rate: 0.04}
    inspection: {cost: 3000, max_interval: 5}
    repairs:
      - {id: strengthen, cost: 60000, beta: 4.2, hold: 3}

  - id: frame
    beta_min: 3.8
    failure_cost: 3.0e7
    access_cost: 25000
    degradation: {model: concrete, built: 2008, table: concrete-quality.csv, building: 2}
    inspection: {cost: 4000, max_interval: 5}
    repairs:
      - {id: coat, cost: 9000, components: all, hold: 12, slowed_to: 0.3}
      - {id: jacket, cost: 70000, components: all, strength: 1.05}

  - id: gatehouse
    max_wear: 50%
    access_cost: 15000
    inspection: {cost: 1000, max_interval: 5}
    degradation:
      model: wear
      age: 70
      components:
        - {id: walls, records: wall-wear.csv, weight: 55, repair_cost: 50000, repair_removes: 40%}
        - {id: roof, durability: [40, 60], age: 27, weight: 25, renewal_cost: 48000}
        - {id: windows, durability: [35, 50], age: 25, weight: 20, renewal_cost: 35000}

  - id: beam G3
    min_reliability: 90%
    failure_cost: 400000
    degradation:
      model: markov
      diagnosis: {matrix: beam-matrix.csv, findings: beam-findings.csv, element: G3}
      years_in_state: [20, 20, 15, 15]
    inspection: {cost: 1500, max_interval: 5}
    repairs:
      - {id: strengthen, cost: 45000, to: [0.2, 0.8, 0, 0, 0]}
