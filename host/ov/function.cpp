#include "ov/function.hpp"

#include <algorithm>
#include <atomic>

#include "rondo/model/ov/kinds.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

std::atomic<std::uint64_t> functions_made{0};

template <class Kind>
concept HasOneShape = Kind::has_one_shape;

}  // namespace

const std::vector<KindInfo>& ov_kinds() {
    static const auto kinds = std::apply(
        []<class... Kind>(Kind...) {
            return std::vector<KindInfo>{{Kind::name, Kind::parameters, Kind::smoothness,
                                          std::is_same_v<Kind, model::Table>,
                                          HasOneShape<Kind>}...};
        },
        model::Kinds{});
    return kinds;
}

std::vector<std::string> ov_kind_names() {
    std::vector<std::string> names(ov_kinds().size());
    std::ranges::transform(ov_kinds(), names.begin(), &KindInfo::name);
    return names;
}

int ov_kind_named(const std::string& name) {
    const auto found = std::ranges::find(ov_kinds(), name, &KindInfo::name);
    if (found == ov_kinds().end()) {
        refuse("{} is unknown; {}", excerpt(name), suggest(name, ov_kind_names()));
    }
    return static_cast<int>(found - ov_kinds().begin());
}

Ov default_ov(int kind) {
    model::Definition definition;
    for (const model::Parameter& parameter : ov_kinds().at(kind).parameters) {
        definition.values.push_back(parameter.fallback);
    }
    return std::make_shared<OvFunction>(kind, std::move(definition));
}

Ov tabulated_ov(std::vector<model::Point> rows) {
    return std::make_shared<OvFunction>(ov_kind_named(model::Table::name),
                                        model::Definition{{}, std::move(rows)});
}

OvFunction::OvFunction(int kind, model::Definition definition)
    : serial_(functions_made++),
      kind_(kind),
      smoothness_(ov_kinds().at(kind).smoothness),
      definition_(std::move(definition)),
      table_(model::Table::pack<double>(definition_.points)),
      single_table_(model::Table::pack<float>(definition_.points)) {
    model::visit_kind(kind, [this]<class Kind>(Kind) {
        if constexpr (requires { Kind::complete(definition_); }) {
            if (const char* problem = Kind::complete(definition_)) {
                throw InputError(problem);
            }
        }
        shape_ = Kind::shape(definition_);
        coefficients_ = Kind::coefficients(definition_);
        speed_ = [](const model::Coefficients<double>& ov, double h) {
            return model::optimal_speed<Kind>(ov, h);
        };
        slope_ = Kind::slope;
    });
    coefficients_.table = table_.empty() ? nullptr : table_.data();
    coefficients_.table_rows = static_cast<int>(definition_.points.size());

    const auto& knots = shape_.knots;
    const double far = 1e3 * (shape_.width + std::abs(knots.front()) + std::abs(knots.back())) + 1;
    all_slopes_ = slopes({knots.front() - far, knots.back() + far});
    if (!std::ranges::all_of(coefficients_.c, [](double c) { return std::isfinite(c); }) ||
        (smoothness() != model::Smoothness::discontinuous && !std::isfinite(all_slopes_.width()))) {
        throw InputError("these numbers overflow; use units that bring them nearer to 1");
    }
    const auto steepest =
        std::ranges::max_element(knots, {}, [this](double h) { return slope(h); });
    const double next = steepest + 1 == knots.end() ? *steepest : steepest[1];
    const double between = (*steepest + next) / 2;
    steepest_headway_ = slope(between) >= slope(*steepest) ? between : *steepest;
}

Interval OvFunction::slopes(Interval headways) const {
    const double first = slope(headways.low);
    Interval range{first, first};
    const auto include = [&](double h) {
        const double f = slope(h);
        range = {std::min(range.low, f), std::max(range.high, f)};
    };
    // At a corner, slope() gives only one side.
    const auto include_middle = [&](double from, double to) {
        if (smoothness_ != model::Smoothness::smooth) {
            include((from + to) / 2);
        }
    };
    double previous = headways.low;
    for (auto knot = std::ranges::lower_bound(shape_.knots, headways.low);
         knot != shape_.knots.end() && *knot <= headways.high; ++knot) {
        include_middle(previous, *knot);
        include(*knot);
        previous = *knot;
    }
    include_middle(previous, headways.high);
    include(headways.high);
    return range;
}

template <class Real>
model::Coefficients<Real> OvFunction::coefficients() const {
    if constexpr (model::is_single<Real>) {
        model::Coefficients<float> single{
            {}, table_.empty() ? nullptr : single_table_.data(), coefficients_.table_rows};
        std::ranges::transform(coefficients_.c, single.c,
                               [](double c) { return static_cast<float>(c); });
        return single;
    } else {
        return coefficients_;
    }
}

template model::Coefficients<float> OvFunction::coefficients() const;
template model::Coefficients<double> OvFunction::coefficients() const;

}  // namespace rondo
