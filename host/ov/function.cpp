#include "ov/function.hpp"

#include <algorithm>
#include <atomic>

#include "formula/piecewise.hpp"
#include "ov/bins.hpp"
#include "rondo/model/ov/kinds.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

std::atomic<std::uint64_t> functions_made{0};

template <class Kind>
concept HasOneShape = Kind::has_one_shape;

double corner_share_of(const OvFunction& ov) {
    const std::vector<double>& knots = ov.shape().knots;
    const double steepest = ov.slopes().high;
    double squares = 0;
    for (std::size_t i = 0; i < knots.size(); ++i) {
        const double jump = ov.slopes_at_knot(i).back() - ov.slopes_at_knot(i).front();
        squares += jump * jump;
        // Many small corners in a short way are passed as one large one.
        const double span =
            (knots[std::min(i + 1, knots.size() - 1)] - knots[i == 0 ? 0 : i - 1]) / 2;
        if (!(detail_rate(std::abs(jump) / span, steepest, ov.shape().width) <= steepest)) {
            return 1;
        }
    }
    return steepest > 0 ? std::sqrt(squares) / steepest : 1;
}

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
    if constexpr (model::HasBins<Kind>) {
        take_table(binned_rows(definition_.points));
    } else {
        const model::Coefficients<double> own = Kind::coefficients(definition_);
        coefficients_ = {own, {}};
        std::ranges::transform(own.c, std::get<1>(coefficients_).c,
                               [](double c) { return static_cast<float>(c); });
    }
    speed_ = [this](double h) { return model::optimal_speed<Kind>(coefficients<double>(), h); };
    slope_ = [this](double h) { return Kind::slope(definition_, h); };
}

void OvFunction::take_table(const BinnedTable& binned) {
    const auto take = [&]<class Real>(model::Coefficients<Real>& ov, Table<Real>& table) {
        table.assign(binned.numbers.begin(), binned.numbers.end());
        ov = model::Bins::coefficients<Real>(binned.scale, binned.first, binned.bins);
        ov.table = table.data();
        ov.summed_rows = binned.bins > 0 ? 0 : static_cast<int>(definition_.points.size());
    };
    take(std::get<0>(coefficients_), std::get<0>(tables_));
    take(std::get<1>(coefficients_), std::get<1>(tables_));
}

void OvFunction::take_formula() {
    formula_ = std::make_shared<Piecewise>(definition_);
    smoothness_ = formula_->smoothness();
    shape_ = formula_->shape();
    take_table(binned_formula(*formula_));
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
    for (const double h : knots) {
        const double at = slope(h);
        knot_slopes_.push_back(
            smoothness_ == model::Smoothness::smooth
                ? std::array{at, at, at}
                : std::array{slope_beside(h, -HUGE_VAL), at, slope_beside(h, HUGE_VAL)});
    }
    const double far = 1e3 * (shape_.width + std::abs(knots.front()) + std::abs(knots.back())) + 1;
    all_slopes_ = slopes(
        {formula_ ? std::max(formula_->sound_from(), knots.front() - far) : knots.front() - far,
         knots.back() + far});
    if (!std::ranges::all_of(coefficients<double>().c, [](double c) { return std::isfinite(c); }) ||
        (smoothness() != model::Smoothness::discontinuous && !std::isfinite(all_slopes_.width()))) {
        throw InputError("these numbers overflow; use units that bring them nearer to 1");
    }
    const auto steepest =
        std::ranges::max_element(knots, {}, [this](double h) { return slope(h); });
    const double next = steepest + 1 == knots.end() ? *steepest : steepest[1];
    const double between = (*steepest + next) / 2;
    const double rounding = formula_ ? formula_->slope_noise() : 0;
    steepest_headway_ = slope(between) >= slope(*steepest) - rounding ? between : *steepest;
    corner_share_ = is_polyline() ? corner_share_of(*this) : 1;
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
    const std::vector<double>& knots = shape_.knots;
    for (auto i = static_cast<std::size_t>(std::ranges::lower_bound(knots, headways.low) -
                                           knots.begin());
         i < knots.size() && knots[i] <= headways.high; ++i) {
        const auto [below, at, above] = knot_slopes_[i];
        range = range.with(at)
                    .with(knots[i] > headways.low ? below : at)
                    .with(knots[i] < headways.high ? above : at);
    }
    return range;
}

}  // namespace rondo
