#include "store/provenance.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <cstring>
#include <fstream>

#include "rondo/version.hpp"
#include "spec/limits.hpp"
#include "store/variables.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

void write_table(hid_t tables, std::size_t number, const std::string& file, const TableRows& rows) {
    const h5::Handle group = h5::create_group(tables, std::to_string(number));
    h5::set_attribute(group, "file", file);
    const auto column = [&](const char* name, double model::Point::*member) {
        std::vector<double> values(rows.size());
        std::ranges::transform(rows, values.begin(), member);
        h5::Handle dataset = h5::create_dataset(group, name, H5T_IEEE_F64LE, {rows.size()}, name);
        h5::write(dataset, 0, values);
        return dataset;
    };
    const h5::Handle headways = column("headway", &model::Point::headway);
    h5::make_dimension(headways, "headway");
    h5::attach_dimension(column("speed", &model::Point::speed), 0, headways, "headway");
}

TableRows read_table(hid_t root, const std::string& file) {
    for (int number = 0;; ++number) {
        const h5::Handle group(
            H5Gopen2(root, fmt::format("tables/{}", number).c_str(), H5P_DEFAULT));
        if (h5::text_attribute(group, "file") != file) {
            continue;
        }
        const h5::Extent extent = h5::extent_of(h5::open_dataset(group, "headway"));
        if (extent.size() != 1 || extent[0] < 2 || extent[0] > limits::table_rows ||
            extent != h5::extent_of(h5::open_dataset(group, "speed"))) {
            throw h5::Failure("a table has the wrong shape");
        }
        std::vector<double> headways(extent[0]);
        std::vector<double> speeds(extent[0]);
        h5::read(h5::open_dataset(group, "headway"), 0, headways);
        h5::read(h5::open_dataset(group, "speed"), 0, speeds);
        TableRows rows;
        for (std::size_t i = 0; i < headways.size(); ++i) {
            if (i > 0 && !(headways[i] > headways[i - 1])) {
                throw h5::Failure("a table is out of order");
            }
            rows.push_back({headways[i], speeds[i]});
        }
        return rows;
    }
}

h5::Handle open_hdf5(const std::filesystem::path& path) {
    std::ifstream stream(path, std::ios::binary);
    if (std::error_code ignored; !stream || std::filesystem::is_directory(path, ignored)) {
        refuse("{}: cannot read it ({}); check the path", path.string(),
               std::strerror(stream ? EISDIR : errno));
    }
    std::string signature(4, '\0');
    stream.read(signature.data(), 4);
    if (signature != "\x89HDF") {
        refuse("{}: {}; give a file that `rondo sweep` wrote", path.string(),
               stream.gcount() == 0 ? "the file is empty, not an HDF5 file" : "not an HDF5 file");
    }
    return h5::open_file(path);
}

}  // namespace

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
            fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr))),
            std::move(backend),
            std::move(device),
            shard};
}

int format_version_for(const Spec& spec, std::string_view content) {
    const bool is_old_kind = content == "sweep" || content == "trajectory";
    return is_old_kind && !spec.driver.given && !spec.has_formula() ? 1 : 2;
}

void write_provenance(hid_t file, const Provenance& provenance, const Spec& spec) {
    h5::set_attribute(file, "program", "rondo");
    h5::set_attribute(file, "format_version", H5T_STD_I32LE,
                      format_version_for(spec, provenance.content));
    h5::set_attribute(file, "content", provenance.content);
    h5::set_attribute(file, "version", provenance.version);
    h5::set_attribute(file, "commit", provenance.commit);
    h5::set_attribute(file, "created", provenance.created);
    h5::set_attribute(file, "spec", spec.text);
    h5::set_attribute(file, "backend", provenance.backend);
    h5::set_attribute(file, "device", provenance.device);
    h5::set_attribute(file, "precision", name_of(spec.run.precision));
    h5::set_attribute(file, "shard", H5T_STD_I32LE, provenance.shard.index);
    h5::set_attribute(file, "shards", H5T_STD_I32LE, provenance.shard.count);
    if (!spec.tables.empty()) {
        const h5::Handle tables = h5::create_group(file, "tables");
        std::size_t number = 0;
        for (const auto& [name, rows] : spec.tables) {
            write_table(tables, number++, name, rows);
        }
    }
}

void write_whole_file(const OutputFile& output, const Provenance& provenance, const Spec& spec,
                      const std::function<void(hid_t file)>& write_contents) {
    try {
        const h5::Lock lock;
        h5::Handle file = h5::create_file(output.draft());
        write_provenance(file, provenance, spec);
        write_contents(file);
        file.close_file();
    } catch (const h5::Failure& cause) {
        output.fail_to_write(cause);
    }
    output.publish();
}

void refuse_damaged(const std::filesystem::path& path, std::string_view cause) {
    refuse("{}: the file is truncated or damaged ({}); copy it again, or repeat the run",
           path.string(), cause);
}

OpenedFile::OpenedFile(const std::filesystem::path& path) try {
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
    provenance = {text("content"),
                  text("version"),
                  text("commit"),
                  text("created"),
                  text("backend"),
                  text("device"),
                  {static_cast<int>(shard), static_cast<int>(shards)}};
    try {
        spec = parse_spec(text("spec"),
                          {"its spec", SpecOrigin::Form::file,
                           [&](const std::string& name) { return read_table(file, name); }});
    } catch (const InputError& error) {
        throw h5::Failure(error.what());
    }
} catch (const h5::Failure& failure) {
    refuse_damaged(path, failure.what());
}

}  // namespace rondo
