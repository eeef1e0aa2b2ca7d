# Three chimneys under one budget, for the guide "The yearly round".
# SYNTHETIC: no such plant exists, and every figure is assumed.
format: 1
name: Synthetic plant
currency: EUR
start_year: 2027
horizon: 15
discount_rate: 5%
budget: {annual: 40000}         # for all three chimneys

assets:
  - id: K1                      # boiler house
    beta_min: 3.3               # one-year
    failure_cost: 1.0e6
    access_cost: 6000           # the crane, once in any year with a repair
    degradation: &shaft
      model: chimney
      installed: 2007
      sections:
        - {id: lower, height_m: 15, diameter_m: 1.0, thickness_mm: 10, steel: S235, buckling_length_m: 3}
        - {id: upper, height_m: 15, diameter_m: 1.0, thickness_mm: 8, steel: S235, buckling_length_m: 3}
      openings:
        - {id: inlet, height_m: 3, width_m: 0.4, framed: true, stress_concentration: 1.5}
      anchor_bolts: {count: 24, circle_m: 1.3, stress_area_mm2: 817, grade: 8.8}
      fatigue: {detail_category: 71}
      wind: {basic_speed_ms: 22, terrain: III, roughness_mm: 0.2, structural_factor: 1.05}
      survey:
        readings:
          - {location: lower, date: 2017-06-01, thickness_mm: 9.5}
          - {location: upper, date: 2017-06-01, thickness_mm: 5.2}
          - {location: lower, date: 2023-06-01, thickness_mm: 9.1}
          - {location: upper, date: 2023-06-01, thickness_mm: 3.5}
    inspection: {cost: 2000, max_interval: 5}
    history:
      - {year: 2007, action: damper}
      - {year: 2023, action: inspection}
    repairs: &repairs
      - {id: recoat, cost: 9000, components: all, hold: 8, side: both}
      - {id: new-section, cost: 28000, components: all, renew: true}
      - {id: damper, cost: 30000, log_decrement: 0.15, max_uses: 0}   # fitted when new

  - id: K2                      # dryer
    beta_min: 3.3
    failure_cost: 1.0e6
    access_cost: 6000
    degradation:
      <<: *shaft
      survey:
        readings:
          - {location: lower, date: 2017-06-01, thickness_mm: 9.5}
          - {location: upper, date: 2017-06-01, thickness_mm: 6.5}
          - {location: lower, date: 2023-06-01, thickness_mm: 9.1}
          - {location: upper, date: 2023-06-01, thickness_mm: 5.6}
    inspection: {cost: 2000, max_interval: 5}
    history:
      - {year: 2007, action: damper}
      - {year: 2023, action: inspection}
    repairs: *repairs

  - id: K3                      # kiln
    beta_min: 3.3
    failure_cost: 1.0e6
    access_cost: 6000
    degradation:
      <<: *shaft
      survey:
        readings:
          - {location: lower, date: 2017-06-01, thickness_mm: 9.6}
          - {location: upper, date: 2017-06-01, thickness_mm: 6.2}
          - {location: lower, date: 2023-06-01, thickness_mm: 9.3}
          - {location: upper, date: 2023-06-01, thickness_mm: 5.1}
    inspection: {cost: 2000, max_interval: 5}
    history:
      - {year: 2007, action: damper}
      - {year: 2023, action: inspection}
    repairs: *repairs
