#include "sweep/checkpoints.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <fstream>
#include <sstream>
#include <utility>

#include "rondo/version.hpp"
#include "support/log.hpp"

namespace rondo {
namespace {

namespace fs = std::filesystem;

fs::path directory_of(const fs::path& output) {
    return output.parent_path() / ("." + output.filename().string() + ".rondo-rings");
}

}  // namespace

Checkpoints::Checkpoints(const Rings& rings, const fs::path& output, const std::string& processor)
    : rings_(rings),
      directory_(directory_of(output)),
      maker_(fmt::format("{} {} {} {}", version(), commit(), sizeof(RingRun), processor)) {
    std::error_code error;
    for (fs::directory_iterator file(directory_, error); !error && file != fs::directory_iterator();
         file.increment(error)) {
        const std::string name = file->path().filename().string();
        const char* end = name.data() + name.size();
        if (std::uint64_t index = 0; std::from_chars(name.data(), end, index).ptr == end) {
            saved_.insert(index);
        }
    }
}

void Checkpoints::remove_all(const fs::path& output) {
    std::error_code ignored;
    fs::remove_all(directory_of(output), ignored);
}

fs::path Checkpoints::file_of(std::uint64_t index) const {
    return directory_ / std::to_string(index);
}

std::size_t Checkpoints::seal(std::uint64_t index, const std::string& state) const {
    const RingSetup ring = rings_.ring(index);
    const Start& start = ring.start;
    const RunSettings run = rings_.settings(index);
    std::string text =
        fmt::format("{} {} {} {} {} {} {} {} {} {} {} {} {} {} {} ", maker_, ring.ov->kind(),
                    ring.a, ring.cars, ring.headway, static_cast<int>(start.kind), start.jams,
                    start.amplitude, start.seed, start.mode, run.tolerance, name_of(run.precision),
                    run.dt.value_or(0), run.t_max.value_or(0), run.stop_early);
    for (const double value : ring.ov->definition().values) {
        text += fmt::format("{} ", value);
    }
    text += fmt::format("{} {} {} ", run.short_ring, ring.driver.label(),
                        ring.ov->definition().formula);
    for (const TableRows* rows :
         {&ring.ov->definition().points, start.own ? &start.own->cars : nullptr}) {
        text += rows == nullptr ? "" : bytes_of(*rows);
    }
    return std::hash<std::string>{}(text + state);
}

std::optional<Batch::Traveller> Checkpoints::load(std::uint64_t index) const {
    if (const std::scoped_lock lock(mutex_); !saved_.contains(index)) {
        return std::nullopt;
    }
    std::ifstream file(file_of(index), std::ios::binary);
    std::size_t found_seal = 0;
    std::ostringstream state;
    if (!(file >> found_seal) || file.get() != '\n' || !(state << file.rdbuf()) ||
        found_seal != seal(index, state.str())) {
        log::info(
            fmt::format("The saved state of {} is damaged, or from another spec, build or "
                        "processor, so it starts again.",
                        rings_.describe(index)));
        return std::nullopt;
    }
    Batch::Traveller traveller{{index, rings_.ring(index), rings_.settings(index)}, {}};
    Archive archive(state.str());
    archive(traveller.member.run, traveller.state.cars, traveller.state.past.notes,
            traveller.state.past.history);
    return traveller;
}

void Checkpoints::save(Batch::Member& member, Batch::State state) {
    Archive archive;
    archive(member.run, state.cars, state.past.notes, state.past.history);
    // Under another name first, so that a kill leaves the older state whole.
    const fs::path draft = file_of(member.index).concat(".draft");
    std::error_code error;
    fs::create_directory(directory_, error);
    std::ofstream file(draft, std::ios::binary);
    file << seal(member.index, archive.bytes()) << '\n' << archive.bytes();
    file.close();
    if (file) {
        fs::rename(draft, file_of(member.index), error);
    }
    if (file && !error) {
        const std::scoped_lock lock(mutex_);
        saved_.insert(member.index);
        return;
    }
    fs::remove(draft, error);
    if (!has_warned_.exchange(true)) {
        log::warn(
            fmt::format("{}: cannot save the rings that are under way, so after a stop they "
                        "will start again; check the disk's space and the permissions",
                        directory_.string()));
    }
}

void Checkpoints::note_finished(std::uint64_t index) {
    if (const std::scoped_lock lock(mutex_); saved_.erase(index) > 0) {
        finished_.push_back(index);
    }
}

void Checkpoints::tidy() {
    const std::scoped_lock lock(mutex_);
    std::error_code ignored;
    for (const std::uint64_t index :
         std::exchange(finished_earlier_, std::exchange(finished_, {}))) {
        fs::remove(file_of(index), ignored);
    }
}

}  // namespace rondo
