#include "resume/checkpoints.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <fstream>
#include <sstream>
#include <utility>

#include "rondo/version.hpp"
#include "spec/spec.hpp"
#include "support/log.hpp"

namespace rondo {
namespace {

namespace fs = std::filesystem;

fs::path directory_of(const fs::path& output) {
    return output.parent_path() / ("." + output.filename().string() + ".rondo-rings");
}

}  // namespace

Checkpoints::Checkpoints(const fs::path& output, const std::string& processor)
    : directory_(directory_of(output)),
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

std::size_t Checkpoints::seal(const RingRun& ring_run, const std::string& state) const {
    const RingSetup& ring = ring_run.asked().ring;
    const model::Definition& V = ring.given_ov()->definition();
    std::string text = fmt::format("{} {} {} {} {} ", maker_, ring.driver.label(),
                                   ring.given_ov()->kind(), V.formula, fmt::join(V.values, " "));
    text += ring.mix.label();
    for (const Key& key : spec_keys()) {
        text +=
            key.member.get ? fmt::format("{} ", key.member.get(ring, ring_run.asked().run)) : "";
    }
    for (const TableRows* rows : {&V.points, ring.start.own ? &ring.start.own->cars : nullptr}) {
        text += rows == nullptr ? "" : bytes_of(*rows);
    }
    return std::hash<std::string>{}(text + state);
}

bool Checkpoints::has(std::uint64_t index) const {
    const std::scoped_lock lock(mutex_);
    return saved_.contains(index);
}

std::optional<Archive> Checkpoints::load(std::uint64_t index, const RingRun& run) const {
    std::ifstream file(file_of(index), std::ios::binary);
    std::size_t found_seal = 0;
    std::ostringstream state;
    const bool is_sound = file >> found_seal && file.get() == '\n' && state << file.rdbuf() &&
                          found_seal == seal(run, state.str());
    return is_sound ? std::optional(Archive(state.str())) : std::nullopt;
}

void Checkpoints::save(std::uint64_t index, const RingRun& run, const Archive& state) {
    // Under another name first, so that a kill leaves the older state whole.
    const fs::path draft = file_of(index).concat(".draft");
    std::error_code error;
    fs::create_directory(directory_, error);
    std::ofstream file(draft, std::ios::binary);
    file << seal(run, state.bytes()) << '\n' << state.bytes();
    file.close();
    if (file) {
        fs::rename(draft, file_of(index), error);
    }
    if (file && !error) {
        const std::scoped_lock lock(mutex_);
        saved_.insert(index);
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
