/* Passes a whole problem to a generated solver in one call. Compiled once for each problem. */
#include <stdlib.h>

#include "acados/ocp_nlp/ocp_nlp_sqp_rti.h"
#include "acados_c/ocp_nlp_interface.h"
#include "layout.h"

typedef GENERATED(solver_capsule) Solver;

enum { NX = SIZE(NX), NP = SIZE(NP), NH = SIZE(NH), NS = SIZE(NS), WIDTH = NP + 2 + 2 * NH + NS };

const char *dpc_columns(void) { return COLUMNS; }

int dpc_state_count(void) { return NX; }

Solver *dpc_create(int horizon) {
    /* acados scales each stage's cost by its time step. The dynamics are discrete, so steps of 1 undo that. */
    double steps[horizon];
    for (int stage = 0; stage < horizon; stage++) steps[stage] = 1.0;
    Solver *solver = GENERATED(acados_create_capsule)();
    if (!solver || GENERATED(acados_create_with_discretization)(solver, horizon, steps) != 0) {
        free(solver);
        return NULL;
    }
    /* A barrier that starts near the size of the multipliers saves up to half of the iterations. */
    double barrier = FIRST_BARRIER;
    ocp_nlp_solver_opts_set(solver->nlp_config, solver->nlp_opts, "qp_mu0", &barrier);
    return solver;
}

void dpc_free(Solver *solver) {
    GENERATED(acados_free)(solver);
    GENERATED(acados_free_capsule)(solver);
}

static void set_stage(Solver *solver, int stage, double *row) {
    ocp_nlp_config *config = solver->nlp_config;
    ocp_nlp_dims *dims = solver->nlp_dims;
    ocp_nlp_in *in = solver->nlp_in;
    double *command_bounds = row + NP, *lower = command_bounds + 2, *upper = lower + NH, *penalties = upper + NH;

    GENERATED(acados_update_params)(solver, stage, row, NP);
    ocp_nlp_constraints_model_set(config, dims, in, stage, "lbu", command_bounds);
    ocp_nlp_constraints_model_set(config, dims, in, stage, "ubu", command_bounds + 1);
    ocp_nlp_constraints_model_set(config, dims, in, stage, "lh", lower);
    ocp_nlp_constraints_model_set(config, dims, in, stage, "uh", upper);
    if (NS > 0) {
        ocp_nlp_cost_model_set(config, dims, in, stage, "Zl", penalties);
        ocp_nlp_cost_model_set(config, dims, in, stage, "Zu", penalties);
    }
}

/* table has a row of COLUMNS for each step; result gets a row of the command and the next state. 0 is success. */
int dpc_solve(Solver *solver, double *state, double *table, double *result) {
    ocp_nlp_config *config = solver->nlp_config;
    ocp_nlp_dims *dims = solver->nlp_dims;
    const int horizon = dims->N;

    /* Starting from zero makes the answer depend on this problem alone. */
    GENERATED(acados_reset)(solver, 0);
    ocp_nlp_constraints_model_set(config, dims, solver->nlp_in, 0, "lbx", state);
    ocp_nlp_constraints_model_set(config, dims, solver->nlp_in, 0, "ubx", state);
    for (int stage = 0; stage < horizon; stage++) set_stage(solver, stage, table + stage * WIDTH);

    int status = GENERATED(acados_solve)(solver);
    /* acados reports success when the QP solver ran out of iterations, as it does on an infeasible problem. */
    const ocp_nlp_sqp_rti_memory *memory = solver->nlp_solver->mem;
    const double qp_status = memory->stat[memory->stat_n]; /* the first column of the first iteration's row */
    if (status == 0) status = (int)qp_status;

    for (int stage = 0; stage < horizon; stage++) {
        double *row = result + stage * (1 + NX);
        ocp_nlp_out_get(config, dims, solver->nlp_out, stage, "u", row);
        ocp_nlp_out_get(config, dims, solver->nlp_out, stage + 1, "x", row + 1);
    }
    return status;
}
