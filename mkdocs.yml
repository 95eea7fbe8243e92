# The manual as a site: `pip install -e '.[docs]'`, then `mkdocs serve` or `mkdocs build`.
site_name: simstudy
strict: true
hooks: [docs/site_hooks.py]  # paths below are the repository's own
watch: [README.md, simstudy]

validation:
  nav: {omitted_files: warn, not_found: warn}
  links: {not_found: warn, anchors: warn, unrecognized_links: warn}
not_in_nav: /reports/reference/*/*.md

nav:
  - Overview: README.md
  - Manual: docs/README.md
  - Tutorials:
      - docs/tutorials/first-study.md
      - docs/tutorials/comparing-two-tests.md
      - docs/tutorials/printed-tables.md
      - docs/tutorials/diagnose.md
      - docs/tutorials/recipes.md
  - How-to guides:
      - docs/how-to/any-study.md
      - docs/how-to/sample-size.md
      - docs/how-to/comparing-methods.md
      - docs/how-to/writing-parts.md
      - docs/how-to/clusters.md
      - docs/how-to/testing-your-data.md
      - docs/how-to/choosing-a-method.md
      - docs/how-to/dependence.md
      - docs/how-to/many-series.md
  - Reference:
      - docs/reference/writing-a-study.md
      - docs/reference/reports.md
      - docs/reference/results.md
      - docs/reference/reading-files.md
      - docs/reference/statistics.md
      - docs/reference/parts.md
      - docs/reference/python.md
      - docs/architecture.md
  - Evidence:
      - Scorecard: reports/reference/README.md
      - docs/evidence/experiments.md
      - docs/evidence/differences.md
      - docs/evidence/fast-iaaft.md
      - docs/performance.md
      - docs/evidence/platforms.md
      - docs/evidence/peers.md

theme:
  name: material
  font: false  # it would load from another host
  features: [content.code.copy, navigation.sections, search.highlight]

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            heading_level: 2
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
