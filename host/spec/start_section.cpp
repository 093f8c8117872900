#include <algorithm>

#include "spec/section.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// Of the mean headway. Cars that were typed with four digits miss it by less.
constexpr double typing_error = 1e-3;

/// Cars that are all alike count as one long wave, of no height.
int period_of(const TableRows& cars) {
    const auto repeats_after = [&](std::size_t count) {
        return cars.size() % count == 0 &&
               std::equal(cars.begin() + static_cast<std::ptrdiff_t>(count), cars.end(),
                          cars.begin());
    };
    std::size_t period = repeats_after(1) ? cars.size() : 2;
    while (!repeats_after(period)) {
        ++period;
    }
    return static_cast<int>(period);
}

OwnCars own_cars(const std::string& file, LoadedCars loaded) {
    TableRows& cars = loaded.cars;
    long double length = 0;
    for (const auto& [h, v] : cars) {
        if (!std::isfinite(h + v)) {
            refuse(
                "{}: a car has no finite headway or speed; start from a ring that did not diverge",
                file);
        }
        length += h;
    }
    if (cars.size() < 2 || !(length > 0)) {
        refuse("{}: a ring needs at least 2 cars, and headways that add up to more than 0", file);
    }
    const int period = period_of(cars);
    const auto mean = static_cast<double>(length / cars.size());
    const std::uint64_t fingerprint = stable_hash(bytes_of(cars));
    return {file, std::move(cars), period, mean, loaded.is_from_run, fingerprint};
}

void check_own_cars(const Section& start, Spec& spec) {
    const OwnCars& own = *spec.own_cars;
    if (const auto count = static_cast<double>(own.cars.size());
        spec["cars"].min() != count || spec["cars"].max() != count) {
        start.reject(
            "file",
            fmt::format("{} has {} cars, not {}; leave the number of cars out", own.file, count,
                        spec["cars"].min() != count ? spec["cars"].min() : spec["cars"].max()));
    }
    const double headway = spec.headways().low;
    if (!own.is_from_run && !spec[*spec.spacing].is_axis() &&
        std::abs(headway / own.mean_headway - 1) > typing_error) {
        spec.warnings.push_back(start.placed(
            "file",
            fmt::format("its cars have the mean headway {:.6g}, and are moved in proportion "
                        "to make that {:.6g}; to keep them as they are, leave the headway out",
                        own.mean_headway, headway)));
    }
}

}  // namespace

void read_own_cars(const Section& start, const SpecOrigin& origin, Spec& spec) {
    if (start.has("file") && !start.has("kind")) {
        spec.at("start") = Values(static_cast<double>(StartKind::file));
    }
    if (!spec.reads(*find_key("start_file"))) {
        return;
    }
    start.require("file", start.setting("file", "cars.csv"));
    const std::string file = start.text("file");
    const auto load = [&] { return own_cars(file, origin.load_cars(file)); };
    spec.own_cars = std::make_shared<OwnCars>(start.blaming("file", load));
}

void check_start(const Section& start, Spec& spec) {
    const double cars = spec["cars"].min();
    for (const char* key : {"jams", "mode"}) {
        if (const double most = std::floor(cars / 2); spec[key].max() > most) {
            start.reject(key, fmt::format("{} waves do not fit a ring of {} cars; use at most {}",
                                          spec[key].max(), cars, most));
        }
    }
    if (spec.own_cars) {
        check_own_cars(start, spec);
    }
}

}  // namespace rondo
