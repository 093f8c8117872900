#include "store/saved_again.hpp"

#include <algorithm>

#include "ring/variables.hpp"
#include "spec/grid.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

/// Releases differ in the last place of a range's values.
constexpr double same_value = 1e-12;

bool has_value(hid_t dataset, const Setting& setting) {
    if (const auto* text = std::get_if<std::string>(&setting.value)) {
        const std::string stored = h5::read_strings(dataset).front();
        return stored == *text || stored.starts_with(*text + ':');  // a label has the kind's keys
    }
    std::array<double, 1> stored{};
    const auto* number = std::get_if<double>(&setting.value);
    const auto* whole = std::get_if<std::int64_t>(&setting.value);
    if (number == nullptr && whole == nullptr) {
        return true;
    }
    h5::read(dataset, 0, stored);
    return !differ(stored[0], number != nullptr ? *number : static_cast<double>(*whole),
                   same_value);
}

}  // namespace

void require_same_axes(const OpenedFile& file, const Grid& grid) {
    for (unsigned i = 0; file.is_saved_again && i < grid.axes().size(); ++i) {
        const Axis& axis = grid.axes()[i];
        if (h5::dimension_name(h5::open_dataset(file.file, "status"), i) != axis.name) {
            throw h5::Failure("its axes are not those of the spec, in that order");
        }
        const std::vector<std::string> words =
            axis.words.empty() ? axis.words
                               : h5::read_strings(h5::open_dataset(file.file, axis.name));
        const std::vector<double> values = axis.words.empty()
                                               ? h5::read_all(file.file, axis.name, axis.size())
                                               : std::vector<double>();
        const double size = std::max(axis.values.max(), -axis.values.min());
        for (std::uint64_t place = 0; place < axis.size(); ++place) {
            if (axis.words.empty() ? differ(values[place], axis.values.at(place), same_value, size)
                                   : words.at(place) != axis.text(place)) {
                throw h5::Failure(axis.name + " has other values");
            }
        }
    }
}

void require_same_settings(const OpenedFile& file, const Grid& grid) {
    if (!file.is_saved_again) {
        return;
    }
    for (const Setting& setting : settings_of(grid, 0)) {
        const std::string& name = setting.coordinate;
        if (H5Lexists(file.file, name.c_str(), H5P_DEFAULT) <= 0) {
            continue;
        }
        if (const h5::Handle dataset = h5::open_dataset(file.file, name);
            h5::extent_of(dataset).empty() && !has_value(dataset, setting)) {
            throw h5::Failure(name + " has another value");
        }
    }
}

}  // namespace rondo
