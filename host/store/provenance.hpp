// What every file that rondo writes says about itself: enough to repeat the run.
#pragma once

#include "spec/spec.hpp"
#include "store/hdf5.hpp"
#include "store/output_file.hpp"

namespace rondo {

/// A share of a sweep's rings. Each run of `count` neighbouring rings, which cost about the same,
/// is handed out one to a shard, starting at a shard that varies from run to run.
struct Shard {
    int index = 0, count = 1;

    [[nodiscard]] int owner(std::uint64_t ring) const;
    [[nodiscard]] bool owns(std::uint64_t ring) const { return count == 1 || owner(ring) == index; }
    bool operator==(const Shard&) const = default;
};

struct Provenance {
    std::string content;  ///< "sweep", "trajectory", "branch" or "boundary"
    std::string version, commit, created, backend, device;
    Shard shard;
    std::string reused{};  ///< the earlier results that rings were taken over from

    /// Of this program, now.
    static Provenance now(std::string content, std::string backend, std::string device,
                          Shard shard = {});
};

/// Those that every file has, by the names of their attributes.
inline constexpr std::array provenance_texts{
    std::pair{"content", &Provenance::content}, std::pair{"version", &Provenance::version},
    std::pair{"commit", &Provenance::commit},   std::pair{"created", &Provenance::created},
    std::pair{"backend", &Provenance::backend}, std::pair{"device", &Provenance::device}};

/// Version 2 has the layout of 1, but a release that reads only 1 would call it damaged.
int format_version_for(const Spec& spec, std::string_view content);

/// The output's draft, with what it says about itself. The caller holds the h5::Lock.
h5::Handle begin_file(const OutputFile& output, const Provenance& provenance, const Spec& spec);

/// Opens a file of rondo's, or throws an InputError that says what else it is.
struct OpenedFile {
    std::filesystem::path path;
    h5::Handle file;
    Provenance provenance;
    Spec spec;
    bool is_saved_again = false;  ///< by a netCDF library, which may have been told to change it

    explicit OpenedFile(const std::filesystem::path& path);

    /// For contents that do not fit the spec.
    [[noreturn]] void refuse_contents(std::string_view cause) const;
};

bool is_hdf5(const std::filesystem::path& path);

[[noreturn]] void refuse_damaged(const std::filesystem::path& path, std::string_view cause);

}  // namespace rondo
