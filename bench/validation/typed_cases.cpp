// Random rings as people type them.
#include <fmt/format.h>

#include "validation/law_audit.hpp"

namespace rondo::validation {
namespace {

double to_digits(double value, int digits) {
    return std::stod(fmt::format("{:.{}g}", value, digits));
}

template <class T>
T pick(Dice& dice, std::initializer_list<T> choices) {
    return *(choices.begin() + dice.below(static_cast<int>(choices.size())));
}

double typed_delay(Dice& dice) { return pick(dice, {0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0}); }

PlainDriver typed_driver(Dice& dice, const PlainLaw& law) {
    PlainDriver driver{&law, {}};
    for (const Draw& draw : law.parameters) {
        driver.p.push_back(to_digits(dice.between(draw.low, draw.high), 2));
    }
    if (law.is_limited || dice.below(8) == 0) {
        driver.max_accel = pick(dice, {1.0, 1.5, 2.0, 3.0});
        driver.max_decel = pick(dice, {3.0, 4.5, 6.0, 9.0});
    }
    driver.delay = dice.below(4) == 0 ? typed_delay(dice) : 0;
    if (dice.below(4) == 0) {
        driver.noise = pick(dice, {0.02, 0.05, 0.1, 0.15, 0.2, 0.3});
        driver.noise_time = pick(dice, {0.0, 0.0, 0.0, 1.0, 5.0});
    }
    return driver;
}

/// As a group or a spread names it.
std::string key_of(const Draw& draw) {
    std::string key = draw.name;
    std::ranges::replace(key, '.', '_');
    return key;
}

Options typed_mix(Dice& dice, const PlainDriver& driver, int cars) {
    const auto some_parameter = [&] {
        while (true) {
            const int place = dice.below(static_cast<int>(driver.p.size()));
            if (const Draw& draw = driver.law->parameters[place];
                draw.low < draw.high && driver.p[place] > 0) {
                return place;
            }
        }
    };
    Options options;
    if (dice.below(4) == 0) {
        const int place = some_parameter();
        const double value = to_digits(driver.p[place] * dice.log_between(0.7, 1.4), 2);
        const std::string own =
            dice.below(4) == 0 ? fmt::format("delay={}", typed_delay(dice))
                               : fmt::format("{}={}", key_of(driver.law->parameters[place]), value);
        options["group"] =
            fmt::format("count={},placement={},{}{}", pick(dice, {1, 2, 5, cars / 2}),
                        pick(dice, {"even", "together", "random"}), own,
                        driver.noise > 0 && dice.below(2) == 0 ? ",noise=0" : "");
    }
    if (dice.below(7) == 0) {
        options["spread"] = fmt::format("{}={}", key_of(driver.law->parameters[some_parameter()]),
                                        pick(dice, {0.05, 0.1, 0.2}));
    }
    return options;
}

/// Which car has which numbers is rondo's to draw, and is taken over as an input.
std::vector<PlainDriver> own_drivers(const RingSetup& ring, const PlainDriver& usual) {
    std::vector<PlainDriver> own(ring.fleet ? ring.cars : 0, usual);
    for (int n = 0; n < std::ssize(own); ++n) {
        const CarSetup& car = ring.fleet->type_of(n).setup;
        for (std::size_t i = 0; const Draw& draw : usual.law->parameters) {
            own[n].p[i++] = car.get(key_of(draw), *ring.fleet->given());
        }
        own[n].delay = car.driver.reaction_time;
        own[n].noise = car.driver.noise;
    }
    return own;
}

LawCase drawn_case(Dice& dice, std::uint64_t seed, int most_cars) {
    const PlainDriver driver = typed_driver(dice, every_law()[seed % every_law().size()]);
    // A ring's cost grows with the square of its cars, so the large ones are few.
    const int size = dice.below(100);
    const int cars = std::min(most_cars, size == 0  ? 200
                                         : size < 4 ? 100
                                                    : pick(dice, {10, 10, 12, 15, 20, 20, 20, 22,
                                                                  22, 22, 22, 25, 30, 30, 40, 50}));
    const double contact = std::max(driver.contact(), 0.0);
    const double fastest = driver.uniform_speed(contact + 200);
    const double gap =
        std::max(driver.uniform_headway(dice.between(0.03, 0.95) * fastest) - contact, 2.0) *
        dice.between(1, 1.4);
    const Start start{pick(dice, {StartKind::jam, StartKind::jam, StartKind::jam, StartKind::kick,
                                  StartKind::kick, StartKind::random}),
                      1, pick(dice, {0.1, 0.5, 1.0}), seed};
    Options options = typed_mix(dice, driver, cars);
    const char* family = driver.noise > 0 ? (options.empty() ? "noise" : "noise, unlike drivers")
                         : options.contains("spread") ? "a spread"
                         : options.contains("group")  ? "a group"
                         : driver.delay > 0           ? "a delay"
                                                      : "like drivers";
    options.insert({{"seed", static_cast<double>(seed)}, {"start", "random"}});
    const RingSetup ring = ring_under(driver, cars, to_digits(contact + gap, 2), start, options);
    return {{ring, {}, family}, driver, own_drivers(ring, driver)};
}

}  // namespace

LawCase typed_case(std::uint64_t seed, int most_cars) {
    for (Dice dice(seed);;) {
        try {
            return drawn_case(dice, seed, most_cars);
        } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): such as a fleet with no
                                       // uniform flow
        }
    }
}

}  // namespace rondo::validation
