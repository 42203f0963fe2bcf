"""Sphinx's settings for the manual. `./run docs` builds it into build/site.

The source folder is the repository's root, so that the pages' relative links work both on the site
and in the repository. The README is the front page, and its tables of pages are the site's menu.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

import rssdpsd

project = "rssdpsd"
release = rssdpsd.__version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".venv", "build"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "inherited-members": "object, Exception"}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
napoleon_google_docstring = False
napoleon_use_rtype = False
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]

# A `name` in a docstring is a link, and must lead somewhere. Those of other packages need not.
default_role = "py:obj"
nitpicky = True
nitpick_ignore_regex = [("py:exc", ".*"), ("py:obj", r"(numpy|scipy|concurrent)\..*")]

html_theme = "furo"
html_title = f"rssdpsd {release}"
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def add_menu(app, name, source):
    """Make a section of the menu from each table of pages, in the README and on the API's page."""
    if name == root_doc:
        sections = re.findall(r"^### (.*)\n\n((?:\|.*\n)+)", source[0], re.MULTILINE)
    else:
        sections = [("Reference", source[0])] if name == "docs/api" else []
    for heading, section in sections:
        pages = re.findall(r"^\| \[([^]]*)\]\(([^)]*)\)", section, re.MULTILINE)
        entries = "".join(f"{title} <{path}>\n" for title, path in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}```\n"


def find_in_package(app, environment, node, text):
    """Let a docstring of rssdpsd.plot say `Spectrum`, which is not a name in that module."""
    if node.get("py:module", "") and node["py:module"] != project:
        node["py:module"] = project
        return environment.domains["py"].resolve_xref(
            environment, node["refdoc"], app.builder, "obj", node["reftarget"], node, text
        )
    return None


def math_writer(display, template):
    """Equations become MathML, which browsers typeset with no script and no network."""

    def visit(translator, node):
        mathml = convert(node.astext(), display=display)
        if "\\" in mathml:
            logging.getLogger(__name__).warning("unknown command in an equation", location=node)
        translator.body.append(template.format(mathml))
        raise nodes.SkipNode

    return visit, None


def add_front_page(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_html_math_renderer(
        "mathml",
        math_writer("inline", "{}"),
        math_writer("block", '<div class="equation">{}</div>'),
    )
    app.connect("source-read", add_menu)
    app.connect("missing-reference", find_in_package)
    app.connect("build-finished", add_front_page)
