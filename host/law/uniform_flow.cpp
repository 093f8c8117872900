#include "law/uniform_flow.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "law/flow_survey.hpp"
#include "support/memo.hpp"

namespace rondo {

std::string Lapse::described() const {
    const std::string where =
        headways.low == -HUGE_VAL && headways.high == HUGE_VAL ? "at any headway"
        : headways.low == -HUGE_VAL ? fmt::format("below headway {:.6g}", headways.high)
        : headways.high == HUGE_VAL
            ? fmt::format("above headway {:.6g}", headways.low)
            : fmt::format("from headway {:.6g} to {:.6g}", headways.low, headways.high);
    switch (kind) {
        case Kind::none:
            return fmt::format(
                "the law has no uniform flow {}, because with dv = 0 its acceleration falls to 0 "
                "at no speed; "
                "if cars brake for ever there, add min_speed = 0, and otherwise a term that slows "
                "fast cars",
                where);
        case Kind::several:
            return fmt::format(
                "the law has several uniform flows {}, because with dv = 0 its acceleration is 0 "
                "at more "
                "than one speed; make it fall as v rises",
                where);
        case Kind::neutral:
            return fmt::format(
                "the law's uniform flow has no linear stability {}, because its acceleration does "
                "not fall "
                "at a finite rate as v passes that speed; add a term that is linear in v, and use "
                "exponents of 1 or more",
                where);
        default:
            return fmt::format(
                "the law has several uniform flows {}. rondo takes the one that draws cars to it; "
                "one that "
                "gets beyond the others may run away, so make the acceleration fall as v rises",
                where);
    }
}

double Derivation::speed(double h) const {
    for (const auto& [kind, headways] : lapses) {
        if (kind == Lapse::Kind::none && headways.contains(h)) {
            h = h - headways.low < headways.high - h ? headways.low : headways.high;
        }
    }
    // Beyond this the terms of a formula overflow, and no ring is so long.
    constexpr double furthest = 1e12;
    const double found = flow_speed(response, std::clamp(h, -furthest, furthest));
    return std::isnan(found) ? std::max(response.min_speed(), 0.0) : found;
}

std::optional<Lapse> Derivation::fatal_lapse(Interval headways) const {
    const auto found = std::ranges::find_if(lapses, [&](const Lapse& lapse) {
        return lapse.is_fatal() && lapse.headways.low < headways.high &&
               headways.low < lapse.headways.high;
    });
    return found == lapses.end() ? std::nullopt : std::optional(*found);
}

Ov uniform_flow(const Ov& given, Driver driver, double a) {
    const Ov& own = given->is_derived() ? given->derivation()->response.given() : given;
    if (driver.is_ov_family()) {
        return own;
    }
    static SharedMemo<std::tuple<Driver, std::uint64_t, double>, Ov> derived;
    driver = driver.without_noise();
    driver.reaction_time = 0;
    const LawInfo& law = driver.info();
    return derived.get({driver, law.reads_ov ? own->serial() : 0, law.reads_a ? a : 0},
                       [&] { return surveyed_flow(driver, own, a); });
}

}  // namespace rondo
