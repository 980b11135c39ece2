import csv
import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from marks import slow_if_in
from models import DATA, NOMINAL_LIFE, THIN, steel, tube

import mcdurability as mcd
from mcdurability.core.arithmetic import in_float64
from mcdurability.inputs.karhunen_loeve import spectrum
from mcdurability.planning.preparation import prepare

slow = pytest.mark.slow
COUNT = 20_000
KERNELS = [
    mcd.DampedCosine(10, 20),
    mcd.Exponential(1),
    mcd.SquaredExponential(0.3),
    mcd.Matern(0.5, smoothness=2.5),
    lambda lag: 1 / (1 + lag**2),
]


def _normals(size):
    return np.random.default_rng(0).standard_normal((size, COUNT))


def _assert_moments(values, places, kernel):
    error = 4.5 / COUNT**0.5
    np.testing.assert_allclose(np.mean(values, axis=1), 0, atol=error)
    np.testing.assert_allclose(
        np.cov(values), kernel(np.abs(places[:, None] - places)), atol=2**0.5 * error
    )


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_field_has_its_mean_variance_and_covariance(kernel):
    depths = np.array([0, 0.05, 0.1, 0.3, 1, 1.1, 2])
    field = mcd.RandomField(mcd.LogNormal(median=5, log_sd=0.4), kernel).at_depths(depths)
    values = np.asarray(in_float64(field.realise)(_normals(field.size)))
    _assert_moments(np.log(values / 5) / 0.4, depths, kernel)


@pytest.mark.parametrize("length", slow_if_in([2000], [2000, 130]))
def test_a_process_has_its_mean_variance_and_covariance(length):
    process = mcd.RandomProcess(mcd.Normal(30, 2), mcd.Exponential(length), span=1e4).over(1, 1e12)
    realise = jax.vmap(lambda normals: process.realise(normals).values, -1, -1)
    values = np.asarray(in_float64(realise)(_normals(process.size)))
    steps = np.array([0, 1, 4, 10, 100, len(values) - 1])
    _assert_moments((values[steps] - 30) / 2, steps * 1e4 / len(values), mcd.Exponential(length))


def test_the_published_field_needs_the_known_number_of_terms():
    found = spectrum(mcd.DampedCosine(10, 20), 2.68)
    assert (found.terms_for(0.99), found.terms_for(0.999)) == (54, 112)


def test_a_kernel_that_is_no_correlation_is_refused():
    field = mcd.RandomField(mcd.Normal(1, 1), lambda lag: 1.0 * (lag < 1))
    with pytest.raises(mcd.InputError, match="not positive definite"):
        field.at_depths(np.array([0, 3.0]))


def _steady(alpha=0.3, n=7.1, a=14, b=16.68, B=1.60454e-21, q=28, kernel=KERNELS[0]):
    material = mcd.Norton(B=mcd.RandomField(mcd.Normal(B, alpha * B), kernel), n=n)
    return mcd.SteadyTube(
        inner_radius=a,
        outer_radius=b,
        material=material,
        inner_pressure=q,
        limit=mcd.Limit(bore_growth=1),
    )


def test_negative_coefficients_are_invalid_and_reported():
    lives = mcd.simulate(_steady(), COUNT)
    assert lives.counts["invalid"] / COUNT == pytest.approx(0.035, abs=4 * (0.035 / COUNT) ** 0.5)
    assert "material.B must be at least 0. Use a lognormal field" in lives.to_dict()["warnings"][0]
    assert lives.to_dict()["fields"]["material.B"]["variance_kept"] > 0.999


def test_too_few_terms_or_nodes_warn():
    field = mcd.RandomField(mcd.LogNormal(median=1.6e-21, log_sd=0.3), KERNELS[0], terms=10)
    model = dataclasses.replace(_steady(), material=mcd.Norton(B=field, n=7.1))
    warnings = " ".join(mcd.simulate(model, 500, solver=mcd.Solver(nodes=17)).to_dict()["warnings"])
    assert "10 terms keep only" in warnings and "17 nodes are too coarse" in warnings


@pytest.mark.parametrize(
    "quantity", ["displacement_rate", "radial_rate", "radial_stress", "hoop_stress"]
)
def test_the_gap_of_each_order_shrinks_with_the_next_power_of_alpha(quantity):
    def gap(alpha, order):
        series = mcd.SmallParameter(_steady(alpha), order=1)
        exact, cut = (
            series.realisation(lambda r: np.sin(3 * r) + 0.4, quantity, 15, k)
            for k in (None, order)
        )
        return abs(exact - cut)

    for order in (1, 2, 3):
        assert np.log2(gap(0.02, order) / gap(0.01, order)) == pytest.approx(order + 1, abs=0.1)


