// A ring's result may take several runs, its **attempts**. A plan says which.
#pragma once

#include "judge/judge.hpp"
#include "start/cars.hpp"

namespace rondo {

struct Attempt {
    RingSetup ring;
    RunSettings run;
    std::optional<JamGuess> guess{};  ///< for the `jam` start
    Cars cars{};                      ///< if there are any, they are the start
    bool keeps_cars = false;          ///< its plan needs those at its end
    bool is_short_ring = false;       ///< so other rings may call for the very same
    bool is_stage = false;            ///< it only runs until its t_max, and gets no verdict
    History history{};                ///< that goes with `cars`

    [[nodiscard]] Departure departure() const { return {start(), history}; }
    [[nodiscard]] Cars start() const {
        Cars first = !cars.empty() ? cars
                     : guess       ? ready_made_jam(ring, *guess)
                                   : starting_cars(ring);
        for (int n = 0; model::Car<double> & car : first) {
            car.v = std::max(
                car.v,
                (ring.fleet ? ring.fleet->type_of(n++).setup.driver : ring.driver).min_speed);
        }
        return first;
    }
};

/// An attempt, and what has come of it.
struct AttemptRecord {
    Attempt attempt;
    int number = 0;  ///< among its ring's
    Ending ending{};
    Cars last_cars{};
    History last_history{};

    [[nodiscard]] Status status() const { return ending.result.status; }
    /// Its cars came to where the law or V has no value.
    [[nodiscard]] bool has_crashed() const {
        return (status() == Status::diverged || ending.remarks.too_stiff) &&
               (attempt.ring.has_contact() || std::isfinite(attempt.ring.law().headways().low));
    }

    /// No plan changes any more of a ring than this.
    void transfer(Archive& archive) {
        auto& [ring, run, guess, cars, keeps_cars, is_short_ring, is_stage, history] = attempt;
        archive(ring.cars, ring.headway, ring.start.jams, ring.start.amplitude, run, guess, cars,
                keeps_cars, is_short_ring, is_stage, history, number, ending, last_cars,
                last_history);
    }
};

/// How near a status comes to the jam that is sought.
inline std::ptrdiff_t merit(Status status) {
    constexpr std::array rising{Status::pending,   Status::uniform,    Status::diverged,
                                Status::unsettled, Status::coarsening, Status::jam};
    return std::ranges::find(rising, status) - rising.begin();
}

/// A ring goes through several in turn, and each finds the result that the earlier have left.
class Plan {
public:
    virtual ~Plan() = default;

    /// The next attempt; nothing when it is done. `asked` is the ring as the spec has it, with its
    /// likeliest guess. `last` is the plan's own last attempt, or null. It may replace `result`,
    /// which is `pending` until a plan has.
    virtual std::optional<Attempt> next(const Attempt& asked, AttemptRecord* last,
                                        AttemptRecord& result) = 0;
    virtual void transfer(Archive& archive) = 0;
};

// Those of the `jam` start, in their order. They are given the ring without its noise.
// Each is described in the source of its name.
std::unique_ptr<Plan> short_ring();
std::unique_ptr<Plan> jam_search(std::vector<JamGuess> guesses);
std::unique_ptr<Plan> approach();
// The only plan of any other start, and the last of a noisy ring.
std::unique_ptr<Plan> as_asked();

}  // namespace rondo
