// The model as a textbook would integrate it. It shares no code with the engines or the judge: a
// continuous V takes plain RK4 steps, and the step function goes from one switch to the next in
// closed form.
#pragma once

#include <optional>

#include "rondo/model/car.hpp"
#include "validation/delayed_ring.hpp"

namespace rondo::validation {

using Cars = std::vector<model::Car<double>>;

class Reference {
public:
    /// Cars at a switch can switch ever faster, and then there is no motion to follow.
    struct Chatters : std::exception {};

    /// A gap has closed, under a law that is singular there.
    struct Crashes : std::exception {};

    Reference(Textbook model, const Cars& start);

    /// In equal steps of at most `dt`; the step function needs none. With a delay, the first call
    /// fixes the step.
    void advance(double time, double dt);
    /// At a step several times finer than the judge's at the default tolerance.
    void advance(double time);

    [[nodiscard]] double now() const { return now_; }
    [[nodiscard]] const std::vector<double>& headways() const { return h_; }
    [[nodiscard]] const std::vector<double>& speeds() const { return v_; }
    [[nodiscard]] Cars cars() const;

private:
    void take_steps(double dt, std::int64_t steps);
    void follow_switches(double time);

    Textbook model_;
    std::optional<DelayedRing> delayed_;
    double now_ = 0;
    std::vector<double> h_, v_;
    std::vector<char> driving_;  ///< for the step function: V is v0, not 0
};

}  // namespace rondo::validation
