#include "store/provenance.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <cstring>
#include <ctime>
#include <fstream>

#include "rondo/version.hpp"
#include "store/datasets.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"

namespace rondo {
namespace {

/// A table's rows, or cars.
void write_rows(hid_t group, const std::string& file, const TableRows& rows, bool are_cars) {
    h5::set_attribute(group, "file", file);
    const h5::Handle along =
        are_cars
            ? create_counting_dimension(group, "car", "car", rows.size())
            : filled(h5::create_dimension(group, "headway", H5T_IEEE_F64LE, rows.size(), "headway"),
                     rows, &model::Point::headway);
    if (are_cars) {
        filled(h5::create_over({along}, group, "headway", H5T_IEEE_F64LE, "headway"), rows,
               &model::Point::headway);
    }
    filled(h5::create_over({along}, group, "speed", H5T_IEEE_F64LE, "speed"), rows,
           &model::Point::speed);
}

TableRows read_rows_of(hid_t group, std::size_t most) {
    const std::vector<double> headways = h5::read_all(group, "headway");
    const std::vector<double> speeds = h5::read_all(group, "speed", headways.size());
    if (headways.size() < 2 || headways.size() > most) {
        throw h5::Failure("a table has the wrong shape");
    }
    TableRows rows;
    for (std::size_t i = 0; i < headways.size(); ++i) {
        rows.push_back({headways[i], speeds[i]});
    }
    return rows;
}

TableRows read_table(hid_t root, const std::string& name) {
    for (int number = 0;; ++number) {
        const h5::Handle group(
            H5Gopen2(root, fmt::format("tables/{}", number).c_str(), H5P_DEFAULT));
        if (h5::text_attribute(group, "file") == name) {
            TableRows rows = read_rows_of(group, limits::table_rows);
            if (std::ranges::adjacent_find(rows, std::not_fn(std::less{}),
                                           &model::Point::headway) != rows.end()) {
                throw h5::Failure("a table is out of order");
            }
            return rows;
        }
    }
}

Spec read_stored_spec(hid_t file) try {
    const auto text = [&](const char* name) { return h5::text_attribute(file, name).value_or(""); };
    Spec spec = parse_spec(
        text("spec"),
        {"its spec", SpecOrigin::Form::file,
         [&](const TableSource& source) { return Table{read_table(file, source.name())}; },
         [&](const std::string& /*name*/) {
             const h5::Handle group(H5Gopen2(file, "own_cars", H5P_DEFAULT));
             return LoadedCars{read_rows_of(group, limits::cars), true};
         },
         false, true});
    spec.units = {text("length_unit"), text("time_unit")};
    return spec;
} catch (const InputError& error) {
    throw h5::Failure(error.what());
}

h5::Handle open_hdf5(const std::filesystem::path& path) {
    std::ifstream stream(path, std::ios::binary);
    if (std::error_code ignored; !stream || std::filesystem::is_directory(path, ignored)) {
        refuse("{}: cannot read it ({}); check the path", path.string(),
               std::strerror(stream ? EISDIR : errno));
    }
    if (!is_hdf5(path)) {
        refuse("{}: {}; give a file that `rondo sweep` wrote", path.string(),
               stream.peek() == EOF ? "the file is empty, not an HDF5 file" : "not an HDF5 file");
    }
    return h5::open_file(path);
}

}  // namespace

bool is_hdf5(const std::filesystem::path& path) {
    std::string signature(4, '\0');
    if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) {
        std::ifstream(path, std::ios::binary).read(signature.data(), 4);
    }
    return signature == "\x89HDF";
}

int Shard::owner(std::uint64_t ring) const {
    const auto shards = static_cast<std::uint64_t>(count);
    const std::uint64_t golden_turn = ring / shards * 0x9E3779B97F4A7C15ULL >> 32;
    return static_cast<int>((ring + (golden_turn * shards >> 32)) % shards);
}

Provenance Provenance::now(std::string content, std::string backend, std::string device,
                           Shard shard) {
    return {std::move(content),
            std::string(rondo::version()),
            std::string(rondo::commit()),
            fmt::format("{:%FT%TZ}", fmt::gmtime(std::time(nullptr))),
            std::move(backend),
            std::move(device),
            shard};
}

