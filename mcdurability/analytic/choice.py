"""The analytic method that suits a model."""

from mcdurability.analytic import kinetic, normal_margin, small_parameter
from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.analytic.transform import Transform
from mcdurability.components.model import Model
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.notices import say, warning
from mcdurability.inputs.random import is_random
from mcdurability.inputs.space import has_doubt, without_doubt
from mcdurability.inputs.univariate import AbstractDistribution
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import Solver
from mcdurability.plausibility.material import material_note, material_notices

_NO_DOUBT = warning(
    "analytic-without-doubt",
    "The analytic life leaves out the doubt in the fitted constants, so its short lives are too "
    "long. `simulate` includes it.",
)


def analytic_life(model: Model, *, solver: Solver | None = None) -> AbstractAnalytic:
    """The distribution of life with no sampling.

    It is by a closed form where the model has one, and otherwise by the transform of one random
    input or the integral over two.

    Arguments:
        model: The part, or a model of your own.
        solver: The accuracy of each life.

    Example:
        >>> part = mcd.LifeFunction(lambda hours: hours, {"hours": mcd.Uniform(1e5, 2e5)})
        >>> round(mcd.analytic_life(part).gamma_life(95), -2)
        105000.0
    """
    model = checked(model)
    found = _by_its_method(without_doubt(model), solver)
    found._material = material_note(model)
    found.notices = tuple(material_notices(found._material))
    if has_doubt(model):
        found.notices += (_NO_DOUBT,)
        # Its figures are often taken without printing it.
        say(_NO_DOUBT)
    return found


def _by_its_method(model: Model, solver: Solver | None) -> AbstractAnalytic:
    if kinetic.suits(model):
        return kinetic.KineticLife(model)
    if normal_margin.suits(model):
        return normal_margin.NormalMargin(model)
    if small_parameter.suits(model):
        return small_parameter.SmallParameter(model)
    random = [value for _, value, _ in entries(model, is_random) if is_random(value)]
    if len(random) in (1, 2) and all(isinstance(value, AbstractDistribution) for value in random):
        return Transform(model, solver)
    raise InputError("no analytic method suits this model: it needs one or two random constants")
