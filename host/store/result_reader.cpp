#include "store/result_reader.hpp"

#include <algorithm>

#include "store/datasets.hpp"
#include "store/saved_again.hpp"
#include "support/fail.hpp"

namespace rondo {

ResultReader::ResultReader(const std::filesystem::path& path) : opened_(path), grid_(opened_.spec) {
    if (const std::string& content = provenance().content;
        content != "sweep" && content != "boundary") {
        refuse("{}: holds {}, not a sweep; `rondo plot` draws it", path.string(),
               content == "branch" ? "a branch" : "one ring's trajectory");
    }
    const h5::Lock lock;
    try {
        for (const Variable& variable : variables) {
            std::optional<h5::Handle>& dataset = datasets_.emplace_back();
            if (!lacks(opened_.file, variable) &&
                h5::extent_of(dataset.emplace(h5::open_dataset(opened_.file, variable.name))) !=
                    extent_of(grid_)) {
                throw h5::Failure(
                    fmt::format("{} does not have the shape of the spec", variable.name));
            }
        }
        require_same_axes(opened_, grid_);
        require_same_settings(opened_, grid_);
    } catch (const h5::Failure& failure) {
        opened_.refuse_contents(failure.what());
    }
}

std::vector<double> ResultReader::read_column(std::size_t variable, std::uint64_t first,
                                              std::uint64_t end) const {
    std::vector<double> values(std::min({first + block_rings, end, grid_.size()}) - first,
                               variables.at(variable).of({}));
    const h5::Lock lock;
    try {
        if (datasets_[variable]) {
            h5::read(*datasets_[variable], first, values);
        }
    } catch (const h5::Failure& failure) {
        refuse_damaged(opened_.path, failure.what());
    }
    const auto is_status = [](double value) { return value >= 0 && value < status_names.size(); };
    if (variable == 0 && !std::ranges::all_of(values, is_status)) {
        opened_.refuse_contents("an unknown status");
    }
    return values;
}

std::vector<RingResult> ResultReader::read_block(std::uint64_t first, std::uint64_t end) const {
    // The status is written last and read first, so a ring that is done is read whole.
    const std::vector<double> statuses = read_column(0, first, end);
    std::vector<RingResult> results(statuses.size());
    for (std::size_t variable = 0; variable < variables.size(); ++variable) {
        const std::vector<double> values =
            variable == 0 ? statuses : read_column(variable, first, end);
        for (std::size_t i = 0; i < results.size(); ++i) {
            if (statuses[i] != 0) {
                variables.at(variable).set(results[i], values[i]);
            }
        }
    }
    return results;
}

std::vector<Status> ResultReader::statuses() const {
    std::vector<Status> all;
    while (all.size() < grid_.size()) {
        for (const double status : read_column(0, all.size(), grid_.size())) {
            all.push_back(static_cast<Status>(status));
        }
    }
    return all;
}

StatusCounts ResultReader::count_statuses() const {
    StatusCounts counts{};
    for (std::uint64_t ring = 0; ring < grid_.size();) {
        for (const double status : read_column(0, ring, grid_.size())) {
            counts.at(static_cast<std::size_t>(status)) += provenance().shard.owns(ring++) ? 1 : 0;
        }
    }
    return counts;
}

bool ResultReader::has_every_variable() const {
    return std::ranges::all_of(datasets_, &std::optional<h5::Handle>::has_value);
}

std::vector<std::uint64_t> ResultReader::offsets() const {
    const h5::Lock lock;
    std::vector<std::uint64_t> offsets;
    for (std::size_t i = 0; i < variables.size(); ++i) {
        offsets.push_back(H5Dget_offset(datasets_[i].value()));
        if (offsets.back() == HADDR_UNDEF || H5Tequal(h5::Handle(H5Dget_type(*datasets_[i])),
                                                      stored_type(variables.at(i).storage)) <= 0) {
            refuse(
                "{}: another program has rewritten it, so it cannot be continued in place; "
                "`rondo merge` makes a copy that can",
                opened_.path.string());
        }
    }
    return offsets;
}

}  // namespace rondo
