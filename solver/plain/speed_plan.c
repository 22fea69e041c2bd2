/* Drives a point along the lane as fast as a list of limits allows. core/planner/speed_plan.py describes the fields. */
#include <math.h>

typedef struct {
    double start, end, speed, braking, coasts_above, until, fade;
} Limit;

typedef struct {
    double period, position, speed, set_speed, acceleration, coasting;
} Start;

static const double SETTLING_UP = 1.9, SETTLING_DOWN = 1.3; /* s; time constants of the last part of a change */
static const double SLOWING = 1.4;                          /* m/s2, down to a lower set speed */
static const double CRAWLING = 3.0;                         /* m/s, below which coasting would only waste time */

const char *dpc_columns(void) { return "start end speed braking coasts_above until fade"; }

static double least(double a, double b) { return a < b ? a : b; }
static double most(double a, double b) { return a > b ? a : b; }

static double toward(double goal, double speed, double braking) {
    return most((goal - speed) / (speed < goal ? SETTLING_UP : SETTLING_DOWN), -braking);
}

/* The largest acceleration that one limit allows in the step that begins at `time`. */
static double allowed(const Limit *limit, const Start *start, double time, double position, double speed) {
    if (time >= limit->until || position > limit->end) return INFINITY;
    const double period = start->period, room = limit->start - position - speed * period / 2;
    if (room <= 0 && limit->speed == 0) return -speed / period;
    if (room <= 0) return toward(limit->speed - limit->fade * time, speed, limit->braking) - limit->fade;
    const double half_step = limit->braking * period / 2, final = limit->speed * limit->speed;
    const double on_curve = sqrt(half_step * half_step + final + 2 * limit->braking * room) - half_step;
    const double acceleration = (most(on_curve, limit->speed) - speed) / period;
    const int coasts = speed > CRAWLING && speed * speed - final > 2 * limit->coasts_above * room;
    return coasts ? least(acceleration, -start->coasting) : acceleration;
}

/* result gets `steps` positions, then as many speeds and accelerations. Returns the first limit that binds, or -1. */
int dpc_plan(const Start *start, int count, const Limit *limits, int steps, double *result) {
    double position = start->position, speed = start->speed;
    int first = -1;
    for (int step = 0; step < steps; step++) {
        double acceleration = least(toward(start->set_speed, speed, SLOWING), start->acceleration);
        int binding = -1;
        for (int index = 0; index < count; index++) {
            const double ceiling = allowed(limits + index, start, step * start->period, position, speed);
            if (ceiling < acceleration) acceleration = ceiling, binding = index;
        }
        if (first < 0) first = binding;
        const double next_speed = most(speed + acceleration * start->period, 0.0);
        result[step] = position += (speed + next_speed) / 2 * start->period;
        result[2 * steps + step] = (next_speed - speed) / start->period;
        result[steps + step] = speed = next_speed;
    }
    return first;
}
