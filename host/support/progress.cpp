#include "support/progress.hpp"

#include <fmt/format.h>

#include "support/words.hpp"

namespace rondo {

ProgressLine::~ProgressLine() { log::transient(""); }

bool ProgressLine::is_due() const {
    constexpr double seconds_on_terminal = 0.1, seconds_in_log = 20;
    return since_shown_.seconds() >= (terminal_ ? seconds_on_terminal : seconds_in_log);
}

void ProgressLine::show(const std::string& text) {
    since_shown_.restart();
    terminal_ ? log::transient(text) : log::info(text);
}

void Progress::show(std::uint64_t pending, const std::string& slowest) {
    const std::uint64_t done = total_ - pending;
    std::string text = fmt::format("{:3}%  {} of {}", 100 * done / total_, with_commas(done),
                                   counted(total_, noun_));
    if (pending < first_pending_) {
        const double each = since_start_.seconds() / static_cast<double>(first_pending_ - pending);
        text += fmt::format(", {} left", duration_text(each * static_cast<double>(pending)));
    }
    if (!slowest.empty()) {
        text += "; " + slowest;
    } else if (line_.is_redrawn()) {  // there is no room for both
        constexpr std::uint64_t width = 24;
        text = fmt::format("[{:<{}}] {}", std::string(width * done / total_, '#'), width, text);
    }
    line_.show(text);
}

}  // namespace rondo
