// The list of driving laws. A new law is one header beside this one and one entry here.
#pragma once

#include <algorithm>

#include "rondo/model/law/follow_the_leader.hpp"
#include "rondo/model/law/intelligent_driver.hpp"
#include "rondo/model/law/intelligent_driver_plus.hpp"
#include "rondo/model/law/optimal_velocity.hpp"
#include "rondo/model/law/programmed.hpp"
#include "rondo/model/visit.hpp"

namespace rondo::model {

/// The first is the default, and the last is `Programmed`.
using Laws = std::tuple<OptimalVelocity, FollowTheLeader, IntelligentDriver, IntelligentDriverPlus,
                        Programmed>;

inline constexpr int law_count = std::tuple_size_v<Laws>;
inline constexpr int programmed_law = law_count - 1;
inline constexpr int most_law_parameters =
    std::apply([]<class... Law>(Law...) { return std::max({parameter_count<Law>...}); }, Laws{});

}  // namespace rondo::model
