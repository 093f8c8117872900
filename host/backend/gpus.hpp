// Which GPUs a run takes, and their engines.
#pragma once

#include "backend/backend.hpp"

namespace rondo {

class SideThread;

/// CUDA keeps a current GPU for each thread, and to set it back would open a GPU that may be
/// another user's. So whatever the caller's thread asks of these engines is done on a thread aside.
class Gpus {
public:
    /// Takes those of `found` that the request allows and that run a kernel. One that does not is
    /// skipped with a warning or, if the request names it, is an Error. There may be none left.
    Gpus(const BackendRequest& request, const cuda::Search& found);

    [[nodiscard]] const std::vector<cuda::Device>& devices() const { return devices_; }
    /// Why the last one that was skipped did not run, and what to do about it.
    [[nodiscard]] const std::string& problem() const { return problem_; }
    [[nodiscard]] const std::string& remedy() const { return remedy_; }

    /// As cuda::make_engine().
    [[nodiscard]] std::unique_ptr<Engine> engine(const cuda::Device& device, Precision precision,
                                                 const cuda::Load& load) const;

private:
    std::shared_ptr<SideThread> aside_;
    std::vector<cuda::Device> devices_;
    std::string problem_, remedy_;
};

}  // namespace rondo