def test_a_uniform_wall_has_the_stresses_of_bailey():
    series = mcd.SmallParameter(
        _steady(n=5, a=100, b=200, q=200, kernel=mcd.Exponential(50)), order=1
    )
    hoops = [
        series.realisation(np.zeros_like, "hoop_stress", radius, None) for radius in (100, 200)
    ]
    assert hoops == pytest.approx([130.39, 250.39], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["hoop_rate", "hoop_stress"])
def test_analytic_moments_agree_with_sampled_moments_of_the_series(quantity):
    series = mcd.SmallParameter(_steady(0.4, n=2))

    def field(radii):
        values, vectors = np.linalg.eigh(KERNELS[0](np.abs(radii[:, None] - radii)))
        return vectors * np.sqrt(np.maximum(values, 0)) @ _normals(len(radii))

    moments = series.moments(quantity, 15)
    for order in (1, 2, 3):
        values = series.realisation(field, quantity, 15, order)
        squares = (values - values.mean()) ** 2
        assert abs(squares.mean() - moments[order]) < 4 * squares.std() / COUNT**0.5
    assert abs(values.mean() - moments.mean) < 4 * values.std() / COUNT**0.5


def test_the_published_table_is_off_by_its_known_factor():
    with (DATA / "small-parameter-published.csv").open() as file:
        published = {
            (float(row["alpha"]), int(row["n"])): float(row["D1"]) for row in csv.DictReader(file)
        }

    def moments(alpha, n):
        return mcd.SmallParameter(_steady(alpha, n, a=1, b=2, B=2 / 3, q=1), order=1).moments(
            "hoop_rate", 1.5
        )

    for n, D1 in {1: 0.003512, 3: 0.007701, 5: 0.018580, 11: 0.26763}.items():
        assert pytest.approx(D1, rel=1e-3) == moments(0.3, n).D1
        assert 1.445 < published[0.3, n] / D1 < 1.475
    ratios = [moments(alpha, 5).D3 / moments(alpha, 5).D1 for alpha in (0.1, 0.2, 0.3)]
    # From two million samples of the series in H1, H2 and H3, within four standard errors.
    assert ratios == pytest.approx([1.01769, 1.07191, 1.16618], abs=8e-4)


def test_the_normal_approximation_has_its_band_and_its_life():
    series = mcd.SmallParameter(_steady())
    mean, sd = series.moments().mean, series.moments().D3 ** 0.5
    assert series.band(1000) == pytest.approx((1000 * (mean - 3 * sd), 1000 * (mean + 3 * sd)))
    assert series.gamma_life(95) == pytest.approx(1 / (mean + 1.644854 * sd), rel=1e-6)


def _lives(model, nodes, normals, route="tuned"):
    plan = prepare(model, mcd.Solver(route=route), nodes, 1e12, NOMINAL_LIFE)
    plan = dataclasses.replace(plan, step_tolerance=3e-5, few=normals.shape[1] <= 64)
    padded = np.pad(normals, ((0, max(plan.dimension - len(normals), 0)), (0, 0)))
    return plan.solve(padded[: plan.dimension]).outcome


@pytest.mark.parametrize("varies", ["B", pytest.param("n", marks=slow)])
def test_the_tube_ode_converges_to_the_steady_solution(varies):
    spread = {"B": mcd.LogNormal(median=1.6e-21, log_sd=0.3), "n": mcd.Normal(7.1, 0.05)}[varies]
    constants = {
        "B": 1.6e-21,
        "n": 7.1,
        varies: mcd.RandomField(spread, mcd.SquaredExponential(0.4)),
    }
    material, normals, gaps = (
        mcd.Norton(youngs_modulus=1.6e5, poissons_ratio=0.3, **constants),
        _normals(12)[:, :4],
        [],
    )
    for growth in (1, 10, 100):
        given = {
            "inner_radius": 14,
            "outer_radius": 16.68,
            "material": material,
            "inner_pressure": 28,
            "limit": mcd.Limit(bore_growth=growth),
        }
        full, steady = (
            _lives(x, 25, normals).life
            for x in (mcd.Tube(ends="plane-strain", **given), mcd.SteadyTube(**given))
        )
        gaps.append(np.abs(full / steady - 1).max())
    assert gaps[1] < gaps[0] / 7 and gaps[2] < gaps[1] / 5 and gaps[2] < 2e-4


