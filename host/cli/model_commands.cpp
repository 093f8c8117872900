// The commands about one ring.
#include "analysis/csv.hpp"
#include "analysis/select.hpp"
#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "load/options.hpp"
#include "store/trajectory_file.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"
#include "theory/quantities.hpp"
#include "trajectory/lone_ring.hpp"

namespace rondo::cli {

namespace {

using Given = std::set<std::string>;

/// Copies a member of `saved`, unless one of some flags is given.
auto taker(RingOptions& own, const RingOptions& saved, const Given& given) {
    return [&](auto RingOptions::*member, std::initializer_list<const char*> flags) {
        if (std::ranges::none_of(flags, [&](const char* flag) { return given.contains(flag); })) {
            own.*member = saved.*member;
        }
    };
}

void inherit_model(RingOptions& own, const RingOptions& saved, const Given& given) {
    const auto take = taker(own, saved, given);
    take(&RingOptions::ov, {"--ov"});
    take(&RingOptions::driver, {"--driver"});
    take(&RingOptions::a, {"--a"});
}

/// The saved ring, but for the options that are given.
void inherit(RingOptions& own, const RingOptions& saved, const Given& given) {
    inherit_model(own, saved, given);
    const auto take = taker(own, saved, given);
    take(&RingOptions::cars, {"--cars"});
    take(&RingOptions::headway, {"--headway"});
    take(&RingOptions::start, {"--start", "--start-file"});
    take(&RingOptions::start_file, {"--start", "--start-file"});
    take(&RingOptions::jams, {"--start", "--start-file", "--jams"});
    take(&RingOptions::amplitude, {"--start", "--start-file", "--amplitude"});
    take(&RingOptions::seed, {"--start", "--start-file", "--seed"});
    take(&RingOptions::mode, {"--start", "--start-file", "--mode"});
    take(&RingOptions::tolerance, {"--tolerance"});
    take(&RingOptions::precision, {"--precision"});
    take(&RingOptions::dt, {"--dt"});
    take(&RingOptions::t_max, {"--t-max"});
    take(&RingOptions::stop_early, {"--no-stop-early"});
    take(&RingOptions::short_ring, {"--no-short-ring"});
}

Spec requested_ring(const Common& common, RingOptions& options,
                    const std::vector<std::string>& select) {
    const auto has = [&](const char* flag) { return common.given.contains(flag); };
    if (has("--start-file") && !has("--start")) {
        options.start = "file";
    }
    if (has("--from")) {
        require_distinct(common.output, common.input);
        const Grid grid = grid_of_rings_in(common.input);
        inherit(options, options_of(grid, selected_ring(grid, select)), common.given);
        return spec_of(options, false, &grid.spec());
    }
    if (!select.empty()) {
        refuse("--select picks a ring of a sweep; add --from with that sweep's file");
    }
    const bool has_spacing = has("--headway") || has("--density") || has("--length");
    const bool has_own_cars = options.start == "file";
    if (has_own_cars && !has("--start-file")) {
        refuse("--start file needs the cars; add --start-file CARS.csv, or a trajectory's file");
    }
    std::optional<Grid> earlier;
    if (const std::string file = with_home(options.start_file); has_own_cars && is_hdf5(file)) {
        earlier.emplace(
            at_place("--start-file", [&] { return TrajectoryReader(file).opened().spec; }));
        inherit_model(options, options_of(*earlier, 0), common.given);
    }
    const bool has_a = has("--a") || earlier;
    if (!has_a || (!has_own_cars && !(has("--cars") && has_spacing))) {
        refuse("{} is required; see `rondo ring --help`", !has_a ? "--a"
                                                          : !has("--cars")
                                                              ? "--cars"
                                                              : "--headway, --density or --length");
    }
    options.cars = has("--cars") ? options.cars : 0;
    options.headway = has_spacing ? options.headway : 0;
    if (!earlier) {
        return spec_of(options);
    }
    // Only what the model needs. That ring's own start may have had a file of the same name.
    Spec lender;
    lender.units = earlier->spec().units;
    lender.tables = has("--ov") ? lender.tables : earlier->spec().tables;
    return spec_of(options, false, &lender);
}

}  // namespace

Exit ring_command(const Common& common, RingOptions options,
                  const std::vector<std::string>& select) {
    options.trajectory = common.output;
    options.overwrite = common.overwrite;
    options.short_ring = !common.no_short_ring;
    require_distinct(common.output, options.start_file);
    const Grid grid(requested_ring(common, options, select));
    print_record(result_json(run_lone_ring(grid, options)), common.json);
    return done;
}

Exit predict_command(const Common& common, PredictOptions options) {
    std::optional<OutputFile> output;
    if (!common.output.empty()) {
        output.emplace(common.output, common.overwrite);
    }
    options.curves = output.has_value();
    const Prediction prediction = predict(options);
    Json record;
    for (const theory::Quantity& quantity : theory::quantities) {
        if (quantity.always || !std::isnan(prediction.*quantity.member)) {
            record[quantity.name] = prediction.*quantity.member;
        }
    }
    if (options.cars && options.multiplier) {
        record["multiplier"] = prediction.multiplier;  // null, if there is none
    }
    record["method"] = prediction.method;
    if (output) {
        output->publish(curves_csv(prediction.curves));
    }
    print_record(record, common.json);
    return done;
}

}  // namespace rondo::cli
