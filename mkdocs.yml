site_name: Planner

# The built site opens from a folder, with no web server and no network.
use_directory_urls: false
theme:
  name: mkdocs
  highlightjs: false
  navigation_depth: 3

exclude_docs: |
  *.py
  __pycache__/

# With --strict, each of these warnings fails the build. A page names a file outside docs/ by its path, with no link.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Guides:
      - guides/browser.md
      - guides/first-workbook.md
      - guides/ratings.md
      - guides/short-money.md
      - guides/lifetimes.md
      - guides/chimney.md
      - guides/yearly-round.md
      - guides/fleets.md
      - guides/what-if.md
      - guides/inspections.md
      - guides/adaptive.md
      - guides/campaigns-and-systems.md
      - guides/concrete.md
      - guides/masonry.md
      - guides/diagnosis.md
      - guides/embedding.md
      - guides/http.md
  - Reference:
      - reference/commands.md
      - reference/instance-format.md
      - reference/yearly-round.md
      - reference/previous-plan.md
      - reference/need.md
      - reference/features.md
      - reference/workbooks.md
      - reference/tables.md
      - reference/registers.md
      - reference/surveys.md
      - reference/outputs.md
      - reference/programme.md
      - reference/baselines.md
      - reference/calculation-sheet.md
      - reference/chimney-method.md
      - reference/chimney-checks.md
      - reference/chimney-supports.md
      - reference/python.md
      - reference/service.md
      - reference/clusters.md
      - reference/performance.md
  - Internals:
      - internals/contributing.md
      - internals/milp.md
      - internals/graphs.md
      - internals/decomposition.md
      - internals/systems.md
      - internals/adaptive.md
      - internals/reading.md
      - internals/verification.md
  - glossary.md