@pytest.mark.slow
def test_a_very_long_field_or_one_constant_basis_function_is_a_random_constant():
    normals, A = _normals(1)[:, :6], mcd.LogNormal(median=3.779e-35, log_sd=0.3)
    field = mcd.RandomField(A, mcd.SquaredExponential(1e4))
    constant = _lives(tube(material=steel(A=A)), 7, normals).life
    np.testing.assert_allclose(
        _lives(tube(material=steel(A=field)), 7, normals).life, constant, rtol=1e-5
    )
    expansion = mcd.CanonicalExpansion(30, [jnp.ones_like], [mcd.Normal(0, 1)])
    constant = _lives(tube(inner_pressure=mcd.Normal(30, 1)), 7, normals).life
    np.testing.assert_allclose(
        _lives(tube(inner_pressure=expansion), 7, normals).life, constant, rtol=1e-5
    )


@pytest.mark.parametrize("kind", ["bar", "pipe"])
def test_a_load_that_is_an_expansion_is_solved_and_reviewed(kind):
    """The stress is 100 + t/1000 MPa, so the damage is the integral of its square."""
    law = steel(A=1e-9, k=2, phi=0, B=0)
    if kind == "bar":
        rising = mcd.CanonicalExpansion(100, [lambda t: t / 1000], [mcd.Normal(1, 0.1)])
        part = mcd.Bar(material=law, stress=rising)
    else:
        rising = mcd.CanonicalExpansion(20, [lambda t: t / 1000], [mcd.Normal(0.2, 0.02)])
        part = mcd.Pipe(material=law, outer_diameter=330, wall_thickness=30, inner_pressure=rising)
    life = 1000 * (4e6 ** (1 / 3) - 100)
    assert mcd.life(part) == pytest.approx(life, rel=2e-4)
    assert life in mcd.simulate(part, 200).gamma_life(50)


@slow
def test_a_wave_of_stress_gathers_its_integral_of_damage():
    wave = mcd.CanonicalExpansion(100, [lambda t: jnp.sin(t / 10)], [50])
    bar = mcd.Bar(material=steel(A=1e-9, k=2, phi=0, B=0), stress=wave)
    t = mcd.life(bar)
    damage = 1e4 * t + 1e5 * (1 - np.cos(t / 10)) + 2500 * (t / 2 - 2.5 * np.sin(t / 5))
    assert 1e-9 * damage == pytest.approx(1, rel=2e-4)


@slow
def test_the_routes_agree_on_a_field_that_fails_inside_the_wall():
    field = mcd.RandomField(mcd.LogNormal(median=3.779e-35, log_sd=1), mcd.SquaredExponential(0.3))
    tuned, plain = (
        _lives(tube(material=steel(A=field)), 25, _normals(20)[:, :16], route)
        for route in ("tuned", "plain")
    )
    np.testing.assert_allclose(tuned.life, plain.life, rtol=2e-4)
    assert np.any((tuned.radius > 18.2) & (tuned.radius < 19.8))
    np.testing.assert_allclose(tuned.radius, plain.radius)


@slow
def test_doubling_the_resolution_barely_moves_t95_of_the_field_example():
    model = mcd.read_study("tube-field").model
    lives = mcd.simulate(model, 4000)
    nodes = lives.to_dict()["solver"]["nodes"]
    finer = mcd.simulate(model, 4000, solver=mcd.Solver(nodes=2 * nodes - 1))
    assert finer.gamma_life(95).value == pytest.approx(lives.gamma_life(95).value, rel=0.005)


@slow
def test_a_process_gathers_the_damage_of_its_own_path_and_censors_at_its_span():
    process = mcd.RandomProcess(mcd.Normal(200, 20), mcd.Exponential(100), span=3200)
    bar = mcd.Bar(material=steel(A=1e-15, k=5, phi=0, B=0), stress=process)
    lives = mcd.simulate(bar, 2000, report=mcd.Report(times=[4000]))
    assert lives.counts["survived"] > 50 and lives.failure_probability(4000).value is None
    assert any("load.stress ends" in warning for warning in lives.to_dict()["warnings"])
    expanded = process.over(1, 1e12)
    normals = _normals(expanded.size)[:, :8]
    stresses = np.asarray(in_float64(expanded.realise)(normals).values)
    damage = np.cumsum(1e-15 * stresses**5 * 3200 / 512, axis=0)
    exact = [np.interp(1, path, np.arange(1, 513) * 3200 / 512) for path in damage.T]
    np.testing.assert_allclose(_lives(bar, 0, normals).life, exact, rtol=1e-4)


def test_fields_and_processes_stand_only_where_they_can():
    with pytest.raises(mcd.InputError, match="only a material constant"):
        mcd.solve(tube(inner_pressure=mcd.RandomField(mcd.Normal(30, 1), KERNELS[0])), solver=THIN)
    with pytest.raises(mcd.InputError, match="cannot vary over time"):
        mcd.solve(
            tube(material=steel(n=mcd.RandomProcess(mcd.Normal(2, 0.1), KERNELS[1]))), solver=THIN
        )
