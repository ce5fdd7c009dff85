# `make docs` builds the manual into site/. Its pages ask no other host for anything.
site_name: geombal
site_description: Balance linkages, from CAD parts to verified counterweights and cams
strict: true
# Pages then open from the disk too, and an <img> has the same path as in the repository.
use_directory_urls: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/scale-balance
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra_css:
  - site.css

hooks:
  - scripts/site_hooks.py

markdown_extensions:
  - tables
  - toc:
      permalink: true
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Start:
      - Overview: index.md
      - gallery.md
      - glossary.md
  - Guides:
      - guides/engine.md
      - guides/linkage-with-cam.md
      - guides/rotor.md
      - guides/cadquery.md
      - guides/shaking-machine.md
  - Describe a machine:
      - design-file.md
      - import.md
      - cad-files.md
      - links.md
      - machines.md
      - running.md
  - Balance it:
      - plans.md
      - engines.md
      - weights.md
      - best-weights.md
      - attachments.md
      - cam.md
      - point-masses.md
      - studies.md
      - trim.md
  - Check and make it:
      - report.md
      - checks.md
      - strength.md
      - drawings.md
      - limits.md
  - Reference:
      - keys.md
      - commands.md
      - results.md
      - python.md
      - plugin.md
      - materials.md
      - conventions.md
  - How it works:
      - methods.md
      - validation.md
      - performance.md
      - architecture.md
