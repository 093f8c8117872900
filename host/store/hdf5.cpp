#include "store/hdf5.hpp"

#include <hdf5_hl.h>

#include <algorithm>
#include <array>
#include <utility>

namespace rondo::h5 {
namespace {

std::recursive_mutex library_mutex;

Handle file_access([[maybe_unused]] bool locks = false,
                   [[maybe_unused]] bool tolerates_no_locks = true) {
    Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    check(H5Pset_file_locking(access, locks, tolerates_no_locks));
#endif
    return access;
}

/// Readers then list things in the order that they were made, not by name.
Handle ordered_creation(hid_t property_class) {
    Handle creation(H5Pcreate(property_class));
    check(H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
    return creation;
}

Handle space_of(const Extent& extent) {
    return Handle(extent.empty()
                      ? H5Screate(H5S_SCALAR)
                      : H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr));
}

/// Calls transfer(memory space, file space, offset) for each of the few boxes that a run of
/// elements makes up.
template <class Transfer>
void for_each_box(hid_t dataset, hsize_t first, hsize_t count, const Transfer& transfer) {
    const Extent extent = extent_of(dataset);
    if (extent.empty()) {
        transfer(H5S_ALL, H5S_ALL, 0);
        return;
    }
    for (hsize_t done = 0; done < count;) {
        Extent start(extent.size());
        Extent box(extent.size(), 1);
        hsize_t rest = first + done;
        hsize_t volume = 1;
        bool growing = true;
        for (std::size_t axis = extent.size(); axis-- > 0; rest /= extent[axis]) {
            start[axis] = rest % extent[axis];
            if (growing) {
                box[axis] =
                    std::clamp<hsize_t>((count - done) / volume, 1, extent[axis] - start[axis]);
                volume *= box[axis];
                growing = box[axis] == extent[axis];
            }
        }
        const Handle file_space(H5Dget_space(dataset));
        check(H5Sselect_hyperslab(file_space, H5S_SELECT_SET, start.data(), nullptr, box.data(),
                                  nullptr));
        transfer(space_of(box), file_space, done);
        done += volume;
    }
}

std::optional<Handle> single_attribute(hid_t object, const char* name) {
    if (H5Aexists(object, name) <= 0) {
        return std::nullopt;
    }
    Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
    if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
        return std::nullopt;
    }
    return attribute;
}

Handle create_dataset(hid_t parent, const char* name, hid_t type, const Extent& extent,
                      const std::string& long_name) {
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
    if (H5Tget_class(type) != H5T_STRING) {
        check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
    }
    Handle dataset(
        H5Dcreate2(parent, name, type, space_of(extent), H5P_DEFAULT, creation, H5P_DEFAULT));
    set_attribute(dataset, "long_name", long_name);
    return dataset;
}

}  // namespace

Lock::Lock() : held_(library_mutex) {
    // HDF5's own clean-up at exit crashes on a file that a full disk kept it from closing.
    [[maybe_unused]] static const herr_t once = H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

void check(std::int64_t status) {
    if (status >= 0) {
        return;
    }
    std::string reason;
    H5Ewalk2(
        H5E_DEFAULT, H5E_WALK_UPWARD,
        [](unsigned depth, const H5E_error2_t* error, void* into) {
            if (depth == 0 && error->desc != nullptr) {
                *static_cast<std::string*>(into) = error->desc;
            }
            return herr_t{0};
        },
        &reason);
    if (reason.starts_with("unable to lock") || reason.find("locking") != std::string::npos) {
        throw Failure(Failure::locked);
    }
    if (const std::size_t start = reason.find("error message = '"); start != std::string::npos) {
        reason = reason.substr(reason.find('\'', start) + 1);
    }
    throw Failure(reason.substr(0, reason.find_first_of(":'")));
}

Handle::Handle(hid_t id) : id_(id) { check(id); }

Handle::Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}

Handle& Handle::operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
}

Handle::~Handle() {
    if (id_ >= 0) {
        const Lock lock;
        H5Idec_ref(id_);
    }
}

void Handle::close_file() { check(H5Fclose(std::exchange(id_, -1))); }

Handle create_file(const std::filesystem::path& path) {
    return Handle(
        H5Fcreate(path.c_str(), H5F_ACC_TRUNC, ordered_creation(H5P_FILE_CREATE), file_access()));
}

Handle open_file(const std::filesystem::path& path) {
    const auto open = [&](bool locks, bool tolerates_no_locks) {
        // A sweep may be writing it. With a sieve buffer HDF5 would read values ahead, and later
        // hand them out beside a status that is newer.
        const Handle access = file_access(locks, tolerates_no_locks);
        check(H5Pset_sieve_buf_size(access, 0));
        return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
    };
    // If this process has the file open already, newer HDF5 demands the same flags as then.
    for (const auto& [locks, tolerates] : {std::pair{false, true}, {false, false}, {true, true}}) {
        try {
            return open(locks, tolerates);
        } catch (const Failure& failure) {
            if (!failure.is_about_locks()) {
                throw;
            }
        }
    }
    return open(true, false);
}

Handle create_group(hid_t parent, const std::string& name) {
    return Handle(H5Gcreate2(parent, name.c_str(), H5P_DEFAULT, ordered_creation(H5P_GROUP_CREATE),
                             H5P_DEFAULT));
}

Handle open_dataset(hid_t parent, const std::string& name) {
    return Handle(H5Dopen2(parent, name.c_str(), H5P_DEFAULT));
}

Extent extent_of(hid_t dataset) {
    const Handle space(H5Dget_space(dataset));
    Extent extent(static_cast<std::size_t>(std::max(H5Sget_simple_extent_ndims(space), 0)));
    check(H5Sget_simple_extent_dims(space, extent.data(), nullptr));
    return extent;
}