int format_version_for(const Spec& spec, std::string_view content) {
    const bool is_old_kind = content == "sweep" || content == "trajectory";
    return std::max(is_old_kind ? 1 : 2, spec.format_version);
}

h5::Handle begin_file(const OutputFile& output, const Provenance& provenance, const Spec& spec) {
    h5::Handle file = h5::create_file(output.draft());
    h5::set_attribute(file, "program", "rondo");
    h5::set_attribute(file, "format_version", H5T_STD_I32LE,
                      format_version_for(spec, provenance.content));
    for (const auto& [name, member] : provenance_texts) {
        h5::set_attribute(file, name, provenance.*member);
    }
    h5::set_attribute(file, "spec", spec.text);
    h5::set_attribute(file, "precision", name_of(spec.run.precision));
    h5::set_attribute(file, "shard", H5T_STD_I32LE, provenance.shard.index);
    h5::set_attribute(file, "shards", H5T_STD_I32LE, provenance.shard.count);
    if (!spec.tables.empty()) {
        const h5::Handle tables = h5::create_group(file, "tables");
        std::size_t number = 0;
        for (const auto& [name, rows] : spec.tables) {
            write_rows(h5::create_group(tables, std::to_string(number++)), name, rows, false);
        }
    }
    if (const OwnCars* own = spec.own_cars.get()) {
        write_rows(h5::create_group(file, "own_cars"), own->file, own->cars, true);
    }
    for (const auto& [name, text] : {std::pair{"length_unit", spec.units.length},
                                     {"time_unit", spec.units.time},
                                     {"reused", provenance.reused}}) {
        if (!text.empty()) {
            h5::set_attribute(file, name, text);
        }
    }
    return file;
}

void refuse_damaged(const std::filesystem::path& path, std::string_view cause) {
    refuse("{}: the file is truncated or damaged ({}); copy it again, or repeat the run",
           path.string(), cause);
}

void OpenedFile::refuse_contents(std::string_view cause) const {
    if (!is_saved_again) {
        refuse_damaged(path, cause);
    }
    refuse(
        "{}: xarray or another netCDF program has saved it again, and it no longer holds just the "
        "rings of its spec ({}); use the file that rondo wrote. `rondo plot` does take this one, "
        "and so do rondo.open, rondo.compare and rondo.ring in Python",
        path.string(), cause);
}

OpenedFile::OpenedFile(const std::filesystem::path& path) try : path(path) {
    const h5::Lock lock;
    file = open_hdf5(path);
    const auto text = [&](const char* name) { return h5::text_attribute(file, name).value_or(""); };
    const std::optional<double> format = h5::number_attribute(file, "format_version");
    if (!format || text("program") != "rondo") {
        refuse("{}: an HDF5 file, but not a rondo result; give a file that `rondo sweep` wrote",
               path.string());
    }
    if (*format > format_version) {
        refuse("{}: has format version {}, newer than the {} that rondo {} reads; upgrade rondo",
               path.string(), *format, format_version, version());
    }
    const double shard = h5::number_attribute(file, "shard").value_or(0);
    const double shards = h5::number_attribute(file, "shards").value_or(1);
    if (!(*format >= 1 && shard >= 0 && shard + 1 <= shards && shards <= limits::shards)) {
        throw h5::Failure("impossible attributes");
    }
    for (const auto& [name, member] : provenance_texts) {
        provenance.*member = text(name);
    }
    provenance.shard = {static_cast<int>(shard), static_cast<int>(shards)};
    provenance.reused = text("reused");
    is_saved_again = H5Aexists(file, "_NCProperties") > 0;
    try {
        spec = read_stored_spec(file);
    } catch (const h5::Failure& failure) {
        refuse_contents(failure.what());
    }
} catch (const h5::Failure& failure) {
    if (failure.is_about_locks()) {
        fail("{}: {}; close it in any program that writes it, or set HDF5_USE_FILE_LOCKING=FALSE",
             path.string(), failure.what());
    }
    refuse_damaged(path, failure.what());
}

}  // namespace rondo
