# Zensical reads this. `python -m manual.site` first copies the pages to `docs_dir`.
site_name: river-lmedian
site_description: k-median centers for drifting streams
docs_dir: build/manual
site_dir: site

theme:
  font: false  # The site loads nothing from other hosts.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - tables
  - toc:
      permalink: true
      # GitHub's anchors, so that the same links work there.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Home: README.md
  - Tutorials:
      - Sensors: docs/tutorials/sensors.md
      - Stories and logs: docs/tutorials/stories.md
      - Alerts: docs/tutorials/alerts.md
  - Guides:
      - docs/guide.md
      - docs/production.md
      - docs/switching.md
      - docs/interface.md
      - docs/texts.md
      - docs/alerts.md
      - docs/commands.md
      - docs/beam.md
      - docs/spark.md
      - docs/saving.md
  - Reference:
      - All names: docs/reference/README.md
      - Clusterer: docs/reference/clusterer.md
      - Stories and logs: docs/reference/texts.md
      - Alerts: docs/reference/alerts.md
      - Arrays and scikit-learn: docs/reference/arrays.md
      - Comparing clusterers: docs/reference/evaluation.md
      - Beam: docs/reference/beam.md
      - Spark: docs/reference/spark.md
  - Background:
      - docs/algorithm.md
      - docs/results.md
      - docs/paper.md
      - CONTRIBUTING.md
