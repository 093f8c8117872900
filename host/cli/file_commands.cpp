// The commands that read result files.
#include <fmt/format.h>

#include "analysis/compare.hpp"
#include "analysis/csv.hpp"
#include "analysis/merge.hpp"
#include "analysis/misfit.hpp"
#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "load/options.hpp"
#include "store/branch_file.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo::cli {
namespace {

Json axes_json(const Grid& grid) {
    constexpr std::uint64_t most_listed = 10'000;
    Json axes = Json::object();
    for (const Axis& axis : grid.axes()) {
        Json& entry = axes[axis.name];
        entry = {{"size", axis.size()},
                 {"first", axis_value(axis, 0)},
                 {"last", axis_value(axis, axis.size() - 1)}};
        for (std::uint64_t place = 0; place < axis.size() && axis.size() <= most_listed; ++place) {
            entry["values"].push_back(axis_value(axis, place));
        }
    }
    return axes;
}

Json rings_json(const Grid& grid, const std::vector<RingComparison>& rings) {
    Json json = Json::array();
    for (const RingComparison& ring : rings) {
        Json& entry = json.emplace_back(Json::object());
        const std::vector<std::uint64_t> places = grid.places(ring.index);
        for (std::size_t i = 0; i < places.size(); ++i) {
            entry[grid.axes()[i].name] = axis_value(grid.axes()[i], places[i]);
        }
        entry.update({{"T", ring.result.T},
                      {"T_theory", ring.T_theory},
                      {"T_deviation", ring.T_deviation},
                      {"v_B", ring.result.v_B},
                      {"v_B_theory", ring.v_B_theory},
                      {"v_B_deviation", ring.v_B_deviation},
                      {"verdict", agreement_names.at(static_cast<std::size_t>(ring.agreement))}});
        if (!std::isnan(ring.multiplier)) {
            entry.update({{"jams", ring.result.jams}, {"multiplier", ring.multiplier}});
        }
    }
    return json;
}

Json comparison_json(const Grid& grid, const FunctionComparison& function) {
    Json json{{"ov", function.label}, {"status", counts_json(function.by_status)}};
    for (std::size_t i = 0; i < agreement_names.size(); ++i) {
        json[agreement_names.at(i)] = function.by_agreement.at(i);
    }
    json["T"] = {{"median", function.T.median}, {"worst", function.T.worst}};
    json["v_B"] = {{"median", function.v_B.median}, {"worst", function.v_B.worst}};
    json.update({{"worst_rings", rings_json(grid, function.worst)},
                 {"unstable", function.unstable},
                 {"neutral", function.neutral},
                 {"unstable_rings", rings_json(grid, function.most_unstable)}});
    return json;
}

void print_stability(const Grid& grid, const FunctionComparison& function) {
    if (function.unstable > 0) {
        fmt::print(
            "  {:>9} of the jams sit on an UNSTABLE cycle, which a small disturbance would "
            "leave:\n",
            with_commas(function.unstable));
    }
    for (const RingComparison& ring : function.most_unstable) {
        fmt::print("{:12}multiplier {:<10.7g} {}  {}\n", "", ring.multiplier,
                   counted(ring.result.jams, "jam"), grid.describe(ring.index));
    }
    if (function.neutral > 0) {
        fmt::print(
            "  {:>9} of the rings have equal jams so far apart that they hardly feel each other; a "
            "difference between them would neither grow nor fade\n",
            with_commas(function.neutral));
    }
}

void print_comparison(const Grid& grid, const FunctionComparison& function) {
    const auto count = [&](Status status) {
        return function.by_status.at(static_cast<std::size_t>(status));
    };
    fmt::print("\n{}: {} on a limit cycle", function.label, counted(count(Status::jam), "ring"));
    fmt::print("{}\n", count(Status::coarsening) == 0
                           ? ""
                           : fmt::format(" ({} coarsening, not compared)",
                                         with_commas(count(Status::coarsening))));
    constexpr std::array meanings{
        "agree within their error estimates",
        "differ because the ring or its jam is short, and agree with the finite-ring theory",
        "differ by no more than a short jam would, and were not checked further; --finite checks "
        "them all",
        "DISAGREE with the theory",
        "have no theory to check them; `rondo predict` says why",
        "are on a lesser cycle than the deepest jam, which the `jam` start gives"};
    for (std::size_t i = 0; i < meanings.size(); ++i) {
        if (function.by_agreement.at(i) > 0) {
            fmt::print("  {:>9} {}\n", with_commas(function.by_agreement.at(i)), meanings.at(i));
        }
    }
    print_stability(grid, function);
    if (function.worst.empty()) {
        return;
    }
    fmt::print("  deviation of T     median {:.1e}   worst {:.1e}\n", function.T.median,
               function.T.worst);
    fmt::print("  deviation of v_B   median {:.1e}   worst {:.1e}\n  worst rings:\n",
               function.v_B.median, function.v_B.worst);
    for (const RingComparison& ring : function.worst) {
        fmt::print("    T {:.1e}  v_B {:.1e}  {:<15} {}\n", ring.T_deviation, ring.v_B_deviation,
                   agreement_names.at(static_cast<std::size_t>(ring.agreement)),
                   grid.describe(ring.index));
    }
}

Json provenance_json(const Grid& grid, const Provenance& from) {
    Json record{{"content", from.content},
                {"format_version", format_version_for(grid.spec(), from.content)}};
    for (const auto& [name, member] : provenance_texts) {
        record[name] = from.*member;
    }
    record["precision"] = name_of(grid.spec().run.precision);
    if (from.shard.count > 1) {
        record["shard"] = fmt::format("{}/{}", from.shard.index, from.shard.count);
    }
    if (grid.ov_count() == 1 && grid.spec().reads_ov()) {
        record["ov"] = grid.ov_label(0);
    } else if (grid.spec().ov.size() == 1 && grid.spec().has_formula()) {
        record["V"] = grid.spec().ov.front().formula;
    }
    if (const std::vector<Driver> drivers = grid.spec().drivers();
        drivers.size() == 1 && drivers[0] != Driver{}) {
        record["driver"] = drivers[0].label();
    }
    for (const auto& [key, text] : {std::pair{"length_unit", grid.spec().units.length},
                                    {"time_unit", grid.spec().units.time},
                                    {"reused", from.reused}}) {
        if (!text.empty()) {
            record[key] = text;
        }
    }
    return record;
}

Json trajectory_json(const TrajectoryReader& file) {
    const Grid grid(file.opened().spec);
    const Options ring = options_of(grid, 0);
    Json record = provenance_json(grid, file.opened().provenance);
    if (grid.spec().is_recording) {
        const h5::Lock lock;
        for (const char* key : {"backend", "device", "precision"}) {
            record.erase(key);
        }
        record["recorded_from"] =
            h5::text_attribute(file.opened().file, "recorded_from").value_or("");
    }
    for (const char* key : {"a", "cars", "headway", "group", "spread", "start", "seed"}) {
        if (ring.contains(key)) {
            std::visit([&](const auto& value) { record[key] = value; }, ring.at(key));
        }
    }
    record.update({{"frames", file.times().size()},
                   {"t_first", file.times().front()},
                   {"t_last", file.times().back()}});
    record.update(result_json(file.result()));
    return record;
}

}  // namespace

