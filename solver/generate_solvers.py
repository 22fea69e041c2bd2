"""Have acados write each problem's C solver, for bridge.c."""

import os
import shutil
from pathlib import Path

import acados
import numpy as np
from acados.acados_template import AcadosOcp, AcadosOcpSolver
from casadi import SX, Function, sqrt, vertcat, vertsplit

from c_source import function, write_c
from problems import Problem, paper, smooth

# Condensed here, once. acados has a fixed cost for each stage that is far above the arithmetic of one step.
BLOCK = 10  # other sizes are no faster
LIBRARIES = {
    "libacados.so": "acados_c/ocp_nlp_interface.h",
    "libblasfeo.so": "blasfeo/include/blasfeo.h",
    "libhpipm.so": "hpipm/include/hpipm_common.h",
    "libqpOASES_e.so.3.1": "qpOASES_e/QProblem.h",
}
LGPL_TEXT = Path("/usr/share/common-licenses/LGPL-2.1")


def parameters_of(problem: Problem) -> SX:
    return vertcat(*problem.parameters, *(SX.sym(f"{name}_weight") for name in problem.residuals))


def step_function(problem: Problem, parameters: SX) -> Function:
    """From a state, a command and the parameters to the next state, the constraints and the weighted residuals."""
    residuals = sqrt(parameters[len(problem.parameters) :]) * vertcat(*problem.residuals.values())
    outputs = [vertcat(*problem.next_states), vertcat(*problem.constraints.values()), residuals]
    return function(f"{problem.name}_step", [vertcat(*problem.states), problem.command, parameters], outputs)


def _add_constraints(ocp: AcadosOcp, constraints: SX, soft: bool) -> None:
    count = constraints.shape[0]
    ocp.constraints.idxbu = np.arange(BLOCK)
    ocp.constraints.lbu, ocp.constraints.ubu = np.zeros(BLOCK), np.ones(BLOCK)
    ocp.model.con_h_expr = constraints
    ocp.constraints.lh, ocp.constraints.uh = np.zeros(count), np.ones(count)
    if soft:
        ocp.constraints.idxsh = np.arange(count)
        ocp.cost.Zl = ocp.cost.Zu = np.ones(count)
        ocp.cost.zl = ocp.cost.zu = np.zeros(count)


def describe(problem: Problem, constrained: bool) -> AcadosOcp:
    """The problem in acados's terms, BLOCK steps to a stage. Horizon, bounds and penalties are replaced at run time."""
    step = step_function(problem, parameters_of(problem))
    ocp = AcadosOcp()
    ocp.model.name = problem.name if constrained else f"{problem.name}_free"
    ocp.model.x = state = vertcat(*problem.states)
    ocp.model.u = SX.sym("commands", BLOCK)
    parameters, constraints, residuals = [], [], []
    for command in vertsplit(ocp.model.u):
        # Steps that only fill up the last stage are not used: they have no constraint, and cost their command.
        own, used = SX.sym("parameters", step.size1_in(2)), SX.sym("used")
        state, bounded, weighted = step(state, command, own)
        parameters += [own, used]
        constraints.append(used * bounded)
        residuals.append(used * weighted + (1 - used) * command)
    ocp.model.p = vertcat(*parameters)
    ocp.model.disc_dyn_expr = state
    ocp.parameter_values = np.ones(ocp.model.p.shape[0])

    ocp.cost.cost_type = "NONLINEAR_LS"
    ocp.model.cost_y_expr = vertcat(*residuals)
    ocp.cost.W = np.eye(ocp.model.cost_y_expr.shape[0])
    ocp.cost.yref = np.zeros(ocp.model.cost_y_expr.shape[0])

    ocp.constraints.x0 = np.zeros(len(problem.states))
    if constrained:
        _add_constraints(ocp, vertcat(*constraints), problem.soft)

    ocp.dims.N = 5
    options = ocp.solver_options
    options.tf = 5.0
    options.integrator_type = "DISCRETE"
    options.nlp_solver_type = "SQP_RTI"  # both problems are quadratic, so one iteration is exact
    options.hessian_approx = "GAUSS_NEWTON"
    options.qp_solver = "PARTIAL_CONDENSING_HPIPM"
    options.qp_solver_cond_ric_alg = 0  # the square-root form needs a definite Hessian on the states
    options.qp_solver_iter_max = 150
    options.qp_tol = 1e-6
    options.qp_solver_tol_comp = 1e-7  # a constraint that is only just active converges as the root of this
    options.hpipm_mode = "SPEED"  # the others fall back on a factorisation that needs a definite Hessian
    return ocp


def layout_header(problem: Problem) -> str:
    """Tells bridge.c which solver it wraps, and the caller what each column of the table is."""
    columns = [parameter.name() for parameter in vertsplit(parameters_of(problem))]
    columns += ["command_min", "command_max"]
    for suffix in ("min", "max", "penalty") if problem.soft else ("min", "max"):
        columns += [f"{name}_{suffix}" for name in problem.constraints]
    return (
        f'#include "acados_solver_{problem.name}.h"\n'
        f'#include "acados_solver_{problem.name}_free.h"\n'
        f'#include "{problem.name}_step.h"\n'
        f"#define FULL(name) {problem.name}_##name\n"
        f"#define FREE(name) {problem.name}_free_##name\n"
        f"#define SIZE(name) {problem.name.upper()}_##name\n"
        f"#define TRY_FREE {int(problem.often_unconstrained)}\n"
        f'#define COLUMNS "{" ".join(columns)}"\n'
    )


def copy_acados(folder: Path) -> None:
    """The headers to compile against, and the libraries to ship with their licence notices."""
    include, libraries = Path(acados.INCLUDE_DIR), folder / "lib"
    shutil.copytree(include, folder / "include")
    libraries.mkdir()
    for library, header in LIBRARIES.items():
        shutil.copy(Path(acados.LIB_DIR) / library, libraries)
        notice = (include / header).read_text(encoding="utf-8", errors="replace").partition("*/")[0]
        (libraries / f"{library.partition('.')[0]}.LICENSE").write_text(notice + "*/\n", encoding="utf-8")
    if LGPL_TEXT.exists():  # qpOASES's notice refers to it
        shutil.copy(LGPL_TEXT, libraries)


def write_solvers(folder: Path) -> None:
    os.environ.update(
        ACADOS_SOURCE_DIR=acados.DIR, TERA_PATH=acados.TERA_PATH, ACADOS_PYTHON_INTERFACE_PATH=acados.TEMPLATE_DIR
    )
    copy_acados(folder)
    for problem in (paper(), smooth()):
        for constrained in (False, True):
            ocp = describe(problem, constrained)
            ocp.code_export_directory = str(folder / problem.name)
            AcadosOcpSolver.generate(ocp, json_file=str(folder / f"{ocp.model.name}.json"))
        write_c(folder / problem.name, f"{problem.name}_step", step_function(problem, parameters_of(problem)))
        (folder / problem.name / "layout.h").write_text(layout_header(problem))
