// How a ring's cars drive, and all that follows from the law's acceleration. Host code asks this.
#pragma once

#include "law/driver.hpp"
#include "law/uniform_flow.hpp"
#include "ov/function.hpp"

namespace rondo {

/// All that only some laws allow, each with the general route that the others take.
enum class Shortcut : std::uint8_t {
    // For the OV family.
    integral_form,  ///< the theory has one equation for h; otherwise it drives the car through each
                    ///< cell
    chords,         ///< of V, to guess a jam; otherwise the range where flow is nearly unstable
    short_ring,     ///< a jam's plateaus are uniform flow; otherwise the whole ring runs
    overdamping,  ///< a ring ends uniform where V is gentle; otherwise its linearisation must decay
    // For the plain law.
    maximum_principle,  ///< h and h + (2 / a) dh/dt stay within their range; otherwise changes
                        ///< spread
    plain_step,    ///< with a built-in V, and the quick one for tanh; otherwise the staged step
    closed_forms,  ///< and master curves; otherwise the theory's general solver
};

/// Small changes accelerate a car by  damping (V' dh - its own speed's) + coupling dv.
struct Linearised {
    double damping, coupling;
};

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

    /// `ov` must be the driver's uniform_flow().
    Law(const OvFunction& ov, double a, const Driver& driver = {});

    [[nodiscard]] const OvFunction& ov() const { return *ov_; }
    /// A bare law counts as the first, whatever it was called.
    [[nodiscard]] const Driver& driver() const { return driver_; }
    [[nodiscard]] double reaction_time() const { return driver_.reaction_time; }
    /// The headway at which it is singular, or -infinity.
    [[nodiscard]] double contact() const {
        return ov_->is_derived() ? ov_->derivation()->response.contact() : driver_.contact();
    }
    /// Its gap can close, though the law is singular there.
    [[nodiscard]] bool can_reach_contact() const {
        return std::isfinite(contact()) &&
               (reaction_time() > 0 || (ov_->is_derived() && !derivation()->bars_contact));
    }
    /// Outside the OV family, or null.
    [[nodiscard]] const Derivation* derivation() const { return ov_->derivation(); }
    [[nodiscard]] Key key() const { return {ov_->serial(), a_, driver_, coupling_scale_}; }
    /// Of the acceleration, with V and the limits.
    [[nodiscard]] model::Smoothness smoothness() const {
        return ov_->is_derived() ? ov_->derivation()->smoothness : ov_->smoothness();
    }
    /// Outside these, it or V has no value.
    [[nodiscard]] Interval headways() const;

    /// The acceleration is a (V(h) - v), though h may be read late.
    [[nodiscard]] bool is_bare() const { return is_bare_; }
    /// Bare, and with no delay.
    [[nodiscard]] bool is_plain() const { return is_bare_ && reaction_time() == 0; }
    [[nodiscard]] bool has_constant_coupling() const {
        return !ov_->is_derived() && driver_.info().has_constant_coupling;
    }
    [[nodiscard]] bool allows(Shortcut shortcut) const;

    /// Within its limits, but for `min_speed`.
    [[nodiscard]] Dual acceleration(double h, double v, double dv) const;
    /// About uniform flow at this headway.
    [[nodiscard]] Linearised linearised(double h) const;
    /// At which a car with this headway takes up the speed that it is drawn to.
    [[nodiscard]] double rate(double h) const;
    /// The fastest of that and V' anywhere.
    [[nodiscard]] double fastest_rate(double h) const;
    /// Below this, the rate is more than `excess` above that of an empty road.
    [[nodiscard]] double least_gap(double excess) const;
    /// The a of the OV family. For another law, a rate that sets its jams' time scale likewise.
    [[nodiscard]] double sensitivity() const;
    /// No jam's T is much longer: it is at most the inverse of the critical slope.
    [[nodiscard]] double longest_lag() const { return 2 / sensitivity() + 2 * reaction_time(); }
    /// For about how long a car keeps its speed once the road ahead has changed.
    [[nodiscard]] double coasting_time() const { return longest_lag() / 2; }

    /// A headway near h is heading for h + look_ahead(h) dh/dt: twice the time for which a car
    /// coasts.
    [[nodiscard]] double look_ahead(double h) const {
        return 2 / linearised(h).damping + 2 * reaction_time();
    }

    // The rest is for the OV family alone.
    [[nodiscard]] double a() const;
    /// The speed that a car is drawn to.
    [[nodiscard]] double stimulus(double h, double dv) const;
    /// Over the headway, from any fixed one.
    [[nodiscard]] double coupling_integral(double h) const;
    /// With the driver's rates this many times as high and the delay as much shorter, beside the
    /// same V. Only its linearisation and its delay may be asked for.
    [[nodiscard]] Law quickened(double factor) const;

private:
    /// Held above the contact, so that a search which strays past it meets large numbers, not NaN.
    [[nodiscard]] double open(double h) const;

    const OvFunction* ov_;
    double a_;
    Driver driver_;
    bool is_bare_;
    double coupling_scale_ = 1;
};

}  // namespace rondo
