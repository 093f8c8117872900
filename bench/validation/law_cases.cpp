#include <fmt/format.h>

#include "load/options.hpp"
#include "spec/grid.hpp"
#include "validation/law_audit.hpp"

namespace rondo::validation {

RingSetup ring_under(const PlainDriver& driver, int cars, double headway, const Start& start,
                     Options options) {
    options.insert({{"cars", static_cast<double>(cars)}, {"headway", headway}});
    std::string text = driver.law->text, ov;
    for (std::size_t i = 0; const Draw& draw : driver.law->parameters) {
        const std::string_view name = draw.name;
        const double value = driver.p[i++];
        if (name == "a") {
            options["a"] = value;
        } else {
            (name.starts_with("ov.") ? ov : text) +=
                fmt::format("{}={},", name.substr(name.find('.') + 1), value);
        }
    }
    for (const auto& [name, value] : {std::pair{"max_accel", driver.max_accel},
                                      {"max_decel", driver.max_decel},
                                      {"min_speed", driver.min_speed}}) {
        text += std::abs(value) < no_limit ? fmt::format("{}={},", name, value) : "";
    }
    if (driver.noise > 0) {
        text += fmt::format("noise={},noise_time={},", driver.noise, driver.noise_time);
    }
    options["driver"] = fmt::format("{}delay={}", text, driver.delay);
    if (!ov.empty()) {
        options["ov"] = "tanh:" + ov;
    }
    RingSetup ring = Grid(spec_of(options)).ring(0);
    ring.start = start;
    return ring;
}

LawCase random_law_case(std::uint64_t seed, std::span<const PlainLaw> laws, int most_cars) {
    Dice dice(seed);
    // In metres and seconds, or in any units.
    const bool is_metric = dice.below(2) == 0;
    const double metre = is_metric ? 1 : dice.log_between(1e-2, 1e2);
    const double second = is_metric ? 1 : dice.log_between(1e-2, 1e2);
    PlainDriver driver{&laws[seed % laws.size()], {}};
    for (const Draw& draw : driver.law->parameters) {
        driver.p.push_back(dice.between(draw.low, draw.high) * std::pow(metre, draw.metres) *
                           std::pow(second, draw.seconds));
    }
    if (driver.law->is_limited || dice.below(5) == 0) {
        driver.max_accel = dice.between(0.8, 4) * metre / second / second;
        driver.max_decel = dice.between(3, 9) * metre / second / second;
    }
    if (dice.below(driver.law->is_limited ? 3 : 8) == 0) {
        driver.min_speed = dice.below(2) * dice.between(0.01, 0.2) * driver.p[0];
    }
    driver.delay = dice.below(5) == 0 ? dice.log_between(0.05, 0.6) * second : 0;

    // From a queue that hardly moves to nearly free flow.
    const double contact = std::max(driver.contact(), 0.0);
    const double fastest = driver.uniform_speed(contact + 200 * metre);
    const double slowest = std::max(driver.min_speed, 0.0) + 1e-3 * fastest;
    const bool nearly_stands = dice.below(10) == 0;
    const double speed = std::lerp(slowest, fastest, nearly_stands ? 0 : dice.between(0.02, 0.95));
    const double gap = std::max(driver.uniform_headway(speed) - contact, metre) *
                       (nearly_stands ? dice.between(0.8, 1.3) : dice.between(1, 1.3));
    const int cars = static_cast<int>(dice.log_between(5, most_cars));
    constexpr std::array starts{StartKind::jam, StartKind::jam, StartKind::kick, StartKind::random,
                                StartKind::mode};
    const Start start{starts.at(dice.below(starts.size())), dice.below(6) == 0 ? 2 : 1,
                      gap * dice.log_between(0.01, 0.45), seed, 1 + dice.below(2)};
    LawCase trial{{ring_under(driver, cars, contact + gap, start), {}, driver.law->name}, driver};
    trial.run.tolerance = std::array{1e-5, 1e-5, 1e-4, 1e-3}.at(dice.below(4));
    if (dice.below(5) == 0) {
        trial.run = {1e-4, Precision::float32, {}, {}};
    }
    return trial;
}

}  // namespace rondo::validation
