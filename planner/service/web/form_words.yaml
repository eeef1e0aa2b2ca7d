# The names that the pages show. What a key means is in its description, in the schema.

# A key's name in a sentence. The longest ending of a dotted key counts. Any other key is shown as its own words.
keys:
  budget.annual: annual budget
  budget_factor: change of the budget
  beta_min: floor on beta
  conditional_beta_min: floor on the one-year beta
  beta_end: floor at the end of the plan
  min_condition: worst rating allowed
  min_reliability: floor on reliability
  max_wear: limit on wear
  max_interval: longest interval
  min_interval: shortest interval
  start_year: first year
  committed: pinned jobs
  committed.year: year of the pinned job
  pin.year: year of the pinned job
  forbidden: forbidden jobs
  gap: gap to prove
  freeze: frozen years
  move_cost: price on a move
  to: year to move on to
  thickness_mm: wall in mm
  height_m: height in m
  paid_over: years of payment
  lead_time: years from order to work
  best_condition: best mean rating
  least_poor: least share in poor condition
  least_wall: least wall
  vortex_fatigue: fatigue from vortex shedding
  vortex_overload: overload from vortex shedding
  anchor_bolts: anchor bolts
  guy_tension: guy tension
  given_forces: given forces
  new_steel: new steel
  partial_factor: partial factor

# A field's label, where that is not its key's name. By key, by `Section.key`, or by the name of a row's section.
labels:
  id: Name
  name: Name of the estate
  horizon: Years to plan
  base_year: Year of the prices
  escalation: Growth of prices
  poor: Limit of poor
  good: Limit of good
  annual: Annual budget
  total: Total budget
  Budget.groups: Budgets of groups
  categories: Budgets by kind of work
  max_jobs: Most repairs a year
  limits: Shared limits
  Campaign.cost: Cost for one year
  System.assets: Members
  System.needed: Members needed
  of: What it counts
  per: Period
  max_share: Greatest share
  degradation: Ageing
  reliability_end: Floor on reliability at the end
  wear_end: Most wear at the end
  condition_end: Worst rating at the end
  beta_max: Highest beta
  commission_year: First year of service
  retire_year: Last year of service
  failure_cost: Cost of a failure
  access_cost: Cost of access
  quantity: Size
  residual: Residual value
  history: Past work and findings
  first_by: First inspection by
  cost: Price
  unit_cost: Unit price
  condition: Rating
  Repair.condition: Rating after it
  Repair.beta: Beta after it
  Repair.guys: Work on the guys
  when_condition: Allowed at ratings
  when: When it is done
  hold: Years of protection
  components: Parts
  Repair.components: Parts that it is for
  renew: As new after it
  slowed_to: Loss slowed to
  plate_mm: Doubler plate
  shorten_to_m: Shorten to
  min_spacing: Least years between uses
  max_uses: Most uses
  min_uses: Least uses
  only_in: Only in the years
  action: Work
  as_of: Year of these figures
  installed: In service since
  check: Check of the wall
  ChimneySection.height_m: Length
  ChimneySection.locations: Survey locations
  diameter_m: Diameter
  top_diameter_m: Diameter at the top
  thickness_mm: Wall
  yield_mpa: Yield strength
  extra_kg_per_m: Extra mass
  kg_per_m: Mass
  prior_rate_mm: Loss a year
  axial_kn: Axial force
  circle_m: Bolt circle
  area_mm2: Steel area
  breaking_kn: Breaking force
  tension_kn: Measured tension
  shell_temperature_rise_k: Temperature rise
  basic_speed_ms: Basic wind speed
  log_decrement: Logarithmic decrement
  load_kn_per_m: Even wind load
  quality: Fabrication quality
  paper: Two-moment check
  pace_from: Pace holds from
  Survey.asset: Its name in the table
  Survey.date: Date of the survey
  Survey.unit: Unit of the readings
  date_order: Order of a date
  Chimney section: Section
  Guys: Level of guys
  Wearing part: Part
  Component: Part

# By the ending of a key, by key, or by the schema's kind of value.
units:
  {m: m, mm: mm, mm2: mm², kg: kg, kg_per_m: kg/m, kn: kN, knm: kNm, kn_per_m: kN/m, mpa: MPa, gpa: GPa, hz: Hz, ms: m/s,
   k: K, MPa: MPa, degrees: degrees, max_interval: years, scale: years, age: years}

