"""The words of a study file, and the class that each one names."""

from mcdurability.components.bar.part import Bar
from mcdurability.components.bodies.bend import Bend
from mcdurability.components.bodies.body import Body
from mcdurability.components.bodies.stresses import Stresses
from mcdurability.components.bodies.weld import GirthWeld
from mcdurability.components.capacity import ageing
from mcdurability.components.capacity.bundle import BundleAgeing
from mcdurability.components.capacity.part import LoadCapacity
from mcdurability.components.header.part import Header
from mcdurability.components.oxide import LowAlloyOxide, ParabolicOxide
from mcdurability.components.pipe.part import Pipe
from mcdurability.components.tube.part import Tube
from mcdurability.components.tube.steady import SteadyTube
from mcdurability.inputs import bounded, covariances, discrete, distributions
from mcdurability.materials.hayhurst import Hayhurst
from mcdurability.materials.kachanov_rabotnov import KachanovRabotnov
from mcdurability.materials.kinetic import Kinetic
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.liu_murakami import LiuMurakami
from mcdurability.materials.norton import Norton
from mcdurability.materials.norton_bailey import NortonBailey
from mcdurability.materials.omega import Omega

KINDS: dict[str, type] = {
    "tube": Tube,
    "pipe": Pipe,
    "header": Header,
    "girth-weld": GirthWeld,
    "bend": Bend,
    "body": Body,
    "stresses": Stresses,
    "steady-tube": SteadyTube,
    "bar": Bar,
    "load-capacity": LoadCapacity,
}
LAWS: dict[str, type] = {
    "kachanov-rabotnov": KachanovRabotnov,
    "norton": Norton,
    "norton-bailey": NortonBailey,
    "liu-murakami": LiuMurakami,
    "hayhurst": Hayhurst,
    "larson-miller": LarsonMiller,
    "omega": Omega,
    "kinetic": Kinetic,
}
OXIDES: dict[str, type] = {"parabolic": ParabolicOxide, "low-alloy": LowAlloyOxide}
DISTRIBUTIONS: dict[str, type] = {
    "uniform": bounded.Uniform,
    "triangular": bounded.Triangular,
    "log-uniform": bounded.LogUniform,
    "beta": bounded.Beta,
    "normal": distributions.Normal,
    "lognormal": distributions.LogNormal,
    "weibull": distributions.Weibull,
    "gumbel": distributions.Gumbel,
    "gamma": distributions.Gamma,
    "exponential": distributions.ExponentialDistribution,
    "discrete": discrete.Discrete,
    "empirical": discrete.Empirical,
}
KERNELS: dict[str, type] = {
    "damped-cosine": covariances.DampedCosine,
    "exponential": covariances.Exponential,
    "squared-exponential": covariances.SquaredExponential,
    "matern": covariances.Matern,
}
AGEING: dict[str, type] = {
    "linear": ageing.LinearAgeing,
    "exponential": ageing.ExponentialAgeing,
    "polynomial": ageing.PolynomialAgeing,
    "thickness": ageing.ThicknessAgeing,
    "bundle": BundleAgeing,
}