Exit info_command(const Common& common) {
    const OpenedFile opened(common.input);
    if (opened.provenance.content == "trajectory") {
        print_record(trajectory_json(TrajectoryReader(common.input)), common.json);
        return done;
    }
    if (opened.provenance.content == "branch") {
        const Branch branch = read_branch(opened);
        Json record = provenance_json(Grid(opened.spec), opened.provenance);
        record.update(
            {{"points", branch.points.size()}, {"start", branch.start}, {"stop", branch.stop}});
        print_record(record, common.json);
        return done;
    }
    const CheckedResults file(common.input);
    const Grid& grid = file.grid();
    const StatusCounts counts = file.count_statuses();
    Json record = provenance_json(grid, file.provenance());
    if (const std::optional<BoundaryRecord> boundary = read_boundary(file)) {
        record.update({{"along", grid.axes()[boundary->axis].name},
                       {"crossings", boundary->crossings.size()},
                       {"unfinished", boundary->unfinished},
                       {"trials", boundary->trials.size()}});
    }
    record["rings"] = grid.size();
    if (common.json) {
        record.update({{"axes", axes_json(grid)},
                       {"status", counts_json(counts)},
                       {"spec", grid.spec().text}});
    }
    print_record(record, common.json);
    if (!common.json) {
        print_axes(grid);
        print_counts(counts);
    }
    return done;
}

Exit export_command(const Common& common, bool rings) {
    const OpenedFile opened(common.input);
    if (opened.provenance.content == "trajectory" && !rings) {
        export_csv(TrajectoryReader(common.input), stdout);
        return done;
    }
    if (opened.provenance.content == "branch" && !rings) {
        const Branch branch = read_branch(opened);
        fmt::print("{}", branch_csv(Grid(opened.spec).axes().front(), branch));
        return done;
    }
    const CheckedResults file(common.input);
    const std::optional<BoundaryRecord> boundary = rings ? std::nullopt : read_boundary(file);
    if (!boundary) {
        export_csv(file, stdout);
        return done;
    }
    if (boundary->unfinished > 0) {
        log::warn(
            fmt::format("{} is unfinished, with {} still wide; resume it with `rondo boundary`",
                        common.input, counted(boundary->unfinished, "crossing")));
    }
    fmt::print("{}", crossings_csv(file.grid(), *boundary));
    return done;
}

Exit merge_command(const Common& common, const std::vector<std::string>& parts, bool quiet) {
    const StatusCounts counts =
        merge_shards({parts.begin(), parts.end()}, common.output, common.overwrite);
    if (!quiet) {
        fmt::print("{}: merged from {}\n", common.output, counted(parts.size(), "part"));
        print_counts(counts);
    }
    return counts[0] == 0 ? done : stopped;
}

Exit compare_command(const Common& common, bool finite) {
    const CheckedResults file(common.input);
    if (!common.json) {
        fmt::print("Against the theory of {}; T relative to itself, v_B to (L/N) / T.\n",
                   finite ? "each ring's own size" : "an infinite ring");
        compare(file, finite,
                [&](const auto& function) { print_comparison(file.grid(), function); });
        return done;
    }
    // A function at a time, since there may be millions.
    fmt::print("{{\"theory\": \"{}\", \"functions\": [", finite ? "finite" : "asymptotic");
    const char* separator = "\n";
    compare(file, finite, [&](const FunctionComparison& function) {
        fmt::print("{}{}", std::exchange(separator, ",\n"),
                   json_text(comparison_json(file.grid(), function)));
    });
    fmt::print("\n]}}\n");
    return done;
}

}  // namespace rondo::cli
