// How a ring's cars drive: V, the sensitivity and the driver together. Host code asks this, and it
// asks the law's own file in rondo/model/law/.
#pragma once

#include "law/driver.hpp"
#include "ov/function.hpp"

namespace rondo {

/// Cheap to make and to copy. It must not outlive its OV function.
class Law {
public:
    /// Equal for laws that are the same.
    struct Key {
        std::uint64_t ov;
        double a;
        Driver driver;
        double coupling_scale;

        auto operator<=>(const Key&) const = default;
    };

    Law(const OvFunction& ov, double a, const Driver& driver = {});

    [[nodiscard]] const OvFunction& ov() const { return *ov_; }
    [[nodiscard]] double a() const { return driving_.a; }
    [[nodiscard]] double reaction_time() const { return driving_.reaction_time; }
    /// In model::Laws. A bare law counts as the first, whatever it was called.
    [[nodiscard]] int place() const { return place_; }
    [[nodiscard]] Key key() const {
        return {ov_->serial(), a(), {place_, driving_.values, reaction_time()}, coupling_scale_};
    }

    /// The acceleration is a (V(h) - v), though h may be read late.
    [[nodiscard]] bool is_bare() const { return is_bare_; }
    /// Bare, and with no delay.
    [[nodiscard]] bool is_plain() const { return is_bare_ && reaction_time() == 0; }

    [[nodiscard]] model::Gains<double> gains(double stiffest = HUGE_VAL) const;
    [[nodiscard]] double stimulus(double h, double dv) const;
    [[nodiscard]] double acceleration(double stimulus, double v) const;

    [[nodiscard]] model::Linearised linearised(double h) const;
    [[nodiscard]] bool has_constant_coupling() const;
    /// Over the headway, from any fixed one.
    [[nodiscard]] double coupling_integral(double h) const;

    /// The headway at which it is singular, or -infinity.
    [[nodiscard]] double contact() const;
    /// Outside these, it or V has no value.
    [[nodiscard]] Interval headways() const;

    /// At which a car with this headway takes up the speed that it is drawn to.
    [[nodiscard]] double rate(double h) const;
    /// The fastest of that and V' anywhere.
    [[nodiscard]] double fastest_rate(double h) const;
    /// No jam's T is much longer.
    [[nodiscard]] double longest_lag() const;
    /// For about how long a car keeps its speed once the road ahead has changed.
    [[nodiscard]] double coasting_time() const { return longest_lag() / 2; }
    [[nodiscard]] model::Calming calming() const;

    /// With the driver's rates this many times as high and the delay as much shorter, beside the
    /// same V. Only its linearisation and its delay may be asked for.
    [[nodiscard]] Law quickened(double factor) const;

private:
    template <class Question>
    auto ask(const Question& question) const;

    const OvFunction* ov_;
    model::Driving driving_;
    int place_;
    bool is_bare_;
    double coupling_scale_ = 1;
};

}  // namespace rondo
