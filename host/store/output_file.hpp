// The right to write one file. It keeps other writers out, and lets a new file be built out of
// sight and put in place whole.
#pragma once

#include <memory>
#include <string>

#include "store/descriptor.hpp"

namespace rondo {

class OutputFile {
public:
    /// Refuses an existing file unless `may_exist`, with `remedy` in the message.
    OutputFile(const std::filesystem::path& path, bool may_exist,
               std::string_view remedy = "pass --overwrite to replace it");
    ~OutputFile();

    /// As the user spelt it.
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    [[nodiscard]] bool existed() const { return existed_; }

    /// Where to build the new file. It is removed unless it is published.
    [[nodiscard]] std::filesystem::path draft() const { return sibling("draft"); }
    void require_space(std::uint64_t bytes) const;
    /// Puts the draft in place. A small file's whole `text` may be given instead.
    void publish(std::string_view text = "") const;

    /// Shows writers on other machines that this one lives. Call it every few seconds.
    void keep_alive() const;

    [[noreturn]] void fail_to_write(const std::exception& cause) const;

private:
    [[nodiscard]] std::filesystem::path sibling(const char* suffix) const;
    void lock();
    [[nodiscard]] bool owner_lives() const;

    std::string name_;
    std::filesystem::path path_;
    Descriptor lock_;
    bool existed_ = false;
};

/// For a command that writes a file only if it is given a name; null if that is empty.
std::unique_ptr<OutputFile> output_if_named(const std::filesystem::path& path, bool may_exist);

/// For an output in HDF5 whose name promises another format.
void warn_if_misnamed(const std::filesystem::path& output);

/// Refuses to write over a file that the same command reads.
void require_distinct(const std::filesystem::path& output, const std::filesystem::path& input);

}  // namespace rondo
