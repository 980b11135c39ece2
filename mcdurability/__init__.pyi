"""The public API. Editors read this list, and `__init__.py` loads each name on first use."""

from .analytic.choice import analytic_life as analytic_life
from .analytic.power_law import fit_power_law as fit_power_law
from .analytic.small_parameter import SmallParameter as SmallParameter
from .assessed_study import assess as assess
from .bends.forecast import forecast as forecast
from .bends.grades import GradeLaws as GradeLaws
from .components.bar.part import Bar as Bar
from .components.bodies.bend import Bend as Bend
from .components.bodies.body import Body as Body
from .components.bodies.stresses import Stresses as Stresses
from .components.bodies.weld import GirthWeld as GirthWeld
from .components.capacity.ageing import (
    ExponentialAgeing as ExponentialAgeing,
    LinearAgeing as LinearAgeing,
    PolynomialAgeing as PolynomialAgeing,
    ThicknessAgeing as ThicknessAgeing,
)
from .components.capacity.bundle import BundleAgeing as BundleAgeing
from .components.capacity.part import LoadCapacity as LoadCapacity
from .components.custom.function import LifeFunction as LifeFunction
from .components.custom.ode import LifeODE as LifeODE
from .components.cycling.fatigue import Fatigue as Fatigue
from .components.cycling.starts import Start as Start
from .components.header.part import Header as Header
from .components.meshed.regions import Region as Region
from .components.model import Limit as Limit
from .components.oxide import LowAlloyOxide as LowAlloyOxide, ParabolicOxide as ParabolicOxide
from .components.pipe.part import Pipe as Pipe
from .components.tube.diffusion import Diffusion as Diffusion
from .components.tube.part import Tube as Tube
from .components.tube.steady import SteadyTube as SteadyTube
from .core.errors import InputError as InputError, InputWarning as InputWarning
from .core.estimate import Estimate as Estimate
from .core.notices import Notice as Notice
from .core.parameters import parameter as parameter
from .display.fan_plots import plot_fan as plot_fan
from .display.study_plots import plot_sweep as plot_sweep, plot_trajectory as plot_trajectory
from .estimates.rare.question import rare as rare
from .estimates.updating.inspection import Inspection as Inspection
from .files.tables.format import TableFormat as TableFormat
from .fitting.fit import fit as fit
from .inputs.bounded import (
    Beta as Beta,
    LogUniform as LogUniform,
    Triangular as Triangular,
    Uniform as Uniform,
)
from .inputs.correlated import Correlated as Correlated
from .inputs.covariances import (
    DampedCosine as DampedCosine,
    Exponential as Exponential,
    Matern as Matern,
    SquaredExponential as SquaredExponential,
)
from .inputs.discrete import Discrete as Discrete, Empirical as Empirical
from .inputs.distributions import (
    ExponentialDistribution as ExponentialDistribution,
    Gamma as Gamma,
    Gumbel as Gumbel,
    LogNormal as LogNormal,
    Normal as Normal,
    Weibull as Weibull,
)
from .inputs.empirical_file import read_empirical as read_empirical
from .inputs.expansion import CanonicalExpansion as CanonicalExpansion
from .inputs.field import (
    AxialField as AxialField,
    MeshField as MeshField,
    RandomField as RandomField,
)
from .inputs.history import History as History
from .inputs.history_file import read_history as read_history
from .inputs.joint import Joint as Joint
from .inputs.logs.channel import Channel as Channel
from .inputs.process import RandomProcess as RandomProcess
from .inputs.service import Service as Service
from .materials.hayhurst import Hayhurst as Hayhurst
from .materials.kachanov_rabotnov import KachanovRabotnov as KachanovRabotnov
from .materials.kinetic import Kinetic as Kinetic
from .materials.kinetics import Rates as Rates
from .materials.larson_miller import LarsonMiller as LarsonMiller
from .materials.law import AbstractLaw as AbstractLaw
from .materials.liu_murakami import LiuMurakami as LiuMurakami
from .materials.norton import Norton as Norton
from .materials.norton_bailey import NortonBailey as NortonBailey
from .materials.omega import Omega as Omega
from .materials.point import Variable as Variable
from .materials.state_law import AbstractStateLaw as AbstractStateLaw
from .planning.differentiable import life as life
from .planning.settings import Report as Report, Solver as Solver
from .planning.trajectory import trajectory as trajectory
from .registers.run import register as register
from .results.bank import Bank as Bank
from .results.confidence_band import confidence_band as confidence_band
from .results.distribution import LifeDistribution as LifeDistribution
from .results.evaluation import evaluate as evaluate
from .results.mesh_fields import mesh_fields as mesh_fields
from .results.sensitivity import sensitivity as sensitivity
from .results.simulation import Interrupted as Interrupted, load as load, simulate as simulate
from .results.solution import solve as solve
from .results.sweep import sweep as sweep
from .results.target import target as target
from .steels.grade import steel_grades as steel_grades
from .steels.steel import steel as steel
from .steels.welds import seam_weld_factor as seam_weld_factor
from .study.reading import read_study as read_study

__version__: str
