#include "analysis/merge.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "analysis/misfit.hpp"
#include "store/result_writer.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

using Path = std::filesystem::path;

/// Checks that the parts are one whole sweep, and returns what they say of it together.
Provenance check_parts(const std::vector<Path>& parts, const ResultReader& first) {
    const int count = first.provenance().shard.count;
    std::map<int, Path> by_shard;
    std::array<std::set<std::string>, 4> seen;
    constexpr std::array fields{&Provenance::version, &Provenance::commit, &Provenance::backend,
                                &Provenance::device};
    for (const Path& path : parts) {
        const CheckedResults part(path);
        const Shard shard = part.provenance().shard;
        if (const std::optional<std::string> differs = difference(part.grid(), first.grid())) {
            refuse("{}: is from another spec than {}: {}; leave it out, or run its shard again",
                   path.string(), parts.front().string(), *differs);
        }
        if (shard.count != count) {
            refuse("{}: is one of {} shards, but {} is one of {}; merge the parts of one split",
                   path.string(), shard.count, parts.front().string(), count);
        }
        if (const auto [other, added] = by_shard.emplace(shard.index, path); !added) {
            refuse("{}: shard {}/{} is given twice, here and in {}; leave one out", path.string(),
                   shard.index, count, other->second.string());
        }
        for (std::size_t i = 0; i < fields.size(); ++i) {
            seen.at(i).insert(part.provenance().*fields.at(i));
        }
    }
    std::vector<std::string> missing;
    for (int index = 0; index < count && missing.size() <= 20; ++index) {
        if (!by_shard.contains(index)) {
            missing.push_back(missing.size() < 20 ? fmt::format("{}/{}", index, count) : "...");
        }
    }
    if (!missing.empty()) {
        refuse("missing: shard {}; run `rondo sweep` with --shard {}, and add its file",
               fmt::join(missing, ", "), missing.front());
    }
    Provenance merged = Provenance::now("sweep", "", "");
    for (std::size_t i = 0; i < fields.size(); ++i) {
        merged.*fields.at(i) = fmt::format("{}", fmt::join(seen.at(i), "; "));
    }
    merged.reused = first.provenance().reused;
    return merged;
}

}  // namespace

StatusCounts merge_shards(const std::vector<Path>& parts, const Path& output_path, bool overwrite) {
    for (const Path& part : parts) {
        require_distinct(output_path, part);
    }
    const CheckedResults first(parts.front());
    const Provenance provenance = check_parts(parts, first);
    warn_if_misnamed(output_path);
    const OutputFile output(output_path, overwrite);
    const std::optional<ResultWriter> writer =
        ResultWriter::create(output, first.grid(), provenance, [] { return false; });
    StatusCounts counts{};
    for (const Path& path : parts) {
        const CheckedResults part(path);
        writer->copy_from(part);
        const StatusCounts own = part.count_statuses();
        std::ranges::transform(counts, own, counts.begin(), std::plus{});
        if (own[0] > 0) {
            log::warn(fmt::format(
                "{} is unfinished, with {} pending; resume it and merge again, or resume {}",
                path.string(), counted(own[0], "ring"), output.name()));
        }
    }
    output.publish();
    return counts;
}

}  // namespace rondo
