"""MkDocs hooks for what the repository's Markdown has and the site cannot take as it is."""

import logging
import posixpath
import re

import mmdr
from mkdocs.structure.files import File

_DIAGRAM = re.compile(r"^```mermaid\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_HTML_PICTURE = re.compile(r'<img\b[^>]*\bsrc="([^"]+)"')
_LAYOUT = '%%{init: {"flowchart": {"wrappingWidth": 440, "rankSpacing": 24, "padding": 8}}}%%\n'
_log = logging.getLogger("mkdocs.hooks")


def on_page_markdown(markdown, page, config, files):
    """Draw each Mermaid diagram as a picture now, since the theme would fetch a script for it."""
    source = page.file.src_uri
    # MkDocs checks only the pictures that are written as Markdown.
    for target in _HTML_PICTURE.findall(markdown):
        path = posixpath.normpath(posixpath.join(posixpath.dirname(source), target))
        if files.get_file_from_path(path) is None:
            _log.warning("%s shows the picture %s, which is not in docs/.", source, target)

    def picture(diagram):
        path = f"{source.removesuffix('.md')}-diagram-{diagram.start()}.svg"
        # The boxes are sized for Arial, and the fonts that stand in for it are wider.
        drawing = mmdr.render(_LAYOUT + diagram[1]).svg().replace("size:14px", "size:12px")
        files.append(File.generated(config, path, content=drawing))
        width = float(re.search(r'viewBox="\S+ \S+ (\S+)', drawing)[1])
        return f'<img src="{posixpath.basename(path)}" width="{width:.0f}" alt="Diagram">'

    return _DIAGRAM.sub(picture, markdown)
