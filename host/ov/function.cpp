#include "ov/function.hpp"

#include <algorithm>
#include <atomic>

#include "formula/piecewise.hpp"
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
            return std::vector<KindInfo>{
                {Kind::name, Kind::parameters, Kind::smoothness, std::is_same_v<Kind, model::Table>,
                 std::is_same_v<Kind, model::Formula>, HasOneShape<Kind>}...};
        },
        model::Kinds{});
    return kinds;
}

std::vector<std::string> ov_kind_names() {
    std::vector<std::string> names(ov_kinds().size());
    std::ranges::transform(ov_kinds(), names.begin(), &KindInfo::name);
    return names;
}

std::vector<std::string> ov_keys() {
    std::vector<std::string> keys{"file", "columns", "V"};
    for (const KindInfo& kind : ov_kinds()) {
        for (const model::Parameter& parameter : kind.parameters) {
            if (std::ranges::count(keys, parameter.name) == 0) {
                keys.emplace_back(parameter.name);
            }
        }
    }
    return keys;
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

template <class Kind>
void OvFunction::take_kind() {
    if constexpr (requires { Kind::complete(definition_); }) {
        if (const char* problem = Kind::complete(definition_)) {
            throw InputError(problem);
        }
    }
    shape_ = Kind::shape(definition_);
    coefficients_ = Kind::coefficients(definition_);
    coefficients_.table_rows = static_cast<int>(definition_.points.size());
    std::get<0>(tables_) = model::Table::pack(definition_.points);
    speed_ = [this](double h) { return model::optimal_speed<Kind>(coefficients_, h); };
    slope_ = [this](double h) { return Kind::slope(definition_, h); };
}

void OvFunction::take_formula() {
    formula_ = std::make_shared<Piecewise>(definition_);
    smoothness_ = formula_->smoothness();
    shape_ = formula_->shape();
    coefficients_ = formula_->coefficients();
    std::get<0>(tables_) = formula_->table();
    speed_ = [this](double h) { return formula_->speed(h); };
    slope_ = [this](double h) { return formula_->slope(h); };
}

OvFunction::OvFunction(int kind, model::Definition definition)
    : serial_(functions_made++),
      kind_(kind),
      smoothness_(ov_kinds().at(kind).smoothness),
      definition_(std::move(definition)) {
    model::visit<model::Kinds>(kind, [this]<class Kind>(Kind) {
        if constexpr (std::is_same_v<Kind, model::Formula>) {
            take_formula();
        } else {
            take_kind<Kind>();
        }
    });
    auto& [table, single_table] = tables_;
    single_table.assign(table.begin(), table.end());
    coefficients_.table = table.empty() ? nullptr : table.data();
    survey();
}

OvFunction::OvFunction(Curve speed, Curve slope, model::Shape shape, model::Smoothness smoothness,
                       std::shared_ptr<const Derivation> derivation)
    : serial_(functions_made++),
      smoothness_(smoothness),
      shape_(std::move(shape)),
      derivation_(std::move(derivation)),
      speed_(std::move(speed)),
      slope_(std::move(slope)) {
    survey();
}

void OvFunction::survey() {
    const auto& knots = shape_.knots;
    const double far = 1e3 * (shape_.width + std::abs(knots.front()) + std::abs(knots.back())) + 1;
    all_slopes_ = slopes(
        {formula_ ? std::max(formula_->sound_from(), knots.front() - far) : knots.front() - far,
         knots.back() + far});
    if (!std::ranges::all_of(coefficients_.c, [](double c) { return std::isfinite(c); }) ||
        (smoothness() != model::Smoothness::discontinuous && !std::isfinite(all_slopes_.width()))) {
        throw InputError("these numbers overflow; use units that bring them nearer to 1");
    }
    const auto steepest =
        std::ranges::max_element(knots, {}, [this](double h) { return slope(h); });
    const double next = steepest + 1 == knots.end() ? *steepest : steepest[1];
    const double between = (*steepest + next) / 2;
    const double rounding = formula_ ? formula_->slope_noise() : 0;
    steepest_headway_ = slope(between) >= slope(*steepest) - rounding ? between : *steepest;
}

Interval OvFunction::headways() const {
    return formula_ ? formula_->headways() : Interval{-HUGE_VAL, HUGE_VAL};
}

double OvFunction::slope_beside(double h, double toward) const {
    if (formula_) {
        return formula_->slope_beside(h, toward);
    }
    if (is_derived()) {
        constexpr double beside = 1e-8;  // its corners are known to a hundredth of this
        return slope(h + std::copysign(beside * (shape_.width + std::abs(h)), toward - h));
    }
    return slope(smoothness_ == model::Smoothness::smooth ? h : std::nextafter(h, toward));
}

Interval OvFunction::slopes(Interval headways) const {
    Interval range = Interval{}.with(slope(headways.low)).with(slope(headways.high));
    for (auto knot = std::ranges::lower_bound(shape_.knots, headways.low);
         knot != shape_.knots.end() && *knot <= headways.high; ++knot) {
        range = range.with(slope(*knot));
        for (const double end : {headways.low, headways.high}) {
            if (smoothness_ != model::Smoothness::smooth && end != *knot) {
                range = range.with(slope_beside(*knot, end));
            }
        }
    }
    return range;
}

template <class Real>
model::Coefficients<Real> OvFunction::coefficients() const {
    if constexpr (model::is_single<Real>) {
        model::Coefficients<float> single{{},
                                          table<float>().empty() ? nullptr : table<float>().data(),
                                          coefficients_.table_rows,
                                          coefficients_.fineness,
                                          coefficients_.cells_below};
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
