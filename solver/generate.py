"""Have acados write each problem's C solver into the given folder. CMake runs this."""

import os
import shutil
import sys
from pathlib import Path

import acados
import numpy as np
from acados.acados_template import AcadosOcp, AcadosOcpSolver
from casadi import SX, sqrt, vertcat

from problems import Problem, paper, smooth

LIBRARIES = {
    "libacados.so": "acados_c/ocp_nlp_interface.h",
    "libblasfeo.so": "blasfeo/include/blasfeo.h",
    "libhpipm.so": "hpipm/include/hpipm_common.h",
    "libqpOASES_e.so.3.1": "qpOASES_e/QProblem.h",
}
LGPL_TEXT = Path("/usr/share/common-licenses/LGPL-2.1")


def _add_constraints(ocp: AcadosOcp, problem: Problem) -> None:
    constraint_count = len(problem.constraints)
    ocp.constraints.idxbu = np.array([0])
    ocp.constraints.lbu, ocp.constraints.ubu = np.zeros(1), np.ones(1)
    ocp.model.con_h_expr = vertcat(*problem.constraints.values())
    ocp.constraints.lh, ocp.constraints.uh = np.zeros(constraint_count), np.ones(constraint_count)
    if problem.soft:
        ocp.constraints.idxsh = np.arange(constraint_count)
        ocp.cost.Zl = ocp.cost.Zu = np.ones(constraint_count)
        ocp.cost.zl = ocp.cost.zu = np.zeros(constraint_count)


def describe(problem: Problem, constrained: bool) -> AcadosOcp:
    """The problem in acados's terms. The horizon, bounds and penalties here are replaced at run time."""
    weights = [SX.sym(f"{name}_weight") for name in problem.residuals]
    ocp = AcadosOcp()
    ocp.model.name = problem.name if constrained else f"{problem.name}_free"
    ocp.model.x = vertcat(*problem.states)
    ocp.model.u = problem.command
    ocp.model.p = vertcat(*problem.parameters, *weights)
    ocp.model.disc_dyn_expr = vertcat(*problem.next_states)
    ocp.parameter_values = np.ones(ocp.model.p.shape[0])

    ocp.cost.cost_type = "NONLINEAR_LS"
    ocp.model.cost_y_expr = sqrt(vertcat(*weights)) * vertcat(*problem.residuals.values())
    ocp.cost.W = np.eye(len(weights))
    ocp.cost.yref = np.zeros(len(weights))

    ocp.constraints.x0 = np.zeros(len(problem.states))
    if constrained:
        _add_constraints(ocp, problem)

    ocp.dims.N = 50
    options = ocp.solver_options
    options.tf = 50.0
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


def layout_header(problem: Problem, ocp: AcadosOcp) -> str:
    """Tells bridge.c which solver it wraps, and the caller what each column of the table is."""
    columns = [ocp.model.p[index].name() for index in range(ocp.model.p.shape[0])]
    columns += ["command_min", "command_max"]
    for suffix in ("min", "max", "penalty") if problem.soft else ("min", "max"):
        columns += [f"{name}_{suffix}" for name in problem.constraints]
    return (
        f'#include "acados_solver_{problem.name}.h"\n'
        f'#include "acados_solver_{problem.name}_free.h"\n'
        f'#include "{problem.name}_constraints/{problem.name}_constraints.h"\n'
        f'#include "{problem.name}_model/{problem.name}_model.h"\n'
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


def main(folder: Path) -> None:
    os.environ.update(
        ACADOS_SOURCE_DIR=acados.DIR, TERA_PATH=acados.TERA_PATH, ACADOS_PYTHON_INTERFACE_PATH=acados.TEMPLATE_DIR
    )
    shutil.rmtree(folder, ignore_errors=True)
    copy_acados(folder)
    for problem in (paper(), smooth()):
        for constrained in (False, True):
            ocp = describe(problem, constrained)
            ocp.code_export_directory = str(folder / problem.name)
            header = layout_header(problem, ocp)
            AcadosOcpSolver.generate(ocp, json_file=str(folder / f"{ocp.model.name}.json"))
        (folder / problem.name / "layout.h").write_text(header)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
