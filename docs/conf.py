"""The manual as a site: `sphinx-build -W -c docs . build/site`, from the root of a clone.

Its pages are the plain files, and it loads nothing from the network.
"""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import mcdurability

project, release = "mcdurability", mcdurability.__version__
extensions = ["myst_nb", "sphinx_external_toc", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["*.md", "docs/**", "notebooks/*"]
external_toc_path = "docs/contents.yml"

html_theme, html_title = "furo", f"mcdurability {release}"
html_show_copyright = html_copy_source = False
# Browsers typeset MathML themselves.
html_math_renderer = "mathml"

myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
# A dollar beside a space or a digit starts no equation.
myst_dmath_allow_space = myst_dmath_allow_digits = False
# Keys and flags must read as they are typed.
smartquotes = False

nb_execution_mode, nb_execution_timeout = "force", 900
nb_execution_in_temp = nb_execution_raise_on_error = True
nb_output_stderr = "remove"

default_role, autodoc_typehints, add_module_names = "literal", "none", False
toc_object_entries_show_parents = "hide"


def _typeset(translator: HTML5Translator, node: nodes.Element) -> None:
    if isinstance(node, nodes.math_block):
        equation = convert(node.astext(), display="block")
        translator.body.append(f'<div style="padding: .6em 0">{equation}</div>')
    else:
        translator.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _show_file_names(app: Sphinx, page: str, source: list[str]) -> None:
    """A block that is to be saved has its file's name after its language."""
    source[0] = re.sub(r"(?m)^```(toml|csv) (\S+)$", r"```{code-block} \1\n:caption: \2", source[0])


def _is_for_the_engine(
    app: Sphinx, owner: str, name: str, member: object, is_skipped: bool, options: Any
) -> bool:
    """The members of a result are public, and those of a model are not."""
    return is_skipped or (owner == "class" and not options.inherited_members)


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("source-read", _show_file_names)
    app.connect("autodoc-skip-member", _is_for_the_engine)
