"""Sphinx's settings. The source folder is the project's root, and the README is the front page."""

import re

import ringembed

project = "ringembed"
release = ringembed.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/**"]
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"ringembed {release}"
html_show_copyright = False


def add_contents(app, page, source):
    """Make the sidebar from the README's table of pages, so that they stay plain Markdown."""
    listed = []
    if page == root_doc:
        listed = re.findall(r"^\| \[.*?\]\((docs/[\w-]+)\.\w+\)", source[0], re.MULTILINE)
    elif page == "docs/results":
        listed = ["study/report"]
    if listed:
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", "", *listed, "```", ""])


def add_index(app, error):
    """Send a browser that opens the folder on to the front page."""
    if error is None and app.builder.format == "html":
        forward = f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        (app.outdir / "index.html").write_text(forward)


def setup(app):
    """Add the two steps above."""
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
