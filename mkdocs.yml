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
  - Your own series:
      - docs/diagnose.md
      - docs/dependence.md
      - docs/many-series.md
      - docs/testing-your-data.md
      - docs/choosing-a-method.md
      - docs/reading-files.md
      - docs/recipes.md
  - Studies:
      - docs/first-study.md
      - docs/any-study.md
      - docs/writing-a-study.md
      - docs/sample-size.md
      - docs/comparing-two-tests.md
      - docs/comparing-methods.md
      - docs/printed-tables.md
      - docs/reports.md
      - docs/writing-parts.md
      - docs/clusters.md
      - docs/results.md
  - The papers:
      - docs/experiments.md
      - Scorecard: reports/reference/README.md
      - docs/differences.md
  - Reference:
      - docs/python.md
      - docs/parts.md
      - docs/statistics.md
      - docs/fast-iaaft.md
      - docs/performance.md
      - docs/peers.md
      - docs/architecture.md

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
