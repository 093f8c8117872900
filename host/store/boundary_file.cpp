#include "store/boundary_file.hpp"

#include <algorithm>

#include "store/datasets.hpp"
#include "store/result_writer.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

template <class Row>
struct Field {
    const char *name, *long_name;
    Storage storage;
    double (*of)(const Row&);
};

constexpr std::array<Field<Crossing>, 4> crossing_columns{
    {{"boundary", "where the status changes", Storage::float64,
      [](const Crossing& c) { return c.boundary; }},
     {"boundary_error", "error bound of the boundary", Storage::float64,
      [](const Crossing& c) { return c.boundary_error; }},
     {"below", "status below the boundary", Storage::int8,
      [](const Crossing& c) { return static_cast<double>(c.below); }},
     {"above", "status above the boundary", Storage::int8,
      [](const Crossing& c) { return static_cast<double>(c.above); }}}};

constexpr std::array<Field<Trial>, 4> trial_columns{
    {{"ring", "the grid's ring below it, counted with the last axis fastest", Storage::int32,
      [](const Trial& v) { return static_cast<double>(v.ring); }},
     {"share", "of the way from that to the next", Storage::float64,
      [](const Trial& v) { return v.share; }},
     {"level", "of accuracy", Storage::int8, [](const Trial& v) { return 1.0 * v.level; }},
     {"status", "fate of the ring", Storage::int8,
      [](const Trial& v) { return static_cast<double>(v.status); }}}};

template <class Row>
h5::Handle write_column(const std::vector<hid_t>& dimensions, hid_t parent,
                        const Field<Row>& column, const std::vector<Row>& rows) {
    return filled(h5::create_over(dimensions, parent, column.name, stored_type(column.storage),
                                  column.long_name),
                  rows, column.of);
}

void write_crossings(hid_t file, const Grid& grid, const BoundaryRecord& record) {
    const std::vector<Crossing>& crossings = record.crossings;
    std::vector<std::size_t> places(crossings.size());  // on their lines
    std::size_t most = 1;
    for (std::size_t i = 1; i < crossings.size(); ++i) {
        places[i] = crossings[i].line == crossings[i - 1].line ? places[i - 1] + 1 : 0;
        most = std::max(most, places[i] + 1);
    }
    std::vector<Crossing> padded(grid.size() / grid.axes()[record.axis].size() * most,
                                 {0, RingResult::none, RingResult::none, {}, {}});
    for (std::size_t i = 0; i < crossings.size(); ++i) {
        padded[crossings[i].line * most + places[i]] = crossings[i];
    }

    std::vector<h5::Handle> scales;
    for (const auto& [axis, place] : places_of_line(grid, record.axis, 0)) {
        scales.push_back(h5::open_dataset(file, axis->name));
    }
    scales.push_back(
        create_counting_dimension(file, "crossing", "crossing of its line, rising", most));
    for (const Field<Crossing>& column : crossing_columns) {
        const h5::Handle dataset =
            write_column({scales.begin(), scales.end()}, file, column, padded);
        if (column.storage == Storage::int8) {
            name_statuses(dataset);
        }
    }
}

void write_record(hid_t file, const Grid& grid, const BoundaryRecord& record) {
    h5::set_attribute(file, "along", grid.axes()[record.axis].name);
    h5::set_attribute(file, "unfinished", H5T_STD_I64LE, static_cast<double>(record.unfinished));
    write_crossings(file, grid, record);
    const h5::Handle group = h5::create_group(file, "trials");
    const h5::Handle scale =
        create_counting_dimension(group, "trial", "trial", record.trials.size());
    for (const Field<Trial>& column : trial_columns) {
        write_column({scale}, group, column, record.trials);
    }
}

/// A row at a time.
template <class Row>
std::vector<std::array<double, 4>> read_rows(hid_t file, const std::string& group,
                                             const std::array<Field<Row>, 4>& columns) {
    std::vector<std::array<double, 4>> rows(h5::read_all(file, group + columns[0].name).size());
    for (std::size_t i = 0; i < columns.size(); ++i) {
        const std::vector<double> values =
            h5::read_all(file, group + columns.at(i).name, rows.size());
        for (std::size_t row = 0; row < rows.size(); ++row) {
            rows[row].at(i) = values[row];
        }
    }
    return rows;
}

Status status_of(double value) {
    if (!(value >= 1 && value < status_names.size())) {
        throw h5::Failure("an unknown status");
    }
    return static_cast<Status>(value);
}

}  // namespace

void require_room_for_crossings(const Grid& grid) {
    for (const Axis& axis : grid.axes()) {
        if (axis.name == "crossing" || axis.name == "trials" ||
            std::ranges::count(crossing_columns, axis.name, &Field<Crossing>::name) > 0) {
            refuse("{}: a boundary file needs that name for its results; rename it in the formula",
                   axis.name);
        }
    }
}

std::vector<std::pair<const Axis*, std::uint64_t>> places_of_line(const Grid& grid,
                                                                  std::size_t axis,
                                                                  std::uint64_t line) {
    std::vector<std::pair<const Axis*, std::uint64_t>> places;
    for (std::size_t i = grid.axes().size(); i-- > 0;) {
        if (const Axis& other = grid.axes()[i]; i != axis) {
            places.emplace(places.begin(), &other, line % other.size());
            line /= other.size();
        }
    }
    return places;
}

void write_boundary(const OutputFile& output, const BoundaryRecord& record) {
    {
        const ResultReader old(output.path());
        Provenance provenance = old.provenance();
        provenance.content = "boundary";
        const std::optional<ResultWriter> writer = ResultWriter::create(
            output, old.grid(), provenance, [] { return false; },
            [&](hid_t file) { write_record(file, old.grid(), record); });
        if (writer) {
            writer->copy_from(old);
        }
    }
    output.publish();
}

std::optional<BoundaryRecord> read_boundary(const ResultReader& file) try {
    if (file.provenance().content != "boundary") {
        return std::nullopt;
    }
    const h5::Lock lock;
    const Grid& grid = file.grid();
    const auto along = std::ranges::find(
        grid.axes(), h5::text_attribute(file.opened().file, "along"), &Axis::name);
    const auto rows = read_rows(file.opened().file, "", crossing_columns);
    const std::uint64_t lines = along == grid.axes().end() ? 0 : grid.size() / along->size();
    if (lines == 0 || rows.size() % lines != 0) {
        throw h5::Failure("its crossings do not have the shape of the spec");
    }
    BoundaryRecord record;
    record.axis = static_cast<std::size_t>(along - grid.axes().begin());
    record.unfinished = static_cast<std::uint64_t>(
        std::fmax(h5::number_attribute(file.opened().file, "unfinished").value_or(0), 0));
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (const auto [value, error, below, above] = rows[i]; !std::isnan(value)) {
            record.crossings.push_back(
                {i / (rows.size() / lines), value, error, status_of(below), status_of(above)});
        }
    }
    for (const auto [ring, share, level, status] :
         read_rows(file.opened().file, "trials/", trial_columns)) {
        if (!(ring >= 0 && share >= 0 && share < 1 && level >= 0)) {
            throw h5::Failure("an impossible trial");
        }
        record.trials.push_back(
            {static_cast<std::uint64_t>(ring), share, static_cast<int>(level), status_of(status)});
    }
    return record;
} catch (const h5::Failure& failure) {
    file.opened().refuse_contents(failure.what());
}

}  // namespace rondo
