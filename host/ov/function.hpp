// An OV function of any kind, for host code.
#pragma once

#include <algorithm>
#include <boost/align/aligned_allocator.hpp>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <tuple>

#include "rondo/model/interval.hpp"
#include "rondo/model/ov/kind.hpp"

namespace rondo {

struct KindInfo {
    std::string name;
    std::span<const model::Parameter> parameters;
    model::Smoothness smoothness;
    bool tabulated, is_formula;
    bool has_one_shape;
};

/// In the order of model::Kinds.
const std::vector<KindInfo>& ov_kinds();
std::vector<std::string> ov_kind_names();
/// The keys that any kind takes, each once, but for a formula's own parameters.
std::vector<std::string> ov_keys();
/// Its place in ov_kinds(). Throws InputError, with no place in the message, if there is none.
int ov_kind_named(const std::string& name);

class Piecewise;
struct BinnedTable;
struct Derivation;

class OvFunction {
public:
    /// Throws InputError, with no place in the message, if the parameters do not fit together.
    OvFunction(int kind, model::Definition definition);
    using Curve = std::function<double(double)>;
    /// One that is derived from a driving law. It has no kind, and no kernel reads it.
    OvFunction(Curve speed, Curve slope, model::Shape shape, model::Smoothness smoothness,
               std::shared_ptr<const Derivation> derivation);
    OvFunction(const OvFunction&) = delete;
    OvFunction& operator=(const OvFunction&) = delete;

    /// No other function of this process has had the same.
    [[nodiscard]] std::uint64_t serial() const { return serial_; }
    [[nodiscard]] int kind() const { return kind_; }
    [[nodiscard]] const KindInfo& info() const { return ov_kinds()[kind_]; }
    [[nodiscard]] model::Smoothness smoothness() const { return smoothness_; }
    [[nodiscard]] const model::Definition& definition() const { return definition_; }
    [[nodiscard]] const model::Shape& shape() const { return shape_; }

    [[nodiscard]] bool is_derived() const { return derivation_ != nullptr; }
    /// Null unless it is.
    [[nodiscard]] const Derivation* derivation() const { return derivation_.get(); }
    /// V is straight between its knots.
    [[nodiscard]] bool is_polyline() const {
        return smoothness_ == model::Smoothness::corners && !formula_ && !is_derived();
    }
    /// V' has one smooth peak, and no shoulders.
    [[nodiscard]] bool has_bell_slope() const {
        return smoothness_ == model::Smoothness::smooth && !formula_ && !is_derived();
    }
    /// Of a polyline that only bends gently: the root of the sum of the squares of its jumps in V',
    /// over the steepest V'. Otherwise 1 or more.
    [[nodiscard]] double corner_share() const { return corner_share_; }
    /// Null unless it is one.
    [[nodiscard]] const Piecewise* formula() const { return formula_.get(); }
    /// All, except for a formula. Beyond these the kernels give NaN, and the host a flat V.
    [[nodiscard]] Interval headways() const;

    [[nodiscard]] double speed(double h) const { return speed_(h); }
    /// At a corner, that of the steeper side.
    [[nodiscard]] double slope(double h) const { return slope_(h); }
    /// Just beside h, on the side of `toward`.
    [[nodiscard]] double slope_beside(double h, double toward) const;

    /// Just below the knot with this number, at it, and just above.
    [[nodiscard]] const std::array<double, 3>& slopes_at_knot(std::size_t i) const {
        return knot_slopes_[i];
    }

    /// Counts the knots below h, unless V is smooth.
    [[nodiscard]] std::size_t piece_at(double h) const {
        return smoothness_ == model::Smoothness::smooth
                   ? 0
                   : std::ranges::lower_bound(shape_.knots, h) - shape_.knots.begin();
    }
    /// The least and the greatest slope over these headways.
    [[nodiscard]] Interval slopes(Interval headways) const;
    /// The same over all headways, or over those from its Piecewise::sound_from() for a formula.
    [[nodiscard]] Interval slopes() const { return all_slopes_; }
    /// The middle of V's steepest part.
    [[nodiscard]] double steepest_headway() const { return steepest_headway_; }

    /// Their table, if they have one, stays with this object.
    template <class Real>
    [[nodiscard]] const model::Coefficients<Real>& coefficients() const {
        return std::get<model::Coefficients<Real>>(coefficients_);
    }
    template <class Real>
    [[nodiscard]] std::span<const Real> table() const {
        return std::get<Table<Real>>(tables_);
    }

private:
    /// No bin may straddle two lines of the cache.
    template <class Real>
    using Table = std::vector<Real, boost::alignment::aligned_allocator<Real, 64>>;

    template <class Kind>
    void take_kind();
    void take_table(const BinnedTable& binned);
    void take_formula();
    void survey();

    std::uint64_t serial_;
    int kind_ = 0;
    model::Smoothness smoothness_;
    model::Definition definition_;
    model::Shape shape_;
    std::tuple<model::Coefficients<double>, model::Coefficients<float>> coefficients_{};
    std::tuple<Table<double>, Table<float>> tables_;
    std::shared_ptr<const Piecewise> formula_;
    std::shared_ptr<const Derivation> derivation_;
    Curve speed_, slope_;
    std::vector<std::array<double, 3>> knot_slopes_;
    Interval all_slopes_{};
    double steepest_headway_ = 0, corner_share_ = 1;
};

using Ov = std::shared_ptr<const OvFunction>;

/// With the defaults of all its parameters. Not for a table or a formula, which have none.
Ov default_ov(int kind);
/// The kind `table` with these rows.
Ov tabulated_ov(std::vector<model::Point> rows);

}  // namespace rondo
