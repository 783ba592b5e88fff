"""Pyomo's private members are still as NRL uses them. A failure here names the one that changed."""

import pickle

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.solvers.highs import Highs

from nrl.backends.pyomo import internals
from tests.backends.commercial import licensed
from tests.pyomo_support import needs


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.rows = pyo.Constraint([1], rule=lambda m, _: m.x >= 0.5)
    model.goal = pyo.Objective(expr=model.x)
    return model


@pytest.mark.filterwarnings("ignore:Using the Community license")
@pytest.mark.parametrize(
    ("name", "package"),
    [
        ("scip_persistent", "pyscipopt"),
        pytest.param("gurobi_persistent", "gurobipy", marks=licensed("gurobi")),
        pytest.param("cplex_persistent", "cplex", marks=licensed("cplex")),
        pytest.param("xpress_persistent", "xpress", marks=licensed("xpress")),
    ],
)
def test_solver_model_and_its_maps_of_variables_and_constraints(model, name, package):
    interface = pyo.SolverFactory(name)
    interface.set_instance(model)
    assert type(internals.engine_of(interface)).__module__.startswith(package)
    assert internals.engine_variables(interface, [model.x])[0] is not None
    assert internals.engine_constraints(interface, [model.rows[1]])[0] is not None


def test_solver_model_and_the_map_of_constraints_of_highs(model):
    interface = Highs()
    interface.set_instance(model)
    assert isinstance(internals.engine_of(interface), highspy.Highs)
    assert internals.engine_constraints(interface, [model.rows[1]]) == [0]


@needs("cbc")
def test_execute_command_runs_a_shell_interfaces_program(model):
    interface, commands = pyo.SolverFactory("cbc"), []
    internals.run_commands_with(interface, lambda command: commands.append(command) or (1, ""))
    with pytest.raises(ApplicationError):
        interface.solve(model)
    assert [command.cmd[0] for command in commands] == [interface.executable()]


def test_capabilities_decide_whether_sos2_is_written():
    interface = pyo.SolverFactory("cbc")
    internals.allow_sos2(interface)
    assert interface.has_capability("sos2")


def test_rule_is_all_that_holds_a_components_function(model):
    internals.forget_rule(model.rows)
    assert pickle.loads(pickle.dumps(model)).rows[1].lb == 0.5


def test_a_constraint_that_is_filled_is_like_one_from_a_rule(model):
    model.filled = pyo.Constraint(["a", "b", "c"])
    internals.fill_constraint(model.filled, ["a", "c"], [model.x >= 1, model.x <= 2])
    found = [(row.name, row.lb, row.ub, row.active) for row in model.filled.values()]
    assert found == [("filled[a]", 1, None, True), ("filled[c]", None, 2, True)]


def test_a_variables_bounds_domain_and_fixing_are_where_they_are_set(model):
    model.x.fix(1)
    internals.reset_variables([model.x], [pyo.NonNegativeIntegers], [-2], [None])
    assert (model.x.fixed, model.x.is_integer(), model.x.bounds) == (False, True, (0, None))
    assert internals.own_bounds(model.x) == (-2, None)


def test_a_set_that_is_filled_keeps_its_order_and_takes_no_member_twice(model):
    model.pairs = pyo.Set(dimen=2, initialize=[(2, "b")])
    internals.fill_set(model.pairs, [(1, "a"), (2, "b")])
    assert (list(model.pairs), model.pairs.last()) == ([(2, "b"), (1, "a")], (1, "a"))


def test_a_member_is_added_with_its_index(model):
    model.y, model.limits = pyo.Var([1]), pyo.Constraint([1])
    internals.add_member(model.limits, 2).set_value(internals.add_member(model.y, 2) <= 5)
    assert (str(model.limits[2].expr), list(model.y.index_set())) == ("y[2]  <=  5", [1, 2])
