#include "theory/master_curve.hpp"

#include <algorithm>

#include "law/stability.hpp"

namespace rondo::theory {

std::optional<Prediction> from_master_curve(const OvFunction& ov, double a) {
    const double share = a / critical_sensitivity(ov);
    const std::span<const Panel> panels = master_panels();
    const auto found = std::ranges::upper_bound(
        panels, std::pair(ov.kind(), share), {},
        [](const Panel& panel) { return std::pair(panel.kind, panel.shares.high); });
    const bool is_covered =
        found != panels.end() && found->kind == ov.kind() && found->shares.contains(share);
    return is_covered ? found->predict(ov, a) : std::nullopt;
}

}  // namespace rondo::theory