const Handle& string_type() {
    // Never freed: HDF5 may be gone by the time that statics are destroyed.
    static const Handle* const type = [] {
        auto* made = new Handle(H5Tcopy(H5T_C_S1));
        check(H5Tset_size(*made, H5T_VARIABLE));
        check(H5Tset_cset(*made, H5T_CSET_UTF8));
        return made;
    }();
    return *type;
}

void read(hid_t dataset, hsize_t first, std::span<double> values) {
    for_each_box(dataset, first, values.size(), [&](hid_t memory, hid_t file, hsize_t offset) {
        check(H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, file, H5P_DEFAULT, &values[offset]));
    });
}

std::vector<double> read_all(hid_t parent, const std::string& name,
                             std::optional<std::size_t> count) {
    const Handle dataset = open_dataset(parent, name);
    const auto size =
        static_cast<std::size_t>(H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset))));
    // More than the file's bytes can only come from damage, and would exhaust the memory.
    hsize_t bytes = 0;
    check(H5Fget_filesize(Handle(H5Iget_file_id(dataset)), &bytes));
    if (size != count.value_or(size) || size > bytes) {
        throw Failure(name + " has the wrong shape");
    }
    std::vector<double> values(size);
    read(dataset, 0, values);
    return values;
}

std::vector<std::string> read_strings(hid_t dataset) {
    const Handle type(H5Dget_type(dataset));
    if (H5Tis_variable_str(type) <= 0) {
        throw Failure("numbers in place of text");
    }
    std::vector<char*> pointers(
        static_cast<std::size_t>(H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset)))));
    check(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
    std::vector<std::string> strings;
    for (char* pointer : pointers) {
        strings.emplace_back(pointer == nullptr ? "" : pointer);
        H5free_memory(pointer);
    }
    return strings;
}

void write(hid_t dataset, hsize_t first, std::span<const double> values) {
    for_each_box(dataset, first, values.size(), [&](hid_t memory, hid_t file, hsize_t offset) {
        check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, memory, file, H5P_DEFAULT, &values[offset]));
    });
}

void write(hid_t dataset, const std::vector<std::string>& strings) {
    std::vector<const char*> pointers(strings.size());
    std::ranges::transform(strings, pointers.begin(), &std::string::c_str);
    check(H5Dwrite(dataset, string_type(), H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
}

Handle create_dimension(hid_t parent, const std::string& name, hid_t type, hsize_t size,
                        const std::string& long_name) {
    Handle scale = create_dataset(parent, name.c_str(), type, {size}, long_name);
    check(H5DSset_scale(scale, name.c_str()));
    return scale;
}

Handle create_over(const std::vector<hid_t>& dimensions, hid_t parent, const std::string& name,
                   hid_t type, const std::string& long_name) {
    Extent extent(dimensions.size());
    std::ranges::transform(dimensions, extent.begin(),
                           [](hid_t scale) { return extent_of(scale)[0]; });
    Handle dataset = create_dataset(parent, name.c_str(), type, extent, long_name);
    for (unsigned axis = 0; axis < dimensions.size(); ++axis) {
        check(H5DSattach_scale(dataset, dimensions[axis], axis));
        check(H5DSset_label(dataset, axis,
                            text_attribute(dimensions[axis], "NAME").value_or("").c_str()));
    }
    return dataset;
}

std::string dimension_name(hid_t dataset, unsigned axis) {
    std::array<char, 256> path{};
    const auto note = [](hid_t /*dataset*/, unsigned /*axis*/, hid_t scale, void* into) {
        auto& text = *static_cast<decltype(path)*>(into);
        return static_cast<herr_t>(H5Iget_name(scale, text.data(), text.size()) > 0);
    };
    H5DSiterate_scales(dataset, axis, nullptr, note, &path);
    return path[0] == '/' ? &path[1] : path.data();
}

void set_attribute(hid_t object, const char* name, const std::string& text) {
    const Handle attribute(
        H5Acreate2(object, name, string_type(), space_of({}), H5P_DEFAULT, H5P_DEFAULT));
    const char* pointer = text.c_str();
    check(H5Awrite(attribute, string_type(), static_cast<const void*>(&pointer)));
}

void set_attribute(hid_t object, const char* name, hid_t type, std::span<const double> values) {
    const Handle space = space_of(values.size() == 1 ? Extent{} : Extent{values.size()});
    const Handle attribute(H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    check(H5Awrite(attribute, H5T_NATIVE_DOUBLE, values.data()));
}

void set_attribute(hid_t object, const char* name, hid_t type, double value) {
    set_attribute(object, name, type, std::span<const double>(&value, 1));
}

std::optional<std::string> text_attribute(hid_t object, const char* name) {
    const std::optional<Handle> attribute = single_attribute(object, name);
    const Handle type = attribute ? Handle(H5Aget_type(*attribute)) : Handle();
    if (!attribute || H5Tget_class(type) != H5T_STRING) {
        return std::nullopt;
    }
    if (H5Tis_variable_str(type) <= 0) {  // as netCDF tools write it back
        std::string text(H5Tget_size(type), '\0');
        check(H5Aread(*attribute, type, text.data()));
        return text.substr(0, text.find('\0'));
    }
    char* pointer = nullptr;
    check(H5Aread(*attribute, type, static_cast<void*>(&pointer)));
    std::string text = pointer == nullptr ? "" : pointer;
    H5free_memory(pointer);
    return text;
}

std::optional<double> number_attribute(hid_t object, const char* name) {
    const std::optional<Handle> attribute = single_attribute(object, name);
    double value = 0;
    return attribute && H5Aread(*attribute, H5T_NATIVE_DOUBLE, &value) >= 0 ? std::optional(value)
                                                                            : std::nullopt;
}

}  // namespace rondo::h5
