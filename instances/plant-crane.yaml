# Four chimneys that share a crane. Every survey and every repair needs it, and it is paid once in a year.
# Each chimney falls due in another year. The plan brings their work together, so that the crane comes less often.
# SYNTHETIC: no such plant exists, and every figure is assumed.
format: 1
name: Plant with one crane (synthetic)
currency: EUR
start_year: 2027
horizon: 15
discount_rate: 5%

campaigns:
  - {id: crane, cost: 15000, group: yard}   # with no `group`, it would cover every asset

assets:
  - &chimney
    id: K1
    description: boiler house
    groups: [yard]
    beta_min: 3.3               # one-year
    failure_cost: 1.0e6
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
          - {location: lower, date: 2023-06-01, thickness_mm: 9.1}
          - {location: upper, date: 2023-06-01, thickness_mm: 4.4}
    inspection: {cost: 2000, max_interval: 5}   # so it is next due in 2028
    history:
      - {year: 2007, action: damper}
      - {year: 2023, action: inspection}
    repairs:
      - {id: recoat, cost: 9000, components: all, hold: 8, side: both}
      - {id: new-section, cost: 28000, components: all, renew: true}
      - {id: damper, cost: 30000, log_decrement: 0.15, max_uses: 0}   # fitted when new

  - <<: *chimney                # the same drawings, prices and rules
    id: K2
    description: dryer
    degradation:
      <<: *shaft
      survey:
        readings:
          - {location: lower, date: 2024-06-01, thickness_mm: 9.1}
          - {location: upper, date: 2024-06-01, thickness_mm: 5.6}
    history:
      - {year: 2007, action: damper}
      - {year: 2024, action: inspection}

  - <<: *chimney
    id: K3
    description: kiln
    degradation:
      <<: *shaft
      survey:
        readings:
          - {location: lower, date: 2025-06-01, thickness_mm: 9.3}
          - {location: upper, date: 2025-06-01, thickness_mm: 4.9}
    history:
      - {year: 2007, action: damper}
      - {year: 2025, action: inspection}

  - <<: *chimney
    id: K4
    description: furnace
    degradation:
      <<: *shaft
      survey:
        readings:
          - {location: lower, date: 2026-06-01, thickness_mm: 9.2}
          - {location: upper, date: 2026-06-01, thickness_mm: 6.3}
    history:
      - {year: 2007, action: damper}
      - {year: 2026, action: inspection}
