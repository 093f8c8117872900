#include "ring/variables.hpp"

#include <cstring>

namespace rondo {
namespace {

template <class Stored>
double load(const char* place) {
    Stored value{};
    std::memcpy(&value, place, sizeof value);
    return value;
}

template <class Stored>
void store(char* place, Stored value) {
    std::memcpy(place, &value, sizeof value);
}

}  // namespace

std::string_view name_of(Status status) {
    return status_names.at(static_cast<std::size_t>(status));
}

double Variable::of(const RingResult& result) const {
    const char* place = reinterpret_cast<const char*>(&result) + offset;
    return storage == Storage::int8    ? load<std::int8_t>(place)
           : storage == Storage::int32 ? load<std::int32_t>(place)
                                       : load<double>(place);
}

void Variable::set(RingResult& result, double value) const {
    char* place = reinterpret_cast<char*>(&result) + offset;
    if (storage == Storage::float64) {
        store(place, value);
        return;
    }
    const auto whole = value > 0 && value < 2e9 ? static_cast<std::int32_t>(value) : 0;
    if (storage == Storage::int32) {
        store(place, whole);
    } else if (offset == offsetof(RingResult, status)) {
        result.status = static_cast<Status>(whole);
    } else {
        store(place, whole != 0);
    }
}

}  // namespace rondo
