#pragma once

namespace rondo {

/// What CMake found, in words: what each part was built for, or why it was not.
struct BuildNotes {
    bool has_cuda, has_mpi;
    const char *cuda, *mpi;
};

extern const BuildNotes build_notes;

}  // namespace rondo
