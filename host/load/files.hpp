// A spec's file, and the files that it names.
#pragma once

#include "spec/spec.hpp"

namespace rondo {

/// Tables and cars that are in memory, by the names that a spec has for them.
struct Attachments {
    std::map<std::string, TableRows> tables, cars;

    static Attachments of(const Spec& spec);
};

/// Any that are not attached are read from disk, relative to `directory`.
SpecOrigin disk_origin(std::string name, SpecOrigin::Form form,
                       const std::filesystem::path& directory, const Attachments& attached = {});

Spec read_spec(const std::filesystem::path& file);

}  // namespace rondo
