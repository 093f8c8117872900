#include "backend/gpus.hpp"

#include <algorithm>
#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/asio/use_future.hpp>

#include "backend/trial.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"

namespace rondo {

/// Does work in place of the thread that made it. Any other thread does its own.
class SideThread {
public:
    template <class Work>
    auto run(const Work& work) {
        if (std::this_thread::get_id() != maker_) {
            return work();
        }
        return boost::asio::post(thread_, boost::asio::use_future(std::cref(work))).get();
    }

private:
    std::thread::id maker_ = std::this_thread::get_id();
    boost::asio::thread_pool thread_{1};
};

namespace {

class EngineAside final : public Engine {
public:
    EngineAside(std::shared_ptr<SideThread> aside, std::unique_ptr<Engine> engine)
        : aside_(std::move(aside)), engine_(std::move(engine)) {}
    ~EngineAside() override {
        aside_->run([this] { engine_.reset(); });
    }

    [[nodiscard]] Capacity capacity() const override { return engine_->capacity(); }
    Slot admit(const RingSetup& ring, const Cars& cars, const Orders& orders,
               const Past* past) override {
        return aside_->run([&] { return engine_->admit(ring, cars, orders, past); });
    }
    std::span<const Report> advance() override {
        return aside_->run([&] { return engine_->advance(); });
    }
    void order(Slot slot, const Orders& orders) override {
        aside_->run([&] { engine_->order(slot, orders); });
    }
    void drop(Slot slot) override {
        aside_->run([&] { engine_->drop(slot); });
    }
    [[nodiscard]] Cars cars(Slot slot) override {
        return aside_->run([&] { return engine_->cars(slot); });
    }
    [[nodiscard]] Past past(Slot slot) override {
        return aside_->run([&] { return engine_->past(slot); });
    }

private:
    std::shared_ptr<SideThread> aside_;
    std::unique_ptr<Engine> engine_;
};

/// The ones that it names, in that order, or else all.
std::vector<cuda::Device> allowed_devices(const BackendRequest& request,
                                          const cuda::Search& found) {
    std::vector<cuda::Device> devices =
        request.devices.empty() ? found.usable : decltype(devices){};
    for (const int index : request.devices) {
        const auto device = std::ranges::find(found.usable, index, &cuda::Device::index);
        if (device == found.usable.end()) {
            std::vector<int> indices(found.usable.size());
            std::ranges::transform(found.usable, indices.begin(), &cuda::Device::index);
            refuse("--devices: there is no usable GPU {}; choose from {}", index,
                   fmt::join(indices, ","));
        }
        if (std::ranges::count(request.devices, index) > 1) {
            refuse("--devices: GPU {} is named twice; name each once", index);
        }
        devices.push_back(*device);
    }
    return devices;
}

}  // namespace

Gpus::Gpus(const BackendRequest& request, const cuda::Search& found)
    : aside_(std::make_shared<SideThread>()) {
    std::vector<cuda::Device> allowed = allowed_devices(request, found);
    if (!found.problem.empty() && request.devices.empty()) {
        log::warn(fmt::format("a GPU is skipped: {}; {}", found.problem, found.remedy));
    }
    // The processes of a machine take its GPUs in turn. A thread drives only one.
    std::rotate(allowed.begin(), allowed.begin() + request.machine.place % std::ssize(allowed),
                allowed.end());
    const std::size_t most = request.machine.processes > 1 ? 1
                             : request.threads > 0         ? request.threads
                                                           : allowed.size();
    for (const cuda::Device& device : allowed) {
        if (devices_.size() == most) {
            if (request.machine.processes == 1) {
                log::warn(
                    fmt::format("--threads: {0} can drive only {0} of the {1} GPUs; give at "
                                "least {1} to use all",
                                most, allowed.size()));
            }
            break;
        }
        try {
            if (device.needs_compiling) {
                log::info(
                    fmt::format("This build has no machine code for GPU {} ({}). Unless the driver "
                                "has kept it from an earlier run, it now compiles some, which "
                                "takes about a minute; building rondo on this machine avoids that.",
                                device.index, device.name));
            }
            // Only a launch shows whether the driver can load the kernels, and it leaves them
            // loaded for a run that is timed.
            const RingSetup ring{default_ov(0), 1, 2, 2, {StartKind::kick}};
            one_round(*engine(device, request.precision, {}), std::array{TrialRing(ring, 0.1)});
            devices_.push_back(device);
        } catch (const cuda::Failure& failure) {
            problem_ = fmt::format("GPU {} ({}) cannot be used: {}", device.index, device.name,
                                   failure.cause());
            remedy_ = failure.remedy();
            if (!request.devices.empty()) {
                fail("--devices: {}; {}, or name another", problem_, remedy_);
            }
            log::warn(fmt::format("{}, so it is skipped; {}", problem_, remedy_));
        }
    }
}

std::unique_ptr<Engine> Gpus::engine(const cuda::Device& device, Precision precision,
                                     const cuda::Load& load) const {
    return std::make_unique<EngineAside>(
        aside_, aside_->run([&] { return cuda::make_engine(device, precision, load); }));
}

}  // namespace rondo
