#include "load/files.hpp"

#include <algorithm>

#include "input/text_file.hpp"
#include "spec/spec.hpp"
#include "store/trajectory_file.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

std::filesystem::path located(const std::filesystem::path& directory, std::string file) {
    file = with_home(file);
    if (std::error_code ignored; !std::filesystem::exists(directory / file, ignored)) {
        std::ranges::replace(file, '\\', '/');  // a spec from Windows
    }
    return directory / file;
}

}  // namespace

Attachments Attachments::of(const Spec& spec) {
    Attachments attached{spec.tables, {}};
    if (spec.own_cars) {
        attached.cars[spec.own_cars->file] = spec.own_cars->cars;
    }
    return attached;
}

SpecOrigin disk_origin(std::string name, SpecOrigin::Form form,
                       const std::filesystem::path& directory, const Attachments& attached) {
    const auto load_table = [directory, tables = attached.tables](const TableSource& source) {
        if (const auto found = tables.find(source.name()); found != tables.end()) {
            return Table{found->second};
        }
        const std::filesystem::path path = located(directory, source.file);
        return parse_table(read_text_file(path, limits::data_bytes), path.string(),
                           ColumnChoice::of(source.columns));
    };
    const auto load_cars = [directory, cars = attached.cars](const std::string& file) {
        if (const auto found = cars.find(file); found != cars.end()) {
            return LoadedCars{found->second, true};
        }
        const std::filesystem::path path = located(directory, file);
        return is_hdf5(path)
                   ? LoadedCars{TrajectoryReader(path).last_cars(), true}
                   : LoadedCars{parse_cars(read_text_file(path, limits::data_bytes), path.string()),
                                false};
    };
    return {std::move(name), form, load_table, load_cars};
}

Spec read_spec(const std::filesystem::path& file) {
    return parse_spec(read_text_file(file, limits::spec_bytes),
                      disk_origin(file.string(), SpecOrigin::Form::file, file.parent_path()));
}

}  // namespace rondo
