#include "store/result_writer.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cstring>

#include "store/datasets.hpp"

namespace rondo {
namespace {

constexpr std::uint64_t block = 65'536;

h5::Handle write_axis(hid_t file, const Axis& axis) {
    const hid_t type = !axis.words.empty() ? h5::string_type()
                       : axis.whole        ? H5T_STD_I64LE
                                           : H5T_IEEE_F64LE;
    h5::Handle scale = h5::create_dimension(file, axis.name, type, axis.size(), axis.long_name);
    std::vector<std::string> words;
    for (std::uint64_t place = 0; place < axis.size() && !axis.words.empty(); ++place) {
        words.push_back(axis.text(place));
    }
    if (!words.empty()) {
        h5::write(scale, words);
    }
    for (std::uint64_t first = 0; first < axis.size() && words.empty(); first += block) {
        std::vector<double> values(std::min(block, axis.size() - first));
        std::ranges::generate(values,
                              [&, place = first]() mutable { return axis.values.at(place++); });
        h5::write(scale, first, values);
    }
    return scale;
}

void write_structure(hid_t file, const Grid& grid) {
    std::vector<h5::Handle> scales;
    for (const Axis& axis : grid.axes()) {
        scales.push_back(write_axis(file, axis));
    }
    for (const Variable& variable : variables) {
        create_variable(file, variable, {scales.begin(), scales.end()});
    }
}

void copy_field(const Variable& variable, const RingResult& result, char* to) {
    const char* from = reinterpret_cast<const char*>(&result) + variable.offset;
    // With a size that is known here, the copy is one instruction.
    variable.storage == Storage::float64 ? std::memcpy(to, from, sizeof(double))
                                         : std::memcpy(to, from, variable.bytes());
}

}  // namespace

std::uint64_t result_file_bytes(const Grid& grid) {
    constexpr std::uint64_t structure_bytes = 24'000;
    std::uint64_t bytes = structure_bytes + grid.spec().text.size();
    for (const Variable& variable : variables) {
        bytes += grid.size() * variable.bytes();
    }
    for (const Axis& axis : grid.axes()) {
        bytes += 2'000 + axis.size() * (axis.words.empty() ? 8 : 80);
    }
    for (const auto& [name, rows] : grid.spec().tables) {
        bytes += 2'000 + rows.size() * sizeof(model::Point);
    }
    if (const OwnCars* own = grid.spec().own_cars.get()) {
        bytes += own->cars.size() * (sizeof(model::Point) + sizeof(std::int64_t));
    }
    return bytes;
}

ResultWriter::ResultWriter(const OutputFile& output, const std::filesystem::path& path)
    : output_(&output), offsets_(ResultReader(path).offsets()), file_(path, O_RDWR) {}

std::optional<ResultWriter> ResultWriter::create(const OutputFile& output, const Grid& grid,
                                                 const Provenance& provenance,
                                                 const std::function<bool()>& should_stop,
                                                 const std::function<void(hid_t file)>& add) try {
    output.require_space(result_file_bytes(grid));
    {
        const h5::Lock lock;
        h5::Handle file = begin_file(output, provenance, grid.spec());
        write_structure(file, grid);
        if (add) {
            add(file);
        }
        file.close_file();
    }
    // Writing every byte now claims the disk space, so a disk that fills later costs nothing.
    ResultWriter writer(output, output.draft());
    for (std::size_t i = 0; i < variables.size(); ++i) {
        const Variable& variable = variables.at(i);
        std::vector<char> blanks(std::min(block, grid.size()) * variable.bytes());
        constexpr RingResult blank{};
        for (std::size_t place = 0; place < blanks.size(); place += variable.bytes()) {
            copy_field(variable, blank, &blanks[place]);
        }
        for (std::uint64_t first = 0; first < grid.size(); first += block) {
            const std::uint64_t bytes = std::min(block, grid.size() - first) * variable.bytes();
            writer.file_.write(writer.offsets_[i] + first * variable.bytes(),
                               {blanks.data(), bytes});
            if (first / block % 128 == 127) {
                writer.file_.sync();  // or the last one would keep a signal waiting
            }
            output.keep_alive();
            if (first > 0 && should_stop()) {
                return std::nullopt;
            }
        }
    }
    return writer;
} catch (const h5::Failure& cause) {
    output.fail_to_write(cause);
} catch (const std::system_error& cause) {
    output.fail_to_write(cause);
}

ResultWriter ResultWriter::reopen(const OutputFile& output) try {
    if (const ResultReader old(output.path()); !old.has_every_variable()) {
        create(output, old.grid(), old.provenance(), [] { return false; })->copy_from(old);
        output.publish();
    }
    return {output, output.path()};
} catch (const std::system_error& cause) {
    output.fail_to_write(cause);
}

void ResultWriter::write_column(std::size_t variable_place,
                                std::span<const NumberedResult> results) const {
    const Variable& variable = variables.at(variable_place);
    constexpr std::uint64_t widest_gap = 512;  // cheaper to read and write back than to skip
    std::vector<char> bytes;
    while (!results.empty()) {
        const std::uint64_t first = results.front().index;
        std::size_t count = 1;
        while (count < results.size() && results[count].index - first < block &&
               results[count].index - results[count - 1].index < widest_gap) {
            ++count;
        }
        const std::uint64_t offset = offsets_[variable_place] + first * variable.bytes();
        bytes.resize((results[count - 1].index - first + 1) * variable.bytes());
        file_.read(offset, bytes);
        for (const auto& [index, result] : results.first(count)) {
            copy_field(variable, result, &bytes[(index - first) * variable.bytes()]);
        }
        file_.write(offset, bytes);
        results = results.subspan(count);
    }
}

void ResultWriter::write(std::span<NumberedResult> results, bool durable) const try {
    std::ranges::sort(results, {}, &NumberedResult::index);
    for (std::size_t variable = variables.size(); variable-- > 0;) {
        write_column(variable, results);
        if (durable && variable <= 1) {  // before the status, and after it
            file_.sync();
        }
    }
} catch (const std::system_error& cause) {
    output_->fail_to_write(cause);
}

void ResultWriter::copy_from(const ResultReader& file) const {
    for (std::uint64_t index = 0; index < file.grid().size();) {
        std::vector<NumberedResult> own;
        for (const RingResult& result : file.read_block(index)) {
            if (file.provenance().shard.owns(index++)) {
                own.push_back({index - 1, result});
            }
        }
        write(own, false);
        output_->keep_alive();
    }
}

void ResultWriter::read_statuses(std::uint64_t first, std::span<char> statuses) const {
    file_.read(offsets_.front() + first, statuses);
}

}  // namespace rondo
