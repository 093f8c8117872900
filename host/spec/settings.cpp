#include "spec/settings.hpp"

namespace rondo {

std::vector<Setting> settings_of(const Grid& grid, std::uint64_t index) {
    RingSetup ring = grid.ring(index);
    const Spec& spec = grid.spec();
    const auto spacing = [&](Spacing key, double value) {
        const bool is_given = key == spec.spacing_key && !spec.spacing.is_axis();
        return Setting{"ring", spacing_names.at(static_cast<std::size_t>(key)),
                       is_given ? spec.spacing.at(0) : value};
    };
    std::vector<Setting> all{{"ring", "a", ring.a},
                             {"ring", "cars", std::int64_t{ring.cars}},
                             spacing(Spacing::headway, ring.headway),
                             spacing(Spacing::density, 1 / ring.headway),
                             spacing(Spacing::length, ring.cars * ring.headway),
                             {"ov", "kind", ring.ov->info().name}};
    const Grid::OvChoice choice = grid.choose_ov(index / grid.rings_per_ov());
    if (ring.ov->info().is_formula) {
        all.push_back({"ov", "V", choice.block->formula});
    } else if (ring.ov->info().tabulated) {
        all.push_back({"ov", "file", choice.file});
    }
    for (std::size_t i = 0; i < choice.values.size(); ++i) {
        all.push_back({"ov", choice.block->names[i], ring.ov->definition().values[i]});
    }
    all.push_back({"driver", "law", driving_laws()[ring.driver.law].name});
    for (std::size_t i = 0; i < driver_parameters().size(); ++i) {
        const char* name = driver_parameters()[i].name;
        const double* value = ring.driver.find(name);
        all.push_back(
            {"driver", name, value == nullptr ? spec.driver.parameters[i].at(0) : *value});
    }
    const Start& start = ring.start;
    const RunSettings& run = spec.run;
    all.insert(all.end(), {{"start", "kind",
                            std::string(start_names.at(static_cast<std::size_t>(start.kind)))},
                           {"start", "jams", std::int64_t{start.jams}},
                           {"start", "amplitude", start.amplitude},
                           {"start", "seed", static_cast<std::int64_t>(start.seed)},
                           {"start", "mode", std::int64_t{start.mode}},
                           {"start", "file", start.own ? start.own->file : ""},
                           {"run", "tolerance", run.tolerance},
                           {"run", "precision", std::string(name_of(run.precision))},
                           {"run", "dt", run.dt.value_or(NAN)},
                           {"run", "t_max", run.t_max.value_or(NAN)},
                           {"run", "stop_early", run.stop_early},
                           {"run", "short_ring", run.short_ring}});
    return all;
}

}  // namespace rondo
