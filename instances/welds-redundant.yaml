# Six welded joints that carry one load. The frame stands while five of them do. One rope crew reaches them all.
# SYNTHETIC: every number is assumed, to show the model. Take your own from fracture mechanics and detection trials.
# The welds are taken to fail independently. That is unsafe if they share a flaw, or if one failure overloads the rest.
format: 1
name: Redundant welds
currency: PLN
start_year: 2027
horizon: 20
discount_rate: 5%

campaigns:
  - {id: rope-crew, cost: 12000}      # paid once in each year with any work

systems:
  - id: frame
    assets: [W1, W2, W3, W4, W5, W6]
    needed: 5
    beta_min: 3.3                     # cumulative. No weld has a floor of its own
    failure_cost: 2.0e7

assets:
  - &weld
    id: W1
    degradation:
      model: markov
      states: [sound, small crack, large crack, failed]
      initial: [0.97, 0.03, 0, 0]
      transition:                     # one year; a row for the state that is left
        - [0.98, 0.02, 0,    0]
        - [0,    0.88, 0.12, 0]
        - [0,    0,    0.92, 0.08]
        - [0,    0,    0,    1]
      failure: [0, 0, 0, 1]
    inspection:
      methods:
        - id: ultrasonic
          cost: 900
          outcomes:                   # by state, the chance of each result
            clear: [0.97, 0.35, 0.03, 0]
            small: [0.03, 0.60, 0.17, 0]
            large: [0,    0.05, 0.80, 1]
    repairs:
      - {id: reweld, cost: 25000, to: [0.98, 0.02, 0, 0], lead_time: 1}   # ordered one year, and made the next
  - {<<: *weld, id: W2}
  - {<<: *weld, id: W3}
  - {<<: *weld, id: W4}
  - {<<: *weld, id: W5}
  - {<<: *weld, id: W6}
