#include "spec/start_section.hpp"

#include <algorithm>

#include "support/fail.hpp"
#include "support/limits.hpp"

namespace rondo {
namespace {

using model::Domain;

/// Of the mean headway. Cars that were typed with four digits miss it by less.
constexpr double typing_error = 1e-3;

bool has_start(const Spec& spec, StartKind kind) {
    bool found = false;
    for (std::uint64_t i = 0; i < spec.start.size(); ++i) {
        found = found || spec.start.at(i) == static_cast<double>(kind);
    }
    return found;
}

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
    return {file, std::move(cars), period, mean, loaded.is_from_run};
}

void check_own_cars(const Section& start, Spec& spec) {
    const OwnCars& own = *spec.own_cars;
    if (const auto count = static_cast<double>(own.cars.size());
        spec.cars.min() != count || spec.cars.max() != count) {
        start.reject(
            "file",
            fmt::format("{} has {} cars, not {}; leave the number of cars out", own.file, count,
                        spec.cars.min() != count ? spec.cars.min() : spec.cars.max()));
    }
    const double headway = spec.headways().low;
    if (!own.is_from_run && !spec.spacing.is_axis() &&
        std::abs(headway / own.mean_headway - 1) > typing_error) {
        spec.warnings.push_back(start.placed(
            "file",
            fmt::format("its cars have the mean headway {:.6g}, and are moved in proportion "
                        "to make that {:.6g}; to keep them as they are, leave the headway out",
                        own.mean_headway, headway)));
    }
}

/// A key that none of the chosen starts reads is most likely a mistake, but such specs do run.
void note_idle_keys(const Section& start, Spec& spec) {
    struct Key {
        const char* name;
        const Values& values;
        std::vector<StartKind> readers;
    };
    using enum StartKind;
    const Values one_file(0.0);
    for (const Key& key :
         {Key{"jams", spec.jams, {jam}}, Key{"amplitude", spec.amplitude, {kick, random, mode}},
          Key{"seed", spec.seed, {random}}, Key{"mode", spec.mode, {mode}},
          Key{"file", one_file, {file}}}) {
        const bool is_read =
            std::ranges::any_of(key.readers, [&](StartKind kind) { return has_start(spec, kind); });
        if (is_read || !start.has(key.name)) {
            continue;
        }
        const std::string subject =
            spec.start.size() > 1
                ? "these starts"
                : fmt::format("the {} start",
                              start_names.at(static_cast<std::size_t>(spec.start.at(0))));
        const std::string copies =
            key.values.size() > 1
                ? fmt::format(", so its {} values give identical rings", key.values.size())
                : "";
        const char* reader = start_names.at(static_cast<std::size_t>(key.readers.front()));
        spec.warnings.push_back(
            start.placed(key.name, fmt::format("has no effect on {}{}; use {}, or drop it", subject,
                                               copies, start.setting("kind", reader))));
    }
}

}  // namespace

void read_start_kinds(const Section& start, const SpecOrigin& origin, Spec& spec) {
    start.allow_only({"kind", "jams", "amplitude", "seed", "mode", "file"});
    spec.needs_format(start.has("file") ? 2 : 1);
    const StartKind usual = start.has("file") ? StartKind::file : StartKind::jam;
    spec.start = start.words("kind", {start_names.begin(), start_names.end()})
                     .value_or(Values(static_cast<double>(usual)));
    if (!has_start(spec, StartKind::file)) {
        return;
    }
    start.require("file", start.setting("file", "cars.csv"));
    const std::string file = start.text("file");
    try {
        spec.own_cars = std::make_shared<OwnCars>(own_cars(file, origin.load_cars(file)));
    } catch (const InputError& error) {
        start.reject("file", error.what());
    }
}

void read_start(const Section& start, Spec& spec) {
    const Rule waves{Domain::any, true, 1, limits::cars};
    spec.jams = start.numbers("jams", waves).value_or(spec.jams);
    spec.mode = start.numbers("mode", waves).value_or(spec.mode);
    spec.amplitude = start.numbers("amplitude", {}).value_or(spec.amplitude);
    spec.seed = start.numbers("seed", {Domain::non_negative, true, 0, 9e15}).value_or(spec.seed);
    const double most = std::floor(spec.cars.min() / 2);
    for (const auto& [key, values] : {std::pair{"jams", &spec.jams}, {"mode", &spec.mode}}) {
        if (values->max() > most) {
            start.reject(key, fmt::format("{} waves do not fit a ring of {} cars; use at most {}",
                                          values->max(), spec.cars.min(), most));
        }
    }
    if (spec.own_cars) {
        check_own_cars(start, spec);
    }
    note_idle_keys(start, spec);
}

}  // namespace rondo
