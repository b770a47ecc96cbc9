# The pages link to the source and to each other as plain Markdown, so the site's root is the project's.
site_name: cpsched
docs_dir: .
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: |
  /build/
  /dist/
  /benchmark-results/
  /benchmarks/
  /tests/
  *.egg-info/
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - same-dir
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: false
            show_source: false
            show_bases: false
            docstring_options: {warn_missing_types: false}
nav:
  - README.md
  - Concepts: docs/concepts.md
  - Guides:
      - docs/guide-warm-start.md
      - docs/guide-ratios.md
      - docs/guide-cp-sat.md
      - docs/guide-planning.md
  - Reference:
      - docs/shops.md
      - docs/command-line.md
      - docs/files.md
      - docs/python.md
      - docs/reference.md
      - docs/cp-sat.md
  - Reference for research:
      - docs/theory.md
      - docs/studies.md
      - docs/worst-case.md
      - docs/certificates.md
      - models/README.md
  - Internals:
      - docs/architecture.md
      - docs/solver.md
      - docs/shop-solver.md
      - docs/shop-bound.md
      - docs/performance.md
      - docs/shop-performance.md
      - CONTRIBUTING.md
