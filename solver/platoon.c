/* Rolls a platoon forward from its front with the functions generated from rollouts/. Compiled once for each model. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "layout.h"

#define CALL(function, outputs, ...) function((const double *[]){__VA_ARGS__}, outputs, NULL, NULL, 0)
#define TO(...) ((double *[]){__VA_ARGS__})

typedef struct {
    double position, speed, acceleration;
} Knot;

const char *dpc_columns(void) { return COLUMNS; }

/* Replaces the path of the vehicle ahead by this driver's. */
static void roll(const double *driver, Knot *path, int steps) {
    double state[STATES], next[STATES], acceleration;
    CALL(rollout_start, TO(state), driver, &path->position);
    for (int index = 0; index < steps; index++) {
        CALL(rollout_step, TO(next, &acceleration), driver, state, &path[index].position, &path[index + 1].position);
        path[index] = (Knot){state[0], state[1], acceleration};
        memcpy(state, next, sizeof state);
    }
    path[steps] = (Knot){state[0], state[1], 0.0};
}

/* table has a row of COLUMNS for each driver. result gets the last one's positions after 1 to `horizon` periods, and
 * then its speeds. */
void dpc_roll(int drivers, const double *table, int horizon, double *result) {
    const int steps = (horizon + PERIODS_PER_KNOT - 1) / PERIODS_PER_KNOT;
    Knot path[steps + 1];
    for (int index = 0; index <= steps; index++) path[index] = (Knot){INFINITY, 0.0, 0.0};
    for (int driver = 0; driver < drivers; driver++) roll(table + driver * WIDTH, path, steps);
    for (int periods = 1; periods <= horizon; periods++, result++) {
        const Knot *knot = path + periods / PERIODS_PER_KNOT;
        const double time = periods % PERIODS_PER_KNOT * PERIOD;
        result[0] = knot->position;
        result[horizon] = knot->speed;
        if (time > 0) CALL(rollout_between, TO(result, result + horizon), &knot[0].position, &knot[1].position, &time);
    }
}
