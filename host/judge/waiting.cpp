#include "judge/waiting.hpp"

#include <algorithm>

#include "rondo/model/method.hpp"

namespace rondo {
namespace {

struct Wait {
    double least_rounds;
    double share;  ///< of the rounds so far
};

/// The alarms foresee nearly every end of a ring whose V is smooth. With corners or flats it may
/// also fade on a corner or come to rest, which only the host can tell.
constexpr Wait smooth_wait{32, 1}, cornered_wait{4, 0.25};

/// The first lap is known once a front has come round again.
constexpr int fronts_before_first_lap = 2;

}  // namespace

int rounds_to_wait(const RingSetup& ring, double steps_so_far, double steps_left) {
    const Wait wait = !ring.fleet && ring.ov->smoothness() == model::Smoothness::smooth
                          ? smooth_wait
                          : cornered_wait;
    const double steps =
        std::min({std::max(wait.least_rounds * model::steps_per_round, wait.share * steps_so_far),
                  most_car_steps_in_leg / ring.cars, steps_left});
    return static_cast<int>(std::fmax(1, steps / model::steps_per_round));
}

int fronts_to_wait(const Pattern& pattern, int half_laps, double time, double lap) {
    const double wanted = std::max<double>(half_laps, std::floor(2 * time / lap));
    const double fronts =
        pattern.half_laps() > 0 ? wanted * pattern.last().jams : wanted + fronts_before_first_lap;
    return static_cast<int>(std::fmax(1, std::fmin(fronts, model::most_awaited_fronts)));
}

}  // namespace rondo
