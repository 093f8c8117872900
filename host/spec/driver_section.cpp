#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "spec/section.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// The least headway that any start gives a car. The `jam` start keeps clear by itself.
double closest_start(const Spec& spec) {
    const double amplitude = std::max(spec["amplitude"].max(), -spec["amplitude"].min());
    double closest = spec.headways().low;
    for (const double place : spec["start"].list()) {
        const auto kind = static_cast<StartKind>(place);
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
            fmt::format(
                "{:g} is too long: the limit is {:g} divided by the larger of the law's rate (a + "
                "b under ov) and the steepest slope of V, which here makes {:.3g}; lower it",
                law.reaction_time(), limits::longest_delay, limits::longest_delay / rate));
    }
    if (spec.run.dt && law.reaction_time() / *spec.run.dt > limits::steps_in_delay) {
        section.reject("delay", fmt::format("{:g} is more than {} steps of dt = {:g}, the limit; "
                                            "raise dt",
                                            law.reaction_time(),
                                            with_commas(limits::steps_in_delay), *spec.run.dt));
    }
}

void check_shortest_delay(const Section& section, const Spec& spec, double a) {
    const Values& delays = spec["delay"];
    // A range is in order, so only its ends and their neighbours can be the least above 0.
    const std::uint64_t count = delays.size();
    const std::uint64_t looked_at = std::min<std::uint64_t>(count, limits::spec_bytes);
    const double least = limits::shortest_delay / a;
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

/// A formula's own fault is in its text.
const char* culprit(const Driver& driver, const char* otherwise) {
    return driver.typed != nullptr ? "acceleration" : otherwise;
}

/// Such as "with k = 2, ", for the keys that are axes.
std::string with_driver_axes(const Spec& spec, const Driver& driver) {
    std::vector<std::string> settings;
    for (const Key& key : spec.keys()) {
        if (spec[key].is_axis() && key.section == "driver" && driver.has(key.name)) {
            settings.push_back(fmt::format("{} = {:g}", key.name, driver.get(key.name)));
        }
    }
    return settings.empty() ? "" : fmt::format("with {}, ", fmt::join(settings, " and "));
}

/// Returns a warning of any that its cars may come to.
std::string check_lapses(const Section& section, const Spec& spec, const Law& law) {
    const std::string context = with_driver_axes(spec, law.driver());
    const char* key = culprit(law.driver(), "law");
    if (const auto lapse =
            spec.is_infinite ? std::nullopt : law.derivation()->fatal_lapse(spec.headways())) {
        section.reject(
            key, context + lapse->described() + ". Or keep the mean headway out of that range");
    }
    std::string warning;
    for (const Lapse& lapse : law.derivation()->lapses) {
        const bool is_in_reach = lapse.headways.high > 0 &&
                                 (spec.is_infinite || lapse.headways.low < spec.longest_ring());
        if (is_in_reach && (warning.empty() || lapse.headways.contains(spec.headways().low))) {
            warning = section.placed(key, context + lapse.described());
        }
    }
    return warning;
}

void check_law(const Section& section, const Spec& spec, const Law& law) {
    const Driver& driver = law.driver();
    if (driver.min_speed < driver.info().min_speed) {
        section.reject("min_speed",
                       fmt::format("{:g} is not allowed under {}, which has no meaning for a car "
                                   "that drives backwards; use 0 or more",
                                   driver.min_speed, driver.info().name));
    }
    if (!spec.is_infinite && closest_start(spec) <= law.contact()) {
        section.reject(
            culprit(driver, "car_length"),
            fmt::format(
                "a car would start at headway {:g}, which closes its gap, and there this law is "
                "singular; keep the mean headway, less the start's amplitude, above {:g}",
                closest_start(spec), law.contact()));
    }
}

}  // namespace

void check_noise(const Section& driver, const Section& run, Spec& spec) {
    if (driver.has("noise") || spec.has_noise()) {
        spec.also_read.insert({"seed", "noise"});
        return;
    }
    const auto warn = [&](const Section& section, const char* key) {
        if (section.has(key)) {
            spec.warnings.push_back(section.placed(
                key, "has no effect, because the driver has no noise; give noise too, or drop it"));
        }
    };
    warn(driver, "noise_time");
    warn(run, "statistical_tolerance");
}

void check_driver(const Section& section, Spec& spec) {
    const double steepest = std::ranges::max(spec.ov, {}, &OvBlock::steepest).steepest;
    const bool has_step = std::ranges::any_of(spec.ov, [](const OvBlock& block) {
        return ov_kinds()[block.kind].smoothness == model::Smoothness::discontinuous;
    });
    const Ov first = spec.ov.front().first;  // the others are tried as the sweep comes to them
    double least_a = HUGE_VAL;
    std::string warning;
    for (const Driver& driver : spec.drivers()) {
        const auto flow_at = [&](double a) {
            return section.blaming(
                culprit(driver, "law"), [&] { return uniform_flow(first, driver, a); },
                driver.typed != nullptr ? with_driver_axes(spec, driver)
                                        : "under " + driver.label() + ", ");
        };
        const Ov flow = flow_at(spec["a"].max());
        const Law law(*flow, spec["a"].max(), driver);
        if (has_step && !flow->is_derived() && !law.is_plain()) {
            section.reject(law.is_bare() ? "delay" : "b",
                           "cannot go with the step function, whose switches rondo can find "
                           "exactly only with b = 0 and no delay; use single_slope with a steep f");
        }
        check_law(section, spec, law);
        if (flow->is_derived() && !spec.is_from_result) {
            const std::string own = check_lapses(section, spec, law);
            warning = warning.empty() ? own : warning;
        }
        check_delay(section, spec, law, flow->is_derived() ? flow->slopes().high : steepest);
        least_a = std::min(least_a,
                           Law(*flow_at(spec["a"].min()), spec["a"].min(), driver).sensitivity());
    }
    if (!warning.empty()) {
        spec.warnings.push_back(warning);
    }
    check_shortest_delay(section, spec, least_a);
}

}  // namespace rondo
