// The commands, once their arguments are parsed. Each returns the exit status.
#pragma once

#include "fit/fit.hpp"
#include "load/options.hpp"
#include "rondo/boundary.hpp"

namespace rondo::cli {

enum Exit : std::uint8_t { done = 0, failed = 1, bad_input = 2, stopped = 3 };

/// What several commands take.
struct Common {
    std::string input, output;
    bool json = false;
    bool overwrite = false;
    bool names_shard = false;
    Options ring;  ///< those that were given
};

/// `words` is the whole command line, to show how to continue.
Exit sweep_command(const Common& common, SweepOptions options, bool dry_run,
                   const std::vector<std::string>& words);
Exit boundary_command(const Common& common, BoundaryOptions options,
                      const std::vector<std::string>& words);
Exit ring_command(const Common& common, RingOptions options,
                  const std::vector<std::string>& select);
Exit predict_command(const Common& common, PredictOptions options);
Exit branch_command(const Common& common, BranchOptions options);
Exit info_command(const Common& common);
Exit export_command(const Common& common, bool rings);
Exit merge_command(const Common& common, const std::vector<std::string>& parts, bool quiet);
Exit compare_command(const Common& common, bool finite);
Exit fit_command(const Common& common, FitOptions options, const std::string& picture);
/// It holds cars' motion, and no scatter of speeds.
bool is_trajectory(const std::filesystem::path& file);
Exit check_command(const std::string& backend, const std::vector<int>& devices);

/// What `rondo fit --json` prints, and the points, for the Python package.
std::string fit_with_data_json(const Fit& fit, const std::string& output);

/// Replaces this process with the Python package's form of the command.
Exit python_command(std::string_view command, const std::vector<std::string>& arguments);

}  // namespace rondo::cli
