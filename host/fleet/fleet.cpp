#include "fleet/fleet.hpp"

#include <algorithm>
#include <mutex>

#include "fleet/shared_flow.hpp"
#include "formula/expression.hpp"
#include "law/stability.hpp"
#include "rondo/model/mixed_step.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

/// A group with fewer of the cars does not give a jam its shape.
constexpr double shaping_share = 0.25;

/// Nor does one whose uniform flow is steeper than this many times its damping, as a controller's
/// is that switches from one speed to another.
constexpr double steepest_regular = 1e3;

CarSetup rest_of(const FleetOrder& order) {
    CarSetup rest{order.driver, order.a, order.given->definition().values};
    for (std::size_t i = 0; i < order.mix.is_dependent.size(); ++i) {
        rest.ov_values.at(i) = order.mix.is_dependent[i] ? NAN : rest.ov_values.at(i);
    }
    return rest;
}

model::Definition definition_with(const OvFunction& given, const CarSetup& car) {
    model::Definition definition = given.definition();
    definition.values = car.ov_values;
    return definition;
}

/// The given V itself, if the car has the same values.
Ov ov_of(const Ov& given, const CarSetup& car) {
    const auto is_same = [](double own, double usual) { return own == usual || std::isnan(own); };
    return std::ranges::equal(car.ov_values, given->definition().values, is_same)
               ? given
               : std::make_shared<OvFunction>(given->kind(), definition_with(*given, car));
}

/// Below 0, so that it differs from that of any single program.
int shape_of_joined(const std::vector<model::LawProgram<double>>& programs) {
    static std::mutex mutex;
    static std::map<std::vector<int>, int> known;
    std::vector<int> shapes(programs.size());
    std::ranges::transform(programs, shapes.begin(), &model::LawProgram<double>::shape);
    const std::scoped_lock lock(mutex);
    return known.try_emplace(shapes, -1 - static_cast<int>(known.size())).first->second;
}

}  // namespace

bool Fleet::is_needed(const FleetOrder& order) {
    const CarSetup rest = rest_of(order);
    const auto differs = [&](const Group& group) {
        return group.count > 0 && !setup_of(group, rest, *order.given).is_like(rest);
    };
    const auto is_spread = [&](const CarSetup& car) {
        return !spread_out(car, order.mix, 0, order.seed).is_like(car);
    };
    return std::ranges::any_of(order.mix.groups, differs) || is_spread(rest);
}

Fleet::Fleet(const FleetOrder& order)
    : given_(order.given), group_of_(place_groups(order.mix.groups, order.cars, order.seed)) {
    const CarSetup rest = rest_of(order);
    std::vector<model::LawProgram<double>> programs;
    type_of_.resize(group_of_.size());
    for (int group = 0; group <= std::ssize(order.mix.groups); ++group) {
        const CarSetup shared =
            group == 0 ? rest : setup_of(order.mix.groups[group - 1], rest, *given_);
        const auto count = static_cast<int>(std::ranges::count(group_of_, group));
        if (group == 0 || count > 0) {
            add_law(shared, count);
        }
        for (int n = 0; n < order.cars; ++n) {
            if (group_of_[n] == group) {
                const CarSetup own = spread_out(shared, order.mix, n, order.seed);
                if (types_.empty() || !own.is_like(types_.back().setup)) {
                    add_type(own, rest, programs);
                }
                type_of_[n] = types_.size() - 1;
                ++types_.back().count;
            }
        }
    }
    join(programs);
    speed_ = find_shared_flow(types_, order.cars * order.headway);
    is_unstable_ = has_growing_wave(types_, about_flow(types_, speed_));
    survey(order.headway);
}

// A controller need not have a uniform flow of its own, as when it only holds one speed.
void Fleet::add_law(const CarSetup& setup, int count) try {
    laws_.push_back(
        {uniform_flow(ov_of(given_, setup), setup.driver, setup.a), setup.a, setup.driver, count});
} catch (const InputError&) {
    smoothness_ = model::Smoothness::corners;
    if (laws_.empty()) {
        throw;
    }
}

