/* Passes a whole problem to the generated solvers in one call. Compiled once for each problem.
 *
 * FREE is the problem without its constraints, and costs one factorisation. If its answer happens to keep them, it
 * is also the answer of FULL, which costs five to twenty.
 */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "acados/ocp_nlp/ocp_nlp_sqp_rti.h"
#include "acados_c/ocp_nlp_interface.h"
#include "blasfeo_d_aux.h"
#include "layout.h"

/* A stage of acados holds BLOCK steps. These are the sizes of one step. */
enum { BLOCK = SIZE(NU), NX = SIZE(NX), NP = SIZE(NP) / BLOCK - 1, NH = SIZE(NH) / BLOCK, NS = SIZE(NS) / BLOCK };
/* Where each part of a step's row begins. */
enum { COMMAND_MIN = NP, COMMAND_MAX, LOWER, UPPER = LOWER + NH, PENALTY = UPPER + NH, WIDTH = PENALTY + NS };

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
    int horizon;
} Solvers;

const char *dpc_columns(void) { return COLUMNS; }

int dpc_state_count(void) { return NX; }

Solvers *dpc_create(int horizon) {
    /* acados scales each stage's cost by its time step. The dynamics are discrete, so steps of 1 undo that. */
    const int stages = (horizon + BLOCK - 1) / BLOCK;
    double steps[stages];
    for (int stage = 0; stage < stages; stage++) steps[stage] = 1.0;
    Solvers *solvers = malloc(sizeof *solvers);
    if (!solvers) return NULL;
    *solvers = (Solvers){FREE(acados_create_capsule)(), FULL(acados_create_capsule)(), horizon};
    if (!solvers->free || !solvers->full || FREE(acados_create_with_discretization)(solvers->free, stages, steps) ||
        FULL(acados_create_with_discretization)(solvers->full, stages, steps) ||
        FULL(acados_update_qp_solver_cond_N)(solvers->full, stages)) {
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

static void set_parameters(Solvers *solvers, const double *table, bool full) {
    for (int stage = 0; stage < solvers->full->nlp_dims->N; stage++) {
        double values[BLOCK][NP + 1];
        for (int index = 0; index < BLOCK; index++) {
            const int step = stage * BLOCK + index;
            const bool used = step < solvers->horizon;
            memcpy(values[index], table + (used ? step : 0) * WIDTH, sizeof(double[NP]));
            values[index][NP] = used;
        }
        if (full) FULL(acados_update_params)(solvers->full, stage, *values, SIZE(NP));
        else FREE(acados_update_params)(solvers->free, stage, *values, SIZE(NP));
    }
}

/* Some columns of a stage's rows, end to end, with `filler` past the horizon. */
static double *gather(double *values, const double *rows, int row_count, int first, int count, double filler) {
    for (int row = 0; row < BLOCK; row++)
        for (int index = 0; index < count; index++)
            values[row * count + index] = row < row_count ? rows[row * WIDTH + first + index] : filler;
    return values;
}

static void set_constraints(Nlp nlp, int horizon, const double *table) {
    double values[BLOCK * NH];
    for (int stage = 0; stage < nlp.dims->N; stage++, horizon -= BLOCK, table += BLOCK * WIDTH) {
#define SET(kind, field, ...) \
    ocp_nlp_##kind##_model_set(nlp.config, nlp.dims, nlp.in, stage, field, gather(values, table, horizon, __VA_ARGS__))
        SET(constraints, "lbu", COMMAND_MIN, 1, -1.0);
        SET(constraints, "ubu", COMMAND_MAX, 1, 1.0);
        SET(constraints, "lh", LOWER, NH, -1.0);
        SET(constraints, "uh", UPPER, NH, 1.0);
        if (NS > 0) {
            SET(cost, "Zl", PENALTY, NS, 1.0);
            SET(cost, "Zu", PENALTY, NS, 1.0);
        }
    }
}

static bool within(double value, double low, double high) { return low - 1e-9 <= value && value <= high + 1e-9; }

typedef struct {
    bool kept;
    double pull; /* the largest multiplier that a soft constraint would have: its penalty times its violation */
} Constraints;

/* Fills in the states that follow from the commands in `result`, which `clip` first brings within their bounds. */
static Constraints follow(int horizon, const double *state, const double *table, double *result, bool clip) {
    Constraints constraints = {true, 0.0};
    for (int step = 0; step < horizon; step++, state = result + 1, result += 1 + NX, table += WIDTH) {
        double values[NH];
        if (!within(result[0], table[COMMAND_MIN], table[COMMAND_MAX])) {
            constraints.kept = false;
            if (clip) result[0] = fmin(fmax(result[0], table[COMMAND_MIN]), table[COMMAND_MAX]);
        }
        FULL(step)((const double *[]){state, result, table}, (double *[]){result + 1, values, NULL}, NULL, NULL, 0);
        for (int index = 0; index < NH; index++) {
            const double low = table[LOWER + index], high = table[UPPER + index];
            constraints.kept &= within(values[index], low, high);
            const double violation = fmax(low - values[index], values[index] - high);
            if (NS > 0) constraints.pull = fmax(constraints.pull, table[PENALTY + index] * violation);
        }
    }
    return constraints;
}

/* The first guess is to coast. That halves the iterations, and owes nothing to earlier solves. */
static void guess(Nlp nlp, int horizon, double *state, const double *table, double *result) {
    memset(result, 0, sizeof(double[horizon][1 + NX]));
    follow(horizon, state, table, result, false);
    for (int stage = 0; stage <= nlp.dims->N; stage++) {
        const int steps = stage * BLOCK < horizon ? stage * BLOCK : horizon;
        blasfeo_dvecse(nlp.dims->nv[stage], 0.0, nlp.out->ux + stage, 0);
        ocp_nlp_out_set(nlp.config, nlp.dims, nlp.out, stage, "x", steps ? result + steps * (1 + NX) - NX : state);
    }
}

/* acados reports each failed attempt with printf. The caller holds Python's lock, so no other solve is under way. */
static int solve_silently(Nlp nlp) {
    static FILE *nowhere;
    FILE *const terminal = stdout;
    if (nowhere || (nowhere = fopen("/dev/null", "we"))) stdout = nowhere;
    const int status = ocp_nlp_solve(nlp.solver, nlp.in, nlp.out);
    stdout = terminal;
    return status;
}

/* Leaves the commands in `result`. */
static int solve(Nlp nlp, int horizon, double *state, const double *table, double *result) {
    guess(nlp, horizon, state, table, result);
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, 0, "lbx", state);
    ocp_nlp_constraints_model_set(nlp.config, nlp.dims, nlp.in, 0, "ubx", state);

    const int status = solve_silently(nlp);
    double commands[BLOCK];
    for (int step = 0; step < horizon; step++) {
        if (step % BLOCK == 0) ocp_nlp_out_get(nlp.config, nlp.dims, nlp.out, step / BLOCK, "u", commands);
        result[step * (1 + NX)] = commands[step % BLOCK];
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

static int solve_either(Solvers *solvers, double *state, double *table, double *result) {
    const int horizon = solvers->horizon;
    Constraints unheeded = {false, 0.0};
    if (TRY_FREE) {
        set_parameters(solvers, table, false);
        const bool solved = !solve(NLP(solvers->free), horizon, state, table, result);
        if (solved) unheeded = follow(horizon, state, table, result, true);
        if (unheeded.kept) return 0;
    }
    set_parameters(solvers, table, true);
    set_constraints(NLP(solvers->full), horizon, table);
    /* The barrier must start near the size of the multipliers, or the steps shrink to nothing. They are small as a
     * rule, but large deep inside the guard's distance, and huge when a hard constraint holds us behind a far leader. */
    set_effort(solvers->full, fmax(0.1, 0.05 * unheeded.pull), NS > 0 ? 100 : 30);
    int status = solve(NLP(solvers->full), horizon, state, table, result);
    if (status) {
        set_effort(solvers->full, 1e4, 150);
        status = solve(NLP(solvers->full), horizon, state, table, result);
    }
    follow(horizon, state, table, result, false);
    return status;
}

static bool all_finite(const double *values, int count) {
    while (count--)
        if (!isfinite(*values++)) return false;
    return true;
}

/* table has a row of COLUMNS for each step; result gets a row of the command and the next state. */
enum { SOLVED, REFUSED, FAILED } dpc_solve(Solvers *solvers, double *state, double *table, double *result) {
    if (!all_finite(state, NX) || !all_finite(table, solvers->horizon * WIDTH)) return REFUSED;
    const int status = solve_either(solvers, state, table, result);
    return status == 0 && all_finite(result, solvers->horizon * (1 + NX)) ? SOLVED : FAILED;
}
