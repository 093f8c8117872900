// A spec's rings, numbered in the order of the result file: the last axis runs fastest. The OV
// function, the driver and a come first, so that the rings which share a prediction are neighbours.
#pragma once

#include <mutex>
#include <set>

#include "spec/spec.hpp"
#include "support/memo.hpp"

namespace rondo {

struct Axis {
    std::string name, long_name;
    Values values;
    bool whole = false;
    std::vector<std::string> words;  ///< if not empty, `values` are places in it
    const Key* key = nullptr;        ///< null for those of V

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
    /// As the spec has it for that ring.
    [[nodiscard]] double value(const Key& key, std::uint64_t index) const {
        const Values& values = spec_[key];
        return values.at(values.is_axis() ? index / stride(key) % values.size() : 0);
    }
    [[nodiscard]] int cars(std::uint64_t index) const {
        return static_cast<int>(value(*find_key("cars"), index));
    }
    /// The ring's place along each axis.
    [[nodiscard]] std::vector<std::uint64_t> places(std::uint64_t index) const;
    /// The ith of `count` rings that are spread evenly over all axes.
    [[nodiscard]] std::uint64_t scattered(std::uint64_t i, std::uint64_t count) const;
    /// Such as "a=1.5 headway=2".
    [[nodiscard]] std::string describe(std::uint64_t index) const;

    [[nodiscard]] std::uint64_t ov_count() const { return ov_count_; }
    [[nodiscard]] std::uint64_t rings_per_ov() const { return rings_per_ov_; }
    [[nodiscard]] std::uint64_t rings_per_a() const { return stride(*find_key("a")); }
    [[nodiscard]] Ov ov(std::uint64_t place) const;
    /// Such as "tanh:h_c=2.5": the kind and the keys that the spec gives. With no V, the law.
    [[nodiscard]] std::string ov_label(std::uint64_t place) const;

    /// As the spec gives it, so a default that depends on other values is NaN.
    struct OvChoice {
        const OvBlock* block;
        std::vector<double> values;
        std::string file;
    };
    [[nodiscard]] OvChoice choose_ov(std::uint64_t place) const;

    /// A formula's parameter may have a name that a result file needs for something else.
    [[nodiscard]] std::string axis_name(const std::string& parameter) const;

private:
    [[nodiscard]] std::uint64_t stride(const Key& key) const { return strides_[key.place]; }
    /// With `value` for the key `changed`, if there is one.
    [[nodiscard]] RingSetup ring_with(std::uint64_t index, const Ov& ov, const Key* changed,
                                      double value) const;
    void add_ov_axes();

    Spec spec_;
    std::vector<Axis> axes_;
    std::vector<std::uint64_t> block_ends_;
    std::uint64_t ov_count_ = 0, rings_per_ov_ = 1;
    std::vector<std::uint64_t> strides_;  ///< from one value of a key to the next, by its place

    /// One for each file, so that all its rings share their rows on a SIMD tile and on a GPU.
    mutable std::map<std::string, Ov> tables_;
    mutable std::mutex recent_mutex_;
    /// By place. Several, since each thread is at a place of its own.
    mutable Memo<std::uint64_t, Ov, 64> recent_;
};

/// The first way in which two specs describe different rings, or nothing. Comments, layout, the
/// spelling of numbers and defaults written out make no difference.
std::optional<std::string> difference(const Grid& here, const Grid& there);

/// One key of one ring, with its default written out.
struct Setting {
    std::string section, key;
    KeyValue value;  ///< NaN if rondo chooses it
    std::string meaning;
    std::string coordinate{};  ///< its name in a result, which differs from all others
};

/// All three spacings, and the keys of every start and of every law that is like the spec's own.
std::vector<Setting> settings_of(const Grid& grid, std::uint64_t index);

}  // namespace rondo
