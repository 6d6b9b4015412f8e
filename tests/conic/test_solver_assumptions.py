"""What the package relies on in CVXPY, Clarabel and SCS. A failure here means one has changed."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import clarabel
import cvxpy as cp
import numpy as np
import pytest

from robust_capacity.conic.attempts import _LIMITS, attempts
from robust_capacity.cvx.solvers import run_solver
from tests.oracles import run_python

each_solver = pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])


def entropy_problem():
    x, random = cp.Variable(30), np.random.default_rng(0)
    rows = random.random((10, 30))
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [rows @ x == rows @ random.random(30)])


@each_solver
def test_every_setting_that_we_pass_is_known_and_others_are_not(solver):
    problem = entropy_problem()
    for _, settings in attempts(solver, 1e-6, 30):
        assert run_solver(problem, solver, settings).solved
    with pytest.raises(TypeError):
        run_solver(problem, solver, {"no_such_setting": 1})


def test_clarabels_defaults_are_those_that_the_retries_depart_from():
    settings = clarabel.DefaultSettings()
    assert (settings.max_iter, settings.max_step_fraction) == (200, 0.99)
    assert (settings.min_switch_step_length, settings.equilibrate_max_scaling) == (0.1, 1e4)


@each_solver
def test_the_limit_on_iterations_leaves_a_point_and_no_warning(solver):
    problem = entropy_problem()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        outcome = run_solver(problem, solver, {_LIMITS[solver][0]: 3})
    assert outcome[:3] == ("user_limit" if solver == "CLARABEL" else "optimal_inaccurate", True, 3)
    assert np.isfinite(problem.variables()[0].value).all()


@each_solver
def test_the_time_limit_stops_a_run(solver):
    free = run_solver(entropy_problem(), solver, {})
    limited = run_solver(entropy_problem(), solver, {_LIMITS[solver][1]: 1e-12})
    assert free.status == "optimal" != limited.status
    assert limited.iterations < free.iterations


def test_to_scs_a_time_limit_of_zero_is_no_limit():
    assert run_solver(entropy_problem(), "SCS", {"time_limit_secs": 0}).status == "optimal"


@each_solver
def test_an_infeasible_problem_is_not_solved(solver):
    x = cp.Variable()
    outcome = run_solver(cp.Problem(cp.Minimize(x), [cp.exp(x) <= 1, x >= 1]), solver, {})
    assert (outcome.status, outcome.solved) == ("infeasible", False)


@each_solver
@pytest.mark.parametrize("sense", [lambda f: cp.Minimize(f), lambda f: cp.Maximize(-f)])
def test_multipliers_add_to_the_objective_that_is_minimised(solver, sense):
    x, y = cp.Variable(), cp.Variable()
    inequality, equality = x <= 1, y - 2 == 0
    run_solver(cp.Problem(sense(-3 * x + 5 * y), [inequality, equality]), solver, {})
    assert np.allclose([inequality.dual_value, equality.dual_value], [3, -5], atol=1e-3)


@each_solver
def test_the_order_and_signs_of_an_exponential_cones_multipliers(solver):
    a, b = np.array([0.5, -1, 0.2]), np.array([1.0, 2, 3])
    x, y, z = (cp.Variable(3) for _ in range(3))
    cone = cp.ExpCone(x, y, z)
    run_solver(cp.Problem(cp.Minimize(cp.sum(z)), [cone, x == a, y == b]), solver, {})
    growth = np.exp(a / b)
    assert np.allclose(z.value, b * growth, atol=1e-3)
    assert np.allclose(cone.dual_value, [-growth, -growth * (1 - a / b), np.ones(3)], atol=1e-3)


def test_compiled_rows_come_in_the_order_that_conic_forms_expect():
    v = cp.Variable(3)
    constraints = [
        cp.PowCone3D(v[0] + 60, v[1] + 60, v[2] + 60, 0.3),
        cp.ExpCone(v[0] + 50, v[1] + 50, v[2] + 50),
        cp.diag(v) + 40 * np.eye(3) + np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]]) >> 0,
        cp.SOC(v[0] + 30, v[1:] + 30),
        v[0] + 20 >= 0,
        v[0] == 10,
    ]
    data = cp.Problem(cp.Minimize(v[0]), constraints).get_problem_data("CLARABEL")[0]
    triangle = [40, 2**0.5, 40, 2 * 2**0.5, 3 * 2**0.5, 40]
    assert np.allclose(data["b"], [10, 20, *[30] * 3, *triangle, *[50] * 3, *[60] * 3])


def test_cvxpy_gives_distinct_ids_across_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            batches = list(pool.map(lambda _: [cp.Variable().id for _ in range(2000)], range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert len(np.unique(batches)) == 8000


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself SIGINT")
def test_ctrl_c_works_inside_scs_and_after_overlapping_runs():
    printed = run_python("""
        import ctypes, os, signal, threading, time, warnings
        import robust_capacity as rc

        warnings.simplefilter("ignore", rc.ConvergenceWarning)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model = rc.Model(rc.KLBall(rc.catalog.paper_random(12).nominal, 0.02))
        installed = ctypes.pythonapi.PyOS_getsig
        installed.restype = ctypes.c_void_p
        pythons = installed(signal.SIGINT)

        def once_scs_listens(action):
            def wait():
                while installed(signal.SIGINT) == pythons:
                    time.sleep(0.001)
                time.sleep(0.05)
                action()

            thread = threading.Thread(target=wait, daemon=True)
            thread.start()
            return thread

        # The run that starts second ends last, so it would put back the handler of SCS.
        other = once_scs_listens(lambda: model.solve("dual", 1e-14, solver="SCS", max_iter=1000))
        model.solve("dual", 1e-14, solver="SCS", max_iter=500)
        other.join()
        print(installed(signal.SIGINT) == pythons)

        once_scs_listens(lambda: os.kill(os.getpid(), signal.SIGINT))
        try:
            model.solve("dual", 1e-14, solver="SCS")
        except rc.Interrupted as error:
            print(error.result.stop_reason, error.result.lower <= error.result.upper)
    """)
    assert printed.splitlines()[0] == "True"
    assert printed.splitlines()[-1] == "interrupted True"


def test_the_last_iterate_of_a_stalled_clarabel_is_kept():
    x = cp.Variable(3)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1])
    stalling = {"min_terminate_step_length": 0.999, "min_switch_step_length": 1.0}
    with pytest.raises(cp.error.SolverError):
        problem.solve("CLARABEL", **stalling)
    assert run_solver(problem, "CLARABEL", stalling).solved and np.isfinite(x.value).all()
