"""Sphinx's settings for `make docs`, which starts from the repository's root.

The pages are plain Markdown, so that a repository viewer shows them too. What only the site has,
the navigation and the reference, is added here as they are read.
"""

import inspect
import re
import shutil

from pygments.lexers import BashLexer, CppLexer, TextLexer
from sphinx.ext.napoleon import Config, GoogleDocstring

import pyorch

# A page that is missing here fails the build.
NAVIGATION = {
    "Start here": "install gallery tutorial shale-tutorial examples scripts glossary",
    "How to": """choosing adaptive-meshes strength
        cohesive directional-toughness laboratory underground fitting
        point-tests sweeps parallel analysis opengeosys phase-field-projects /ogs_projects/README
        mfront troubleshooting""",
    "Reference": "commands python-api case-file meshes results behaviours",
    "Background": "theory solver validation paper performance bibliography",
    "The project": "/CHANGELOG architecture /CONTRIBUTING",
}

project = "pyorch"
release = pyorch.__version__
root_doc = "README"
include_patterns = [
    "docs/*.md",
    "README.md",
    "ogs_projects/README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
]
exclude_patterns = [".*", "build", "dist", "results", "*-results"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pyorch {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["manual.css"]


def navigation():
    text = ""
    for caption, names in NAVIGATION.items():
        pages = [name[1:] if name.startswith("/") else f"docs/{name}" for name in names.split()]
        entries = "\n".join(pages)
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"
    return text


def reference(name):
    public = getattr(pyorch, name)
    if not inspect.isclass(public):
        return f".. autofunction:: pyorch.{name}\n"
    if issubclass(public, Exception):
        return f".. autoexception:: pyorch.{name}()\n   :show-inheritance:\n"
    # Users call the constructors of these two alone.
    signature = "" if name in ("Simulation", "Results") else "()"
    options = ":members:\n   :undoc-members:\n   :exclude-members: model_config, model_post_init"
    inherited = "\n   :inherited-members:" if name in ("Mesh", "Step") else ""
    return f".. autoclass:: pyorch.{name}{signature}\n   {options}{inherited}\n"


def adapt_page(app, page, source):
    text = re.sub(
        r'^```(\w+) title="(.+?)"$', r"```{code-block} \1\n:caption: \2\n", source[0], flags=re.M
    )
    if page == root_doc:
        text += navigation()
    if page == "docs/python-api":
        public = re.compile(rf"`({'|'.join(pyorch.__all__)})`")
        names = dict.fromkeys(public.findall("\n".join(re.findall(r"^\|.*", text, re.M))))
        text = public.sub(r"{py:obj}`~pyorch.\1`", text)
        text += "\n```{eval-rst}\n" + "\n".join(map(reference, names)) + "```\n"
    source[0] = text


def read_sections(app, kind, name, public, options, lines):
    """Not Napoleon's own hook, which takes what precedes a colon in an attribute for its type."""
    if kind not in ("attribute", "property"):
        lines[:] = GoogleDocstring(lines, Config(napoleon_use_param=True)).lines()


def add_index(app, error):
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    for language, lexer in {"console": BashLexer, "geo": CppLexer, "csv": TextLexer}.items():
        app.add_lexer(language, lexer)
    app.connect("source-read", adapt_page)
    app.connect("autodoc-process-docstring", read_sections)
    app.connect("build-finished", add_index)
