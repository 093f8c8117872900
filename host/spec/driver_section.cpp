#include "spec/driver_section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

void check_keys(const Section& section, const Values& laws) {
    std::vector<std::string> keys{"law"};
    for (const model::Parameter& parameter : driver_parameters()) {
        keys.emplace_back(parameter.name);
    }
    section.allow_only(keys);
    for (const model::Parameter& parameter : driver_parameters()) {
        const auto takes_it = [&](int law) { return Driver{law}.find(parameter.name) != nullptr; };
        bool is_read = false;
        for (std::uint64_t i = 0; i < laws.size(); ++i) {
            is_read = is_read || takes_it(static_cast<int>(laws.at(i)));
        }
        for (int law = 0; section.has(parameter.name) && !is_read; ++law) {
            if (takes_it(law)) {
                section.reject(parameter.name,
                               fmt::format("is not a key of this law; use {}, or drop it",
                                           section.setting("law", driving_laws()[law].name)));
            }
        }
    }
}

/// The least headway that any start gives a car. The `jam` start keeps clear by itself.
double closest_start(const Spec& spec) {
    const double amplitude = std::max(spec.amplitude.max(), -spec.amplitude.min());
    double closest = spec.headways().low;
    for (std::uint64_t i = 0; i < spec.start.size(); ++i) {
        const auto kind = static_cast<StartKind>(static_cast<int>(spec.start.at(i)));
        if (kind == StartKind::file) {
            const OwnCars& own = *spec.own_cars;
            const double least = std::ranges::min(own.cars, {}, &model::Point::headway).headway;
            closest = std::min(closest, least / own.mean_headway * spec.headways().low);
        } else if (kind != StartKind::jam) {
            closest = std::min(closest, spec.headways().low - amplitude);
        }
    }
    return closest;
}

void check_delay(const Section& section, const Spec& spec, const Law& law, double steepest) {
    // A small gap has a higher rate, but with so long a delay the ring then blows up at once.
    const double rate = std::max(law.rate(HUGE_VAL), steepest);
    if (law.reaction_time() * rate > limits::longest_delay) {
        section.reject(
            "delay",
            fmt::format("{:g} is too long: the limit is {:g} divided by the larger of a + "
                        "b and the steepest slope of V, which here makes {:.3g}; lower it",
                        law.reaction_time(), limits::longest_delay, limits::longest_delay / rate));
    }
    if (spec.run.dt && law.reaction_time() / *spec.run.dt > limits::steps_in_delay) {
        section.reject("delay", fmt::format("{:g} is more than {} steps of dt = {:g}, the limit; "
                                            "raise dt",
                                            law.reaction_time(),
                                            with_commas(limits::steps_in_delay), *spec.run.dt));
    }
}

void check_shortest_delay(const Section& section, const Spec& spec) {
    const Values& delays = spec.driver.parameters.back();
    // A range is in order, so only its ends and their neighbours can be the least above 0.
    const std::uint64_t count = delays.size();
    const std::uint64_t looked_at = std::min<std::uint64_t>(count, limits::spec_bytes);
    const double least = limits::shortest_delay / spec.a.min();
    for (std::uint64_t i = 0; i < looked_at; ++i) {
        for (const double delay : {delays.at(i), delays.at(count - 1 - i)}) {
            if (delay > 0 && delay < least * (1 - 1e-12)) {
                section.reject(
                    "delay", fmt::format("{:g} is too short, because no step is longer than the "
                                         "delay: the limit is {:g} / a; use 0, or at least {:.3g}",
                                         delay, limits::shortest_delay, least));
            }
        }
    }
}

void check_combinations(const Section& section, const SpecOrigin& origin, const Spec& spec) {
    const double steepest = std::ranges::max(spec.ov, {}, &OvBlock::steepest).steepest;
    const bool has_step = std::ranges::any_of(spec.ov, [](const OvBlock& block) {
        return ov_kinds()[block.kind].smoothness == model::Smoothness::discontinuous;
    });
    const Ov any = default_ov(0);  // no question below is about V
    for (const Driver& driver : spec.driver.corners()) {
        const Law law(*any, spec.a.max(), driver);
        if (has_step && !law.is_plain()) {
            section.reject(law.is_bare() ? "delay" : "b",
                           "cannot go with the step function, whose switches rondo can find "
                           "exactly only with b = 0 and no delay; use single_slope with a steep f");
        }
        if (!origin.is_infinite && closest_start(spec) <= law.contact()) {
            section.reject(
                "car_length",
                fmt::format("a car would start at headway {:g}, which closes its gap, and there "
                            "this law is singular; keep the mean headway, less the start's "
                            "amplitude, above {:g}",
                            closest_start(spec), law.contact()));
        }
        check_delay(section, spec, law, steepest);
    }
    check_shortest_delay(section, spec);
}

}  // namespace

std::vector<Values> DriverBlock::defaults() {
    std::vector<Values> values;
    for (const model::Parameter& parameter : driver_parameters()) {
        values.emplace_back(parameter.fallback);
    }
    return values;
}

std::uint64_t DriverBlock::size() const {
    std::uint64_t count = law.size();
    for (const Values& values : parameters) {
        count *= values.size();
    }
    return count;
}

Driver DriverBlock::at(std::uint64_t place) const {
    if (!given) {
        return {};
    }
    Driver driver{static_cast<int>(law.at(place / (size() / law.size())))};
    for (std::size_t i = parameters.size(); i-- > 0;) {
        const double value = parameters[i].peel(place);
        if (double* own = driver.find(driver_parameters()[i].name)) {
            *own = value;
        }
    }
    return driver;
}

std::vector<Driver> DriverBlock::corners() const {
    DriverBlock ends = *this;
    for (Values& values : ends.parameters) {
        values = Values(std::vector{values.min(), values.max()});
    }
    std::vector<Driver> drivers;
    for (std::uint64_t place = 0; place < ends.size(); ++place) {
        drivers.push_back(ends.at(place));
    }
    std::ranges::sort(drivers, std::less{});
    drivers.erase(std::unique(drivers.begin(), drivers.end()), drivers.end());
    return drivers;
}

void read_driver(const Section& section, const SpecOrigin& origin, Spec& spec) {
    DriverBlock& block = spec.driver;
    block.given = true;
    block.law = section.words("law", law_names()).value_or(block.law);
    check_keys(section, block.law);
    for (std::size_t i = 0; i < block.parameters.size(); ++i) {
        const model::Parameter& parameter = driver_parameters()[i];
        block.parameters[i] =
            section.numbers(parameter.name, {parameter.domain}).value_or(block.parameters[i]);
    }
    check_combinations(section, origin, spec);
}

}  // namespace rondo
