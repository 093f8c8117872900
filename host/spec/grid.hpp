// A spec's rings, numbered in the order of the result file: the last axis runs fastest. The OV
// function, the driver and a come first, so that the rings which share a prediction are neighbours.
#pragma once

#include <mutex>

#include "spec/spec.hpp"

namespace rondo {

struct Axis {
    std::string name, long_name;
    Values values;
    bool whole = false;
    std::vector<std::string> words;  ///< if not empty, `values` are places in it
    const char* section = "ring";    ///< of the spec

    [[nodiscard]] std::uint64_t size() const { return values.size(); }
    [[nodiscard]] std::string text(std::uint64_t place) const;
    /// To six digits.
    [[nodiscard]] std::string short_text(std::uint64_t place) const;
};

class Grid {
public:
    explicit Grid(Spec spec);

    [[nodiscard]] const Spec& spec() const { return spec_; }
    [[nodiscard]] const std::vector<Axis>& axes() const { return axes_; }
    [[nodiscard]] std::uint64_t size() const { return ov_count_ * rings_per_ov(); }

    [[nodiscard]] RingSetup ring(std::uint64_t index) const;
    /// The same ring, but at any value along one of the axes of numbers.
    [[nodiscard]] RingSetup ring_at(std::uint64_t index, std::size_t axis, double value) const;
    [[nodiscard]] int cars(std::uint64_t index) const;
    /// The ring's place along each axis.
    [[nodiscard]] std::vector<std::uint64_t> places(std::uint64_t index) const;
    /// The ith of `count` rings that are spread evenly over all axes.
    [[nodiscard]] std::uint64_t scattered(std::uint64_t i, std::uint64_t count) const;
    /// Such as "a=1.5 headway=2".
    [[nodiscard]] std::string describe(std::uint64_t index) const;

    [[nodiscard]] std::uint64_t ov_count() const { return ov_count_; }
    [[nodiscard]] std::uint64_t rings_per_ov() const {
        return driver_count_ * spec_.a.size() * rings_per_a_;
    }
    [[nodiscard]] std::uint64_t rings_per_a() const { return rings_per_a_; }
    [[nodiscard]] Ov ov(std::uint64_t place) const;
    /// Such as "tanh:h_c=2.5": the kind and the keys that the spec gives.
    [[nodiscard]] std::string ov_label(std::uint64_t place) const;

    /// As the spec gives it, so a default that depends on other values is NaN.
    struct OvChoice {
        const OvBlock* block;
        std::vector<double> values;
        std::string file;
    };
    [[nodiscard]] OvChoice choose_ov(std::uint64_t place) const;

private:
    [[nodiscard]] double headway_of(double spacing, int cars) const;
    void add_ov_axes();
    void add_driver_axes();
    /// A formula's parameter may have a name that a result file needs for something else.
    [[nodiscard]] std::string axis_name(const std::string& parameter) const;

    Spec spec_;
    std::vector<Axis> axes_;
    std::vector<std::uint64_t> block_ends_;
    std::uint64_t ov_count_ = 0, driver_count_ = 1, rings_per_a_ = 1;

    /// One for each file, so that all its rings share their rows on a SIMD tile and on a GPU.
    mutable std::map<std::string, Ov> tables_;
    mutable std::mutex recent_mutex_;
    /// By place, modulo their number. Several, since each thread is at a place of its own.
    mutable std::array<std::pair<std::uint64_t, Ov>, 64> recent_;
};

/// The first way in which two specs describe different rings, or nothing. Comments, layout, the
/// spelling of numbers and defaults written out make no difference.
std::optional<std::string> difference(const Grid& here, const Grid& there);

}  // namespace rondo
