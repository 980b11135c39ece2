"""The manual as a site: `sphinx-build -W -c docs . build/site`, from the root of a clone.

Its pages are the plain files, and it loads nothing from the network.
"""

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
# Only a block is an equation, so that a dollar in a sentence is left alone.
myst_dmath_allow_space = myst_dmath_allow_digits = False
# Keys and flags must read as they are typed.
smartquotes = False

nb_execution_mode, nb_execution_timeout = "force", 900
nb_execution_in_temp = nb_execution_raise_on_error = True
nb_output_stderr = "remove"

default_role, autodoc_typehints, add_module_names = "literal", "none", False
toc_object_entries_show_parents = "hide"


def _typeset(translator: HTML5Translator, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def _is_for_the_engine(
    app: Sphinx, owner: str, name: str, member: object, is_skipped: bool, options: Any
) -> bool:
    """The members of a result are public, and those of a model are not."""
    return is_skipped or (owner == "class" and not options.inherited_members)


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("autodoc-skip-member", _is_for_the_engine)
