#include "store/output_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <fstream>

#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

namespace fs = std::filesystem;

/// Without locks, a writer on another machine counts as dead after this long a silence.
constexpr int silence_seconds = 30;

std::string host_name() {
    std::array<char, 256> name{};
    gethostname(name.data(), name.size() - 1);
    return name.data();
}

bool process_lives(int process) {
    std::string status;
    std::getline(std::ifstream(fmt::format("/proc/{}/stat", process)), status);
    return (kill(process, 0) == 0 || errno == EPERM) && status.find(") Z") == std::string::npos;
}

}  // namespace

OutputFile::OutputFile(const fs::path& path, bool may_exist, std::string_view remedy)
    : name_(path.string()) {
    std::error_code error;
    path_ = fs::weakly_canonical(fs::absolute(path, error), error);
    if (error || !fs::is_directory(path_.parent_path(), error)) {
        refuse("{}: its directory does not exist; create it, or choose another name", name_);
    }
    if (fs::exists(path_, error) && !fs::is_regular_file(path_, error)) {
        refuse("{}: is a directory or a device; name a file", name_);
    }
    try {
        lock();
    } catch (const std::system_error& cause) {
        fail_to_write(cause);
    }
    existed_ = fs::exists(path_, error);
    if (existed_ && !may_exist) {
        fs::remove(sibling("lock"), error);
        refuse("{}: already exists; {}, or choose another name", name_, remedy);
    }
    fs::remove(draft(), error);  // of a writer that was killed
}

OutputFile::~OutputFile() {
    std::error_code ignored;
    fs::remove(draft(), ignored);
    fs::remove(sibling("lock"), ignored);
}

fs::path OutputFile::sibling(const char* suffix) const {
    return path_.parent_path() / fmt::format(".{}.rondo-{}", path_.filename().string(), suffix);
}

bool OutputFile::owner_lives() const {
    std::string host;
    int process = 0;
    struct stat status {};
    if (!(std::ifstream(sibling("lock")) >> host >> process) ||
        fstat(lock_.number(), &status) != 0) {
        return false;
    }
    return host == host_name() ? process_lives(process)
                               : std::time(nullptr) - status.st_mtime < silence_seconds;
}

// The lock is on a file beside the output, so that readers never meet it.
void OutputFile::lock() {
    while (true) {
        lock_ = Descriptor(sibling("lock"), O_RDWR | O_CREAT);
        const bool locked = flock(lock_.number(), LOCK_EX | LOCK_NB) == 0;
        // Some file systems have no locks, and some have locks that other machines do not see.
        const bool taken = !locked && errno == EWOULDBLOCK;
        std::string host;
        std::ifstream(sibling("lock")) >> host;
        if (taken || ((!locked || host != host_name()) && owner_lives())) {
            refuse("{}: another rondo is writing it{}; wait for that one, or choose another name",
                   name_,
                   host.empty() || host == host_name()
                       ? ""
                       : fmt::format(" on {}, or was less than {} s ago", host, silence_seconds));
        }
        struct stat held {};
        struct stat named {};
        // The last owner may have removed the file between our opening and our locking it.
        if (fstat(lock_.number(), &held) == 0 && stat(sibling("lock").c_str(), &named) == 0 &&
            held.st_ino == named.st_ino) {
            break;
        }
    }
    const std::string owner = fmt::format("{} {}\n", host_name(), getpid());
    // On a full disk this fails, but a file that is already there can still be finished.
    [[maybe_unused]] const ssize_t written = pwrite(lock_.number(), owner.data(), owner.size(), 0);
}

void OutputFile::keep_alive() const { futimens(lock_.number(), nullptr); }

void OutputFile::require_space(std::uint64_t bytes) const {
    std::error_code error;
    const fs::space_info space = fs::space(path_.parent_path(), error);
    if (!error && space.capacity > 0 && space.available < bytes) {
        fail(
            "{}: not enough space on the disk: it needs {} and {} are free; free some, or write "
            "elsewhere",
            name_, size_text(static_cast<double>(bytes)),
            size_text(static_cast<double>(space.available)));
    }
}

void OutputFile::publish(std::string_view text) const {
    try {
        const Descriptor file(draft(), text.empty() ? O_RDWR : O_RDWR | O_CREAT | O_TRUNC);
        file.write(0, text);
        file.sync();
        fs::rename(draft(), path_);
        fsync(Descriptor(path_.parent_path(), O_RDONLY).number());
    } catch (const std::system_error& cause) {
        fail_to_write(cause);
    }
}

void OutputFile::fail_to_write(const std::exception& cause) const {
    fail(
        "{}: cannot write it ({}); check the disk's space and your permissions. What was saved "
        "before is intact",
        name_, cause.what());
}

std::unique_ptr<OutputFile> output_if_named(const fs::path& path, bool may_exist) {
    return path.empty() ? nullptr : std::make_unique<OutputFile>(path, may_exist);
}

void warn_if_misnamed(const fs::path& output) {
    const std::string suffix = lower_case(output.extension().string());
    const bool is_picture = is_among(suffix, ".png .svg .pdf .jpg");
    if (is_picture || is_among(suffix, ".csv .tsv .txt .dat .json .toml .xlsx .npy .npz .mat")) {
        log::warn(fmt::format(
            "{}: this is written as HDF5, whatever its name; end the name in .h5, "
            "and use {}",
            output.string(), is_picture ? "`rondo plot` for a picture" : "`rondo export` for CSV"));
    }
}

void require_distinct(const fs::path& output, const fs::path& input) {
    if (std::error_code ignored; fs::equivalent(output, input, ignored)) {
        refuse("{}: is also an input of this command; choose another name for the output",
               output.string());
    }
}

}  // namespace rondo
