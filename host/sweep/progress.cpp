#include "sweep/progress.hpp"

#include <fmt/format.h>

#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {

Progress::Progress(std::uint64_t total, std::uint64_t pending)
    : total_(total), first_pending_(pending), terminal_(log::is_terminal()) {}

Progress::~Progress() { log::transient(""); }

void Progress::show(std::uint64_t pending) {
    if (total_ == 0 || since_shown_.seconds() < (terminal_ ? 0.1 : 20)) {
        return;
    }
    since_shown_.restart();
    const std::uint64_t done = total_ - pending;
    std::string text = fmt::format("{:3}%  {} of {}", 100 * done / total_, with_commas(done),
                                   counted(total_, "ring"));
    if (pending < first_pending_) {
        const double each = since_start_.seconds() / static_cast<double>(first_pending_ - pending);
        text += fmt::format(", {} left", duration_text(each * static_cast<double>(pending)));
    }
    if (terminal_) {
        constexpr std::uint64_t width = 24;
        log::transient(
            fmt::format("[{:<{}}] {}", std::string(width * done / total_, '#'), width, text));
    } else {
        log::info(text);
    }
}

}  // namespace rondo
