// From a place in a list of types, known at run time, to the type itself.
#pragma once

#include <tuple>

#include "rondo/model/number.hpp"

namespace rondo::model {

/// Calls visitor(Item{}) for the item at this place in a std::tuple.
#ifdef __NVCC__
#pragma nv_exec_check_disable  // the visitor may be for the host alone
#endif
template <class List, int Place = 0, class Visitor>
RONDO_SHARED auto visit(int place, const Visitor& visitor) {
    if constexpr (Place + 1 < std::tuple_size_v<List>) {
        if (place != Place) {
            return visit<List, Place + 1>(place, visitor);
        }
    }
    return visitor(std::tuple_element_t<Place, List>{});
}

}  // namespace rondo::model
