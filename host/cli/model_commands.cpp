// The commands about one ring.
#include "analysis/csv.hpp"
#include "analysis/predict.hpp"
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

Spec requested_ring(const Common& common, const std::vector<std::string>& select) {
    const Options& given = common.ring;
    const std::string file = given.contains("start_file")
                                 ? with_home(std::get<std::string>(given.at("start_file")))
                                 : "";
    require_distinct(common.output, file);
    if (!common.input.empty()) {
        require_distinct(common.output, common.input);
        const Grid grid = grid_of_rings_in(common.input);
        return spec_of(with_fallbacks(given, options_of(grid, selected_ring(grid, select))), false,
                       &grid.spec());
    }
    if (!select.empty()) {
        refuse("--select picks a ring of a sweep; add --from with that sweep's file");
    }
    if (!is_hdf5(file) || (given.contains("start") && given.at("start") != KeyValue("file"))) {
        return spec_of(given);
    }
    const Grid earlier(
        at_place("--start-file", [&] { return TrajectoryReader(file).opened().spec; }));
    Options model = options_of(earlier, 0);
    // The seed may have drawn its cars, and makes its noise.
    const bool keeps_seed = !earlier.spec().mix.is_empty() || earlier.spec().has_noise();
    std::erase_if(model, [&](const auto& option) {
        return !is_among(option.first,
                         keeps_seed ? "ov driver a group spread seed" : "ov driver a");
    });
    // Only what the model needs. That ring's own start may have had a file of the same name.
    Spec lender;
    lender.units = earlier.spec().units;
    lender.tables = given.contains("ov") ? lender.tables : earlier.spec().tables;
    return spec_of(with_fallbacks(given, model), false, &lender);
}

}  // namespace

Exit ring_command(const Common& common, RingOptions options,
                  const std::vector<std::string>& select) {
    options.trajectory = common.output;
    options.overwrite = common.overwrite;
    const Grid grid(requested_ring(common, select));
    print_record(result_json(run_lone_ring(grid, options)), common.json);
    return done;
}

Exit predict_command(const Common& common, PredictOptions options) {
    const auto output = output_if_named(common.output, common.overwrite);
    options.curves = output != nullptr;
    const Prediction prediction = predict(common.ring, options);
    Json record;
    for (const theory::Quantity& quantity : theory::quantities) {
        if (quantity.always || !std::isnan(prediction.*quantity.member)) {
            record[quantity.name] = prediction.*quantity.member;
        }
    }
    if (common.ring.contains("cars") && options.multiplier) {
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
