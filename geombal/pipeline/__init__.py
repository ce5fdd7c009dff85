"""From a design to loads, parts, files and proof."""
