"""Steel chimneys, whose walls corrode. `kind` connects them to the rest of planner.

The input:

- `keys/` has the keys of the parts. `model` has `Chimney`, which builds a model for each section.
- `faults/` and `work_faults` refuse what cannot be. `warnings` points out what is doubtful.
- `surveys/` reads thickness surveys, judges their findings and finds corrosion rates.
- `linked_surveys` brings the readings into an instance. `placed_survey` puts each one on its section.
- `new_readings` adds a later survey to the readings on file.

One section's wall, from its state to its beta:

- `ageing` has the state, `WallState`, and how a year or a repair changes it. Start here.
- `history` finds today's state and corrosion rate from past surveys and repairs.
- `standing` finds the height and the guys that past work has left.
- `mechanics/` gives the forces and the modes, and from them beta, the least wall and the fatigue damage.
- `section` joins these into `SectionModel`, which the optimiser and the replay use.

Where an inspection's reading can call for a repair, the wall is a Markov chain: see `measured/`.

Where the readings decide what is done next, and for the triggers of a fixed plan, see `adaptive/`.

The results:

- `checks/` shows each check as passed, failed or not checked.
- `assessment`, `description` and `charts` give the figures, the text and the charts.
- `figures` has each section's least allowable wall and remaining life. `sheet/` makes the calculation sheet.
"""
