"""The documentation site, which `scripts/docs` builds. Its root is the project's, so that the
pages can link to each other and to the source as plain Markdown."""

project = "cpsched"
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "models/README.md", "docs/*.md", "docs/*.rst"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = project
html_show_copyright = False

myst_heading_anchors = 4
default_role = "literal"  # docstrings mark code with single backticks
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
