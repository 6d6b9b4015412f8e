"""The caller's own settings for a conic solver."""

import pytest

import robust_capacity as rc
from tests.oracles import brackets, h

MODEL = rc.Model(rc.TVBall(rc.catalog.binary_symmetric(0.1), 0.05))


@pytest.mark.parametrize(("solver", "name"), [(None, "max_iter"), ("SCS", "max_iters")])
def test_they_reach_the_solver_in_every_attempt(solver, name):
    model = rc.Model(rc.catalog.z_channel(0.5))
    with pytest.warns(rc.ConvergenceWarning):
        result = model.solve("dual", 1e-9, solver=solver, solver_options={name: 2})
    assert {attempt.solver for attempt in result.attempts} == {solver or "CLARABEL"}
    assert result.iterations == 2 * len(result.attempts)
    assert result.lower <= h(0.2) - 0.4 <= result.upper


def test_they_select_a_conic_method_and_pass_the_others_by():
    settings = {"max_step_fraction": 0.7}
    result = MODEL.solve(solver_options=settings)
    assert brackets(result, 1 - h(0.15)) and result.method == "dual"
    report = MODEL.cross_check(solver_options=settings)
    assert report.agree
    assert settings.items() <= set(report.results["primal"].attempts[0].settings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "newton", "solver_options": {"max_iter": 5}}, "belongs to"),
        ({"solver_options": {"no_such_setting": 1}}, "CLARABEL refused"),
        ({"solver_options": ["max_iter"]}, "dict by name"),
        ({"verbose": "yes"}, "True or False"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(rc.InputError, match=cause):
        MODEL.solve(**options)


@pytest.mark.parametrize(("method", "shown"), [("dual", "Clarabel"), ("newton", "newton 0: ")])
def test_only_verbose_prints(method, shown, capfd):
    MODEL.solve(method)
    assert capfd.readouterr().out == ""
    MODEL.solve(method, verbose=True)
    assert shown in capfd.readouterr().out
