"""Sphinx's settings, for `make docs`. The site has the repository's own layout and links."""

import re

project = "ldes-sweep"
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/reference/*.md"]
extensions = ["myst_parser"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 4
suppress_warnings = ["misc.highlighting_failure"]  # Pygments has no lexer for CSV
html_theme = "furo"
html_title = project
html_show_copyright = html_copy_source = False


def add_navigation(app, name, source):
    """Each row of the README's table of pages is a group in the sidebar."""
    if name == root_doc:
        rows = re.findall(r"(?m)^\| (.+?) \| (\[.+) \|$", source[0])
        for caption, links in [*rows, ("Development", "(CONTRIBUTING.md)")]:
            pages = "\n".join(re.findall(r"\((\S+)\.md\)", links))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app):
    app.connect("source-read", add_navigation)
