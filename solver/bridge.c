/* Passes a whole problem to the generated solvers in one call. Compiled once for each problem.
 *
 * FREE is the problem without its constraints, and costs one factorisation. If its answer happens to keep them, it
 * is also the answer of FULL, which costs five to twenty.
 */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "acados/ocp_nlp/ocp_nlp_sqp_rti.h"
#include "acados_c/ocp_nlp_interface.h"
#include "blasfeo_d_aux.h"
#include "layout.h"

enum { NX = SIZE(NX), NP = SIZE(NP), NH = SIZE(NH), NS = SIZE(NS) };
/* Where each part of a step's row begins. */
enum { COMMAND_MIN = NP, COMMAND_MAX, LOWER, UPPER = LOWER + NH, PENALTY = UPPER + NH, WIDTH = PENALTY + NS };
enum { BLOCK = 10 }; /* steps condensed into one, which keeps the cost linear in the horizon */

typedef struct {
    ocp_nlp_config *config;
    ocp_nlp_dims *dims;
    ocp_nlp_in *in;
    ocp_nlp_out *out;
    ocp_nlp_solver *solver;
} Nlp;
#define NLP(capsule) \
    ((Nlp){capsule->nlp_config, capsule->nlp_dims, capsule->nlp_in, capsule->nlp_out, capsule->nlp_solver})

typedef struct {
    FREE(solver_capsule) * free;
    FULL(solver_capsule) * full;
} Solvers;

const char *dpc_columns(void) { return COLUMNS; }

int dpc_state_count(void) { return NX; }

Solvers *dpc_create(int horizon) {
    /* acados scales each stage's cost by its time step. The dynamics are discrete, so steps of 1 undo that. */
    double steps[horizon];
    for (int stage = 0; stage < horizon; stage++) steps[stage] = 1.0;
    Solvers *solvers = malloc(sizeof *solvers);
    if (!solvers) return NULL;
    *solvers = (Solvers){FREE(acados_create_capsule)(), FULL(acados_create_capsule)()};
    if (!solvers->free || !solvers->full || FREE(acados_create_with_discretization)(solvers->free, horizon, steps) ||
        FULL(acados_create_with_discretization)(solvers->full, horizon, steps) ||
        FULL(acados_update_qp_solver_cond_N)(solvers->full, (horizon + BLOCK - 1) / BLOCK)) {
        free(solvers);
        return NULL;
    }
    return solvers;
}

void dpc_free(Solvers *solvers) {
    FREE(acados_free)(solvers->free);
    FREE(acados_free_capsule)(solvers->free);
    FULL(acados_free)(solvers->full);
    FULL(acados_free_capsule)(solvers->full);
    free(solvers);
}

static void set_constraints(Nlp nlp, int stage, double *row) {
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, stage, "lbu", row + COMMAND_MIN);
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, stage, "ubu", row + COMMAND_MAX);
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, stage, "lh", row + LOWER);
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, stage, "uh", row + UPPER);
    if (NS > 0) {
        ocp_nlp_cost_model_set(nlp.config, nlp.dims, nlp.in, stage, "Zl", row + PENALTY);
        ocp_nlp_cost_model_set(nlp.config, nlp.dims, nlp.in, stage, "Zu", row + PENALTY);
    }
}

/* The first guess is to coast. It keeps the dynamics, which halves the iterations, and owes nothing to earlier solves. */
static void guess(Nlp nlp, const double *state, const double *table) {
    double command = 0.0, present[NX], next[NX];
    memcpy(next, state, sizeof next);
    for (int stage = 0; stage <= nlp.dims->N; stage++) {
        memcpy(present, next, sizeof next);
        blasfeo_dvecse(nlp.dims->nv[stage], 0.0, nlp.out->ux + stage, 0);
        blasfeo_pack_dvec(NX, present, 1, nlp.out->ux + stage, nlp.dims->nu[stage]);
        if (stage == nlp.dims->N) break;
        FULL(dyn_disc_phi_fun)((const double *[]){present, &command, table + stage * WIDTH}, (double *[]){next}, 0, 0, 0);
    }
}

static int solve(Nlp nlp, double *state, const double *table, double *result) {
    const int horizon = nlp.dims->N;
    guess(nlp, state, table);
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, 0, "lbx", state);
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, 0, "ubx", state);

    const int status = ocp_nlp_solve(nlp.solver, nlp.in, nlp.out);
    for (int stage = 0; stage < horizon; stage++) {
        double *row = result + stage * (1 + NX);
        ocp_nlp_out_get(nlp.config, nlp.dims, nlp.out, stage, "u", row);
        ocp_nlp_out_get(nlp.config, nlp.dims, nlp.out, stage + 1, "x", row + 1);
    }
    /* acados reports success when the QP solver ran out of iterations, as it can on an infeasible problem. */
    const ocp_nlp_sqp_rti_memory *memory = nlp.solver->mem;
    const double qp_status = memory->stat[memory->stat_n]; /* the first column of the first iteration's row */
    return status ? status : (int)qp_status;
}

static void set_effort(FULL(solver_capsule) * full, double barrier, int iterations) {
    ocp_nlp_solver_opts_set(full->nlp_config, full->nlp_opts, "qp_mu0", &barrier);
    ocp_nlp_solver_opts_set(full->nlp_config, full->nlp_opts, "qp_iter_max", &iterations);
}

static bool within(double value, double low, double high) { return low - 1e-9 <= value && value <= high + 1e-9; }

static bool keeps_constraints(int horizon, const double *state, const double *table, const double *result) {
    for (int stage = 0; stage < horizon; stage++, state = result + 1, result += 1 + NX, table += WIDTH) {
        const double *arguments[] = {state, result, NULL, table};
        double values[NH], *outputs[] = {values};
        FULL(constr_h_fun)(arguments, outputs, NULL, NULL, NULL);
        if (!within(result[0], table[COMMAND_MIN], table[COMMAND_MAX])) return false;
        for (int index = 0; index < NH; index++)
            if (!within(values[index], table[LOWER + index], table[UPPER + index])) return false;
    }
    return true;
}

/* table has a row of COLUMNS for each step; result gets a row of the command and the next state. 0 is success. */
int dpc_solve(Solvers *solvers, double *state, double *table, double *result) {
    const int horizon = solvers->full->nlp_dims->N;
    if (TRY_FREE) {
        for (int stage = 0; stage < horizon; stage++)
            FREE(acados_update_params)(solvers->free, stage, table + stage * WIDTH, NP);
        const bool solved = !solve(NLP(solvers->free), state, table, result);
        if (solved && keeps_constraints(horizon, state, table, result)) return 0;
    }
    for (int stage = 0; stage < horizon; stage++) {
        FULL(acados_update_params)(solvers->full, stage, table + stage * WIDTH, NP);
        set_constraints(NLP(solvers->full), stage, table + stage * WIDTH);
    }
    /* The barrier should start near the size of the multipliers: small as a rule, but huge when a leader is far. */
    set_effort(solvers->full, 0.1, 30);
    if (!solve(NLP(solvers->full), state, table, result)) return 0;
    set_effort(solvers->full, 1e4, 150);
    return solve(NLP(solvers->full), state, table, result);
}