# These keys are shown first, beside those that a section needs and those that have a value.
usual:
  Instance: [name, currency, start_year, objective, budget]
  Budget: [annual]
  Campaign: [group]
  System: [beta_min, failure_cost, failure_risk]
  Asset of chimney: [beta_min, failure_cost, access_cost]
  Asset of linear: [beta_min, failure_cost]
  Asset of condition: [min_condition]
  Asset of lifetime: [failure_cost]
  Inspection: [cost, max_interval]
  Repair of chimney: [cost, components, renew, hold, plate_mm, guys]
  Repair of condition: [cost, unit_cost, condition]
  Repair of linear: [cost, beta]
  Repair of lifetime: [cost, renew]
  Repair of wear: [cost]
  Repair of markov: [cost]
  Repair of concrete: [cost]
  Repair of components: [cost]
  Record: [action]
  Chimney: [base, shell_temperature_rise_k]
  ChimneySection: [steel, top_diameter_m, extra_kg_per_m, buckling_length_m, inside_share]
  Wind: [basic_speed_ms, terrain, roughness_mm, structural_factor, log_decrement]
  Guys: [breaking_kn, tension_kn]

# How to type a value, by the schema's kind of value.
hints:
  rate: Write it as 2%.
  rate, or a map by year: "Write it as 4%, or by year as 2027: 4%; 2040: 3%."
  money, or a map by year: "By year, write 2027: 50000; default: 70000."
  list of pairs: "Write each pair with a colon, as in 0: 100; 40: 60."
  map of amounts: "Write it as carbon: 1200; lane days: 30."
  map: "Write it as north: 40000; south: 25000."
  two ratings: Write them as 5; 6.
  years: Write them as 2031; 2034-2036.
  "`all`, or a list of ids": Write all, or names as in S1; S2.
  id, or a list: Put a semicolon between two.

choices:
  cheapest: Cheapest
  safest: Safest
  best_condition: Best mean rating
  least_poor: Least share in poor condition
  dmy: Day first
  mdy: Month first
  paper: two moments

# What a column of an owner's register can hold.
roles:
  asset: Id of the asset
  condition: Rating
  year: Year of the rating
  built: Year built
  rebuilt: Year rebuilt
  type: Type of asset
  quantity: Size
  description: Description
  owner: Owner, where ids repeat
  element: Element that is rated
  traffic: Daily traffic
  closed: Closed to traffic
  failed: Year of failure
  removed: Year of removal
  count: Number of like units
  life: Useful life
  cost: Replacement cost
  beta: Beta
  rate: Fall of beta a year

# Patterns in messages and descriptions, each with the words that replace it. `<role asset>` is the name of that role.
phrases:
  Name your headers with --column .*: Choose the columns below.
  has no column asset, condition \(or beta, or built\): has no column that is recognised as an id, or as a rating
  has no column condition \(or beta, or built\): has no column that is recognised as a rating, a beta or a year built
  has no column asset\b: has no column that is recognised as the id of the asset
  Change it with --doubling-traffic .*: You can change the traffic that doubles a weight, or use no column of traffic.
  (?:Choose|Name its column|Name the year of the rating) with --column (\w+)=HEADER: Choose the column for <role \1>
  add --column (\w+)=none: choose “No column” for <role \1>
  Remove --column (\w+)=none: Choose a column for <role \1>
  add --column "?(\w+)=(?:HEADER|[^"]*"): choose it as <role \1>
  List them from the best to the worst with --words: Put them in order below
  Set --best: Say which end of the scale is best
  ' \(--best\), and which rises are repairs \(--repair-rise\)': ""
  ' for --only': ""
  Write COLUMN=VALUE, as in owner=1: Give both
  --decimal-mark: the decimal mark
  '\(--date-order, or `date_order`\) to dmy or mdy': to day first or month first
  ' (?:Settings has both limits|Check them in Repairs)\.': ""
  Give each its quantity in Assets, or give their type one in Types: Give their type a size, which they then take
  Add each to Assets when it is: Add each when it is
  '`total_cost`': the total cost
  in Assets: in the estate
  Unique in the instance: Unique in the estate
  in `base_year` money: in the money of the first plan
  ' (?:In a map, each rate|A year that a map leaves out).*': ""
  Short for one method with the id `inspection`.*: "Of one inspection. Default: 0."
  '`cheapest`; `safest`: the highest (.*?); .*': What the plan makes best. “Safest” gives the highest \1.
  Set by `planner update`: The yearly round sets it
  Write false if: Choose no if
  ' The first four keys are needed.*': ""
  '`start_year \+ horizon`': the last year
  ', `id@component`,': ""
