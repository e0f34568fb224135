site_name: decouplegym
site_description: A benchmark for steering datacenters' batteries on a power grid
site_dir: build/site
strict: true
use_directory_urls: false # so that the built site opens from disk
exclude_docs: "*.py"
hooks: [docs/generated_pages.py]

validation:
  omitted_files: warn
  anchors: warn

theme:
  name: material
  font: false # the site fetches nothing
  features: [navigation.sections, navigation.footer, toc.integrate, content.code.copy]

extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/api]
          options:
            docstring_style: google
            docstring_options: { warn_missing_types: false, warn_unknown_params: false } # pydantic's fields
            members_order: __all__
            separate_signature: true
            show_root_heading: true
            show_source: false
            heading_level: 1

nav:
  - Home: index.md
  - Leaderboard: leaderboard.md
  - Guides:
      - evaluation.md
      - rl-libraries.md
      - training.md
      - comparing.md
      - real-time.md
      - price-rounds.md
      - bills.md
      - headroom.md
      - your-own-grid.md
      - reproduction.md
      - datasets.md
  - Reference:
      - glossary.md
      - model.md
      - grids.md
      - environments.md
      - results.md
      - running.md
      - scenario-format.md
      - series.md
      - networks.md
      - performance.md
  - The project:
      - upgrading.md
      - development.md
      - extending.md
  - API reference:
      - data: reference/data.md
      - envs: reference/envs.md
      - jobs: reference/jobs.md
      - baselines: reference/baselines.md
      - eval: reference/eval.md
      - training: reference/training.md