void Fleet::add_type(const CarSetup& setup, const CarSetup& rest,
                     std::vector<model::LawProgram<double>>& programs) {
    // To fit polynomials to each car's own formula for V would take long, and a table each.
    const bool has_own_formula = given_->formula() != nullptr && setup.ov_values != rest.ov_values;
    const Ov ov = has_own_formula ? given_ : ov_of(given_, setup);
    const std::optional<Expression> formula =
        has_own_formula ? std::optional(Expression(definition_with(*given_, setup))) : std::nullopt;
    CarType& type = types_.emplace_back(CarType{
        setup, Response(setup.driver, ov, setup.a, formula ? &formula->program() : nullptr)});

    const model::LawProgram<double> program = type.response.assembled();
    const auto entry =
        std::ranges::find(programs, program.shape, &model::LawProgram<double>::shape) -
        programs.begin();
    if (entry == std::ssize(programs)) {
        programs.push_back(program);
    }
    const Driver& driver = setup.driver;
    type.traits = {static_cast<double>(entry),
                   driver.min_speed,
                   type.response.contact(),
                   type.length(),
                   driver.noise,
                   driver.noise_time,
                   driver.reaction_time};
    const model::Coefficients<double> coefficients = ov->coefficients<double>();
    type.traits.insert(type.traits.end(), std::begin(coefficients.c), std::end(coefficients.c));
    type.traits.insert(type.traits.end(), program.constants,
                       program.constants + program.constant_count);
}

void Fleet::join(const std::vector<model::LawProgram<double>>& programs) {
    model::LawProgram<double> joined{{}, {}, 0, shape_of_joined(programs), false, 0};
    for (std::ptrdiff_t length = 0; const model::LawProgram<double>& program : programs) {
        const auto* end = std::ranges::find(program.instructions, model::Opcode::end,
                                            &model::LawInstruction::opcode) +
                          1;
        if (joined.entry_count == model::most_entries ||
            length + (end - program.instructions) > model::most_instructions) {
            refuse(
                "the cars' laws are too many or too long: the limit is {} different laws, with {} "
                "operations in all; use fewer groups, or shorter formulas",
                model::most_entries, model::most_instructions);
        }
        joined.entries[joined.entry_count++] = static_cast<std::uint16_t>(length);
        length = std::copy(program.instructions, end, joined.instructions + length) -
                 joined.instructions;
        joined.constant_count = std::max(joined.constant_count, program.constant_count);
        joined.reads_ov = joined.reads_ov || program.reads_ov;
    }
    programs_ = in_both_precisions(joined);
}

void Fleet::survey(double headway) {
    const auto cars = static_cast<double>(type_of_.size());
    const auto rank = [&](const GroupLaw& group) {
        const Derivation* derived = group.flow->derivation();
        const bool is_regular =
            derived == nullptr || (!derived->fatal_lapse({headway, headway}) &&
                                   group.flow->slopes().high < steepest_regular * derived->damping);
        const bool shapes_jam =
            group.count >= shaping_share * cars && headway > group.law().contact() && is_regular;
        return std::pair(!shapes_jam, shapes_jam ? fading(group.law()) : 0);
    };
    typical_ = static_cast<std::size_t>(std::ranges::min_element(laws_, {}, rank) - laws_.begin());
    for (const GroupLaw& group : laws_) {
        const Law law = group.law();
        if (group.count > 0 || &group == &typical()) {
            smoothness_ =
                std::max(smoothness_, std::min(law.smoothness(), model::Smoothness::jumps));
            // Any other law's rates are taken below, where its cars are.
            rate_ = std::max(rate_, law.ov().is_derived() ? 0 : law.fastest_rate(HUGE_VAL));
        }
    }
    double mean_lag = 0;

    for (const CarType& type : types_) {
        const Driver& driver = type.setup.driver;
        const Dual f = type.response.about_flow(type.headway, speed_);
        rate_ = std::fmax(
            rate_, std::max(std::abs(f.by_v) + std::abs(f.by_dv), std::sqrt(std::abs(f.by_h))));
        // A car that coasts for longer than this many of the typical lags hardly passes a wave on.
        constexpr double longest_coasting = 10;
        mean_lag +=
            type.count / cars *
            (2 * driver.reaction_time +
             std::fmin(2 / std::abs(f.by_v), longest_coasting * typical().law().longest_lag()));
        delays_ = driver.reaction_time > 0 ? delays_.with(driver.reaction_time) : delays_;

        is_noisy_ = is_noisy_ || driver.noise > 0;
        min_speed_ = std::min(min_speed_, driver.min_speed);
        has_contact_ = has_contact_ || std::isfinite(type.response.contact());
        collision_headway_ = std::min(collision_headway_, type.length());
    }
    longest_lag_ = std::max(mean_lag, typical().law().longest_lag());
    rate_ = std::max(rate_, 1 / longest_lag_);
}

bool Fleet::can_reach_contact() const {
    return (has_contact_ && delays_.high > 0) ||
           std::ranges::any_of(
               laws_, [](const GroupLaw& group) { return group.law().can_reach_contact(); });
}

double Fleet::least_gap(double excess) const {
    double least = HUGE_VAL;
    for (const GroupLaw& group : laws_) {
        least = std::isfinite(group.law().contact())
                    ? std::min(least, group.law().least_gap(excess))
                    : least;
    }
    return std::isfinite(least) ? least : 0;
}

}  // namespace rondo
