"""A sensitivity leaves out the constants that cannot change a part's life."""

import dataclasses

import pytest

import mcdurability as mcd


def pipe(**changes):
    given = {"material": mcd.steel("P91"), "inner_pressure": 8, "temperature": 580}
    return mcd.Pipe(outer_diameter=50, wall_thickness=4, **given | changes)


def constants_with_derivatives(model):
    names = mcd.sensitivity(model, 128).values
    return {name.split(".")[1] for name in names if name.startswith("material.")}


def test_sensitivity_leaves_out_the_constants_that_a_pipe_does_not_use():
    model = pipe()
    assert constants_with_derivatives(model) == {"C", "a0", "a1", "a2"}
    model = pipe(material=mcd.steel("P91", strain_factor=1))
    for name in model.idle_constants:
        if name not in ("B", "n") and getattr(model.material, name) is not None:
            changed = {name: 0.9 * getattr(model.material, name)}
            other = pipe(material=dataclasses.replace(model.material, **changed))
            assert mcd.solve(other).life == mcd.solve(model).life


@pytest.mark.slow
def test_sensitivity_keeps_the_creep_of_a_pipe_with_a_strain_limit():
    assert "monkman_grant" in constants_with_derivatives(pipe(limit=mcd.Limit(creep_strain=0.01)))
