"""A model with correlations between its inputs, from pairs or from a matrix."""

from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, is_number, part
from mcdurability.inputs.correlations import Correlations, Tie, matrix_ties, pair_tie, square_matrix
from mcdurability.inputs.field import is_field
from mcdurability.inputs.random import is_random
from mcdurability.inputs.tabulated import adopt
from mcdurability.inputs.univariate import AbstractDistribution

Component = TypeVar("Component", bound=AbstractDeclared)

_RIGHT_CALLS = (
    'Call it as Correlated(model, {("a", "b"): 0.5}) '
    'or Correlated(model, [[1, 0.5], [0.5, 1]], names=["a", "b"])'
)


class Correlated(AbstractDeclared, Generic[Component]):
    """A model with correlations between its inputs.

    Arguments:
        model: The part.
        correlations: A coefficient for each pair of dotted names, or a matrix.
        names: Those of a matrix's rows. By default they are a DataFrame's labels, or else the
            random `inputs` of your own model, in the order in which they were written.
        rank: Whether the coefficients are Spearman's, and not those of the underlying normals.

    Example:
        >>> bar = mcd.Bar(
        ...     material=mcd.steel("P91"), stress=mcd.Normal(90, 3), temperature=mcd.Normal(600, 4)
        ... )
        >>> model = mcd.Correlated(bar, {("load.stress", "load.temperature"): 0.8})
    """

    model: Component = part("", kw_only=False)
    correlations: Correlations = part("correlation", kw_only=False)

    def __init__(
        self,
        model: Component,
        correlations: Any,
        *,
        names: Sequence[str] | None = None,
        rank: bool = False,
    ) -> None:
        if not isinstance(rank, bool):
            raise InputError(
                f"rank: must be True or False, not {rank!r}. It says what the values are"
            )
        if isinstance(model, Correlated):
            raise InputError(
                f"model: is already {type(model).__name__}. Give its `model` and all the pairs, "
                "and make it Joint last"
            )
        self.model = adopt(model)
        if isinstance(correlations, Correlations) and not rank and names is None:
            self.correlations = correlations
        else:
            measure = "rank" if rank else "rho"
            self.correlations = Correlations(_ties(model, correlations, names, measure))

    def __check_init__(self) -> None:
        found = {name: x for name, x, _ in entries(self.model, is_random) if is_field(x)}
        self.correlations.check([*distribution_names(self.model), *found])
        for pair, _ in self.correlations:
            if len({found[name].form if name in found else None for name in pair}) > 1:
                raise InputError(
                    f"correlation.between: {' and '.join(pair)} must be two numbers, or two fields "
                    "in one direction with the same kernel and settings"
                )


def distribution_names(tree: Any) -> list[str]:
    """The random inputs that are one number for each sample."""
    found = entries(tree, stop=is_random)
    return [name for name, value, _ in found if isinstance(value, AbstractDistribution)]


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _ties(
    model: AbstractDeclared, given: Any, names: Sequence[str] | None, measure: str
) -> list[Tie]:
    if names is not None and not _is_list(names):
        raise InputError(f"names: must be a list of inputs. {_RIGHT_CALLS}")
    names = None if names is None else list(names)
    if hasattr(given, "columns"):
        given, names = _from_frame(given, names)
    if not _is_list(given) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"correlations: must be pairs or a matrix, not {given!r}. {_RIGHT_CALLS}")
    rows = list(given.items() if isinstance(given, Mapping) else given)
    if not all(_is_list(row) and len(row) for row in rows):
        raise InputError(f"correlations: must be pairs or a matrix. {_RIGHT_CALLS}")
    if rows and not isinstance(given, Mapping) and all(is_number(row[0]) for row in rows):
        matrix = square_matrix(rows)
        return matrix_ties(names or _implied_names(model, matrix), measure, matrix)
    if names is not None or any(len(row) != 2 for row in rows):
        raise InputError(f"correlations: must be pairs, or a matrix with names. {_RIGHT_CALLS}")
    return [pair_tie(pair, measure, value) for pair, value in rows]


def _from_frame(frame: Any, names: list[str] | None) -> tuple[np.ndarray, list[str] | None]:
    """Labels that are not text only count the rows."""
    columns, rows = (
        list(labels) if all(isinstance(label, str) for label in labels) else None
        for labels in (frame.columns, frame.index)
    )
    if columns and rows:
        if sorted(columns) != sorted(rows):
            raise InputError(
                "correlation.matrix: its rows and its columns must have the same labels"
            )
        frame = frame.loc[columns]
    labels = columns or rows
    # Other names rename the labels. The same ones in another order must not.
    is_renamed = names is not None and set(names) != set(labels or ())
    return frame.to_numpy(), names if is_renamed else labels


def _in_written_order(node: Any) -> Any:
    """JAX sorts the keys of a plain dict."""
    if isinstance(node, dict):
        return OrderedDict((name, _in_written_order(item)) for name, item in node.items())
    return [_in_written_order(item) for item in node] if type(node) in (list, tuple) else node


def _implied_names(model: AbstractDeclared, matrix: np.ndarray) -> list[str]:
    is_written = isinstance(inputs := getattr(model, "inputs", None), dict)
    found = distribution_names(adopt(_in_written_order(inputs) if is_written else model))
    # A kinetic bar draws this for itself.
    names = [name for name in found if is_written or name != "hazard_draw"]
    right = f"Name its rows, as in Correlated(model, matrix, names={names[: len(matrix)]})"
    if len(names) != len(matrix):
        raise InputError(
            f"correlation.matrix: has {len(matrix)} rows, but the model's random constants are "
            f"{', '.join(names) or 'none'}. {right}"
        )
    if not is_written and len(np.unique(matrix[np.triu_indices(len(matrix), 1)])) > 1:
        raise InputError(f"correlation.matrix: a component's inputs have no order. {right}")
    return names
