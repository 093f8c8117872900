// The machine that the report runs on, and the programs that the bundle brings to it.
#pragma once

#include "report/record.hpp"

namespace rondo::report {

/// A directory under TMPDIR, which is removed with all that it holds.
struct Scratch {
    Scratch();
    ~Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

    std::filesystem::path path;
};

class Node {
public:
    /// Sets the environment of all programs to come. Of several GPUs they see only the first.
    Node(Log& log, const Scratch& scratch, bool is_emulated);

    [[nodiscard]] bool is_emulated() const { return is_emulated_; }

    // These three have the emulated back end, if that is asked for.
    [[nodiscard]] std::string rondo() const;
    [[nodiscard]] std::string backend_tests() const;
    [[nodiscard]] std::string throughput() const;
    [[nodiscard]] std::string bundled(const char* name) const { return bundle_ / name; }
    [[nodiscard]] const std::filesystem::path& scratch() const { return scratch_; }

    Finished run(const Command& command) const { return report::run(command, log_); }

    struct Watched {
        Finished finished;
        /// The share of its time in which a kernel ran; nothing if nvidia-smi does not say.
        std::optional<double> busy_share;
    };
    [[nodiscard]] Watched run_watching_gpu(const Command& command) const;

    /// Writes down what the machine is, and warns of anything that would spoil the timings.
    void survey(Record& record, double limit);
    /// Several processes can use the GPU at once.
    [[nodiscard]] bool is_gpu_shared() const { return is_gpu_shared_; }

private:
    [[nodiscard]] std::vector<std::string> gpu_query(const char* fields) const;

    Log& log_;
    bool is_emulated_, is_gpu_shared_ = true;
    std::filesystem::path bundle_, scratch_;
    std::string gpu_;  ///< as CUDA_VISIBLE_DEVICES and nvidia-smi name it
};

}  // namespace rondo::report
