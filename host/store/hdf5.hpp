// The little of HDF5's C interface that rondo needs, with ownership and exceptions. HDF5 is not
// thread safe: hold an h5::Lock while using any of it.
#pragma once

#include <hdf5.h>

#include <filesystem>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rondo/error.hpp"

namespace rondo::h5 {

class Failure : public Error {
public:
    using Error::Error;

    static constexpr const char* locked = "HDF5 cannot lock it";
    [[nodiscard]] bool is_about_locks() const { return std::string_view(what()) == locked; }
};

class Lock {
public:
    Lock();

private:
    std::unique_lock<std::recursive_mutex> held_;
};

/// Throws a Failure, with HDF5's reason, if `status` is negative.
void check(std::int64_t status);

class Handle {
public:
    Handle() = default;
    explicit Handle(hid_t id);
    Handle(Handle&& other) noexcept;
    Handle& operator=(Handle&& other) noexcept;
    ~Handle();

    operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)
    /// Closes a file now, so that a failure to write it is heard.
    void close_file();

private:
    hid_t id_ = -1;
};

using Extent = std::vector<hsize_t>;

/// Neither takes HDF5's file lock, which some file systems lack and notebooks hold.
Handle create_file(const std::filesystem::path& path);
Handle open_file(const std::filesystem::path& path);

Handle create_group(hid_t parent, const std::string& name);
/// A dataset over these netCDF dimensions: contiguous, with its space set aside at once but not
/// filled.
Handle create_over(const std::vector<hid_t>& dimensions, hid_t parent, const std::string& name,
                   hid_t type, const std::string& long_name);
/// A dataset that is a dimension, and holds its coordinates.
Handle create_dimension(hid_t parent, const std::string& name, hid_t type, hsize_t size,
                        const std::string& long_name);
Handle open_dataset(hid_t parent, const std::string& name);
Extent extent_of(hid_t dataset);
const Handle& string_type();

/// Elements first to first + count - 1, counted with the last axis fastest.
void read(hid_t dataset, hsize_t first, std::span<double> values);
/// A whole dataset. Throws a Failure unless it has `count` elements, if that is given.
std::vector<double> read_all(hid_t parent, const std::string& name,
                             std::optional<std::size_t> count = std::nullopt);
/// Throws a Failure unless they are strings of variable length.
std::vector<std::string> read_strings(hid_t dataset);
void write(hid_t dataset, hsize_t first, std::span<const double> values);
void write(hid_t dataset, const std::vector<std::string>& strings);

/// Of the scale that is attached to that axis.
std::string dimension_name(hid_t dataset, unsigned axis);

void set_attribute(hid_t object, const char* name, const std::string& text);
void set_attribute(hid_t object, const char* name, hid_t type, std::span<const double> values);
void set_attribute(hid_t object, const char* name, hid_t type, double value);
std::optional<std::string> text_attribute(hid_t object, const char* name);
std::optional<double> number_attribute(hid_t object, const char* name);

}  // namespace rondo::h5
