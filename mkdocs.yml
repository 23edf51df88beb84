site_name: gaitportal
theme:
  name: material
  font: false # The manual, like the site, loads nothing from elsewhere.
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.snippets: { check_paths: true }
  - pymdownx.superfences
  - toc:
      permalink: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Guides: [guide-coordinator.md, guide-clinician.md, guide-monitor.md, guide-admin.md, navigation.md, glossary.md]
  - Tutorials: [tutorial.md, trial-tutorial.md]
  - Running a study: [people.md, scales.md, recordings.md, events.md, randomisation.md, monitoring.md]
  - Data in and out: [import-export.md, tables.md, bulk-upload.md, file-formats.md, export.md, frozen-data.md]
  - Reading results: [home.md, participant-page.md, walk-report.md, statistics.md, treatment-effect.md, paper-reports.md, word.md]
  - Models: [models.md, model-monitoring.md, external-validation.md]
  - Methods:
      - features.md
      - gait-methods.md
      - feet-and-sides.md
      - course-and-turns.md
      - accelerometers-and-rates.md
      - daily-life.md
      - balance-methods.md
      - mobility-tests.md
      - derived-values.md
      - statistical-methods.md
      - learning-methods.md
      - learning-results.md
      - simulation.md
  - Running a server: [install.md, operations.md, capacity.md, security.md, Changelog: changelog.md]
  - Programming: [api.md, learning-api.md, model-files.md, public-surface.md, architecture.md, contributing.md]
