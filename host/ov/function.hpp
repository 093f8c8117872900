// An OV function of any kind, for host code.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "rondo/model/ov/kind.hpp"

namespace rondo {

struct KindInfo {
    std::string name;
    std::span<const model::Parameter> parameters;
    model::Smoothness smoothness;
    bool tabulated;
    bool has_one_shape;
};

/// In the order of model::Kinds.
const std::vector<KindInfo>& ov_kinds();
std::vector<std::string> ov_kind_names();
/// Its place in ov_kinds(). Throws InputError, with no place in the message, if there is none.
int ov_kind_named(const std::string& name);

struct Interval {
    double low, high;

    [[nodiscard]] double width() const { return high - low; }
    [[nodiscard]] double middle() const { return (low + high) / 2; }
    [[nodiscard]] bool contains(double x) const { return x >= low && x <= high; }
};

class OvFunction {
public:
    /// Throws InputError, with no place in the message, if the parameters do not fit together.
    OvFunction(int kind, model::Definition definition);
    OvFunction(const OvFunction&) = delete;
    OvFunction& operator=(const OvFunction&) = delete;

    /// No other function of this process has had the same.
    [[nodiscard]] std::uint64_t serial() const { return serial_; }
    [[nodiscard]] int kind() const { return kind_; }
    [[nodiscard]] const KindInfo& info() const { return ov_kinds()[kind_]; }
    [[nodiscard]] model::Smoothness smoothness() const { return smoothness_; }
    [[nodiscard]] const model::Definition& definition() const { return definition_; }
    [[nodiscard]] const model::Shape& shape() const { return shape_; }

    [[nodiscard]] double speed(double h) const { return speed_(coefficients_, h); }
    [[nodiscard]] double slope(double h) const { return slope_(definition_, h); }

    /// The least and the greatest slope over these headways.
    [[nodiscard]] Interval slopes(Interval headways) const;
    /// The same over all headways.
    [[nodiscard]] Interval slopes() const { return all_slopes_; }
    /// The middle of V's steepest part.
    [[nodiscard]] double steepest_headway() const { return steepest_headway_; }

    /// A table's rows stay with this object.
    template <class Real>
    [[nodiscard]] model::Coefficients<Real> coefficients() const;

private:
    std::uint64_t serial_;
    int kind_;
    model::Smoothness smoothness_;
    model::Definition definition_;
    model::Shape shape_;
    model::Coefficients<double> coefficients_{};
    std::vector<double> table_;
    std::vector<float> single_table_;
    double (*speed_)(const model::Coefficients<double>&, double) = nullptr;
    double (*slope_)(const model::Definition&, double) = nullptr;
    Interval all_slopes_{};
    double steepest_headway_ = 0;
};

using Ov = std::shared_ptr<const OvFunction>;

/// With the defaults of all its parameters. Not for a table, which has none.
Ov default_ov(int kind);
/// The kind `table` with these rows.
Ov tabulated_ov(std::vector<model::Point> rows);

}  // namespace rondo
