/* Recorded networks, against the best fixed buffer that hindsight can choose. With RISERS_SIM_SETTINGS=all it tries all
 * three settings, for the plot in docs/timing.md. */
#include "dsp/order.h"
#include "tests/sim/listening.h"
#include "tests/support/testing.h"

#include <stdlib.h>

#define SETTLE_S 10.0

/* The least fixed allowance that lets no more than that share of the frames come late. */
static double best_fixed_ms(const trace *network, double concealed_pct) {
    int count = (int)(trace_length_ns(network) / TICK_NS);
    double *delay_ms = scratch(count * sizeof *delay_ms), before_ms = 0;
    /* Packets keep their order, as they do in the simulator. */
    for (int tick = 0; tick < count; tick++)
        before_ms = delay_ms[tick] = fmax((double)trace_delay_ns(network, tick * TICK_NS) / 1e6, before_ms - 2.5);
    sort_numbers(delay_ms, count);
    return delay_ms[count - 1 - (int)(count * concealed_pct / 100)];
}

static stretch replay(const trace *network, bool upward, buffering setting, double seconds) {
    world *sim = world_create(1);
    set_acoustics(sim, DRY);
    sim_plan plan = {.name = "Ada", .buffering = setting, .hears_self = true, .voice = {voice_phrases, 330, 0.3}};
    (upward ? &plan.up : &plan.down)->trace = network;
    sim_singer *ada = world_join(sim, plan);
    world_run(sim, SETTLE_S);
    stretch found = measure_stretch(ada, seconds);
    world_destroy(sim);
    return found;
}

static void compare(const char *name) {
    const char *const settings[] = {"balanced", "tight", "safe"};
    const double guard_ms[] = {0.2, 0.1, 3};
    trace *network = trace_load(outside_data(name), &(problem){0});
    assert_non_null(network);
    double worst_ms = 0;
    for (buffering setting = 0; setting < (getenv("RISERS_SIM_SETTINGS") ? BUFFERINGS : 1); setting++) {
        /* All that is not this direction's network and buffer. On a perfect link a buffer holds only its guard. */
        double rest_ms = replay(NULL, true, setting, 1).mean_ms - guard_ms[setting];
        for (int upward = 0; upward < 2; upward++) {
            stretch found = replay(network, upward, setting, (double)trace_length_ns(network) / 1e9);
            double concealed_pct = upward ? found.up_pct : found.down_pct, allowed_ms = found.mean_ms - rest_ms;
            double fixed_ms = best_fixed_ms(network, concealed_pct);
            print_message("trace %s %s %s: %.2f ms, %.3f %% concealed; best fixed %.2f ms\n", name, settings[setting],
                          upward ? "up" : "down", allowed_ms, concealed_pct, fixed_ms);
            if (setting == BUFFERING_BALANCED) worst_ms = fmax(worst_ms, allowed_ms - fixed_ms);
        }
    }
    trace_free(network);
    assert_at_most(worst_ms, 2.5);
}

TEST(starlink_is_followed_as_well_as_by_hindsight) {
    compare("traces/starlink_oneway.txt");
}

TEST(public_5g_is_followed_as_well_as_by_hindsight) {
    compare("traces/cell_5g_public_rtt.txt");
}

RUN_TESTS(T(starlink_is_followed_as_well_as_by_hindsight), T(public_5g_is_followed_as_well_as_by_hindsight))
