// Keeps a batch of rings on one device, and runs their rounds on a stream of its own.
#include <utility>

#include "cuda/batch_memory.hpp"
#include "cuda/devices.hpp"
#include "cuda/schedule.hpp"
#include "cuda/tables.hpp"

namespace rondo::cuda {
namespace {

/// For each multiprocessor. Enough to fill it, and few enough that a launch takes about a tenth of
/// a second where float64 is slowest, well inside a display's watchdog.
constexpr Capacity multiprocessor_load{128, 8192};

template <class Real>
class CudaEngine final : public Engine {
public:
    /// The device must be current.
    CudaEngine(const Device& device, Capacity work, int sharers)
        : device_(device.index), tables_(DeviceTables<Real>::of(device.index)) {
        const auto count = static_cast<std::uint64_t>(device.multiprocessors);
        memory_ =
            BatchMemory<Real>::fitting({std::min(work.rings, count * multiprocessor_load.rings),
                                        std::min(work.cars, count * multiprocessor_load.cars)},
                                       0.5 / sharers);
    }

    ~CudaEngine() override {
        cudaSetDevice(device_);
        cudaStreamSynchronize(stream_.handle());
    }

    [[nodiscard]] Capacity capacity() const override { return memory_.capacity; }

    void admit(const RingSetup& setup, const Cars& cars) override {
        select_device();
        if (rings_.empty() && cars.size() > memory_.capacity.cars) {
            const std::uint64_t rings = memory_.capacity.rings;
            memory_ = {};
            memory_ = BatchMemory<Real>({rings, cars.size()});
        }
        if (rings_.size() == memory_.capacity.rings ||
            car_count_ + cars.size() > memory_.capacity.cars) {
            throw std::logic_error("a ring was admitted beyond the engine's capacity");
        }
        Ring ring{job_for<Real>(setup), setup.ov->kind(), layout_for(setup.cars), car_count_};
        if (ring.job.ov.table != nullptr) {
            ring.job.ov.table = tables_->rows(setup.ov, stream_);
        }
        convert_cars<Real, double>(cars, &memory_.staged_cars[staged_count_]);
        staged_count_ += cars.size();
        car_count_ += cars.size();
        rings_.push_back(ring);
    }

    std::span<const model::Observation> advance(std::span<const Orders> orders) override {
        upload_staged();
        const Schedule schedule = upload_orders(orders);
        const RoundMemory<Real> round{
            memory_.tasks.device.begin(),       memory_.rings.device.begin(), memory_.cars.begin(),
            memory_.spare_cars.begin(),         memory_.cars_before.begin(),  memory_.logs.begin(),
            memory_.observations.device.begin()};
        for (const Launch& launch : schedule.launches) {
            launch_round(launch, round, stream_);
        }
        stream_.download(memory_.observations.host, round.observations, rings_.size());
        stream_.wait();
        return {memory_.observations.host.data(), rings_.size()};
    }

    void retain(std::span<const std::uint8_t> keep) override {
        upload_staged();
        keep_flagged(rings_, keep);
        car_count_ = 0;
        for (std::size_t i = 0; i < rings_.size(); ++i) {
            const std::size_t shift = rings_[i].first_car - car_count_;
            rings_[i].first_car = car_count_;
            car_count_ += rings_[i].job.cars;
            memory_.extents.host[i] = {static_cast<unsigned>(car_count_),
                                       static_cast<unsigned>(shift)};
        }
        stream_.upload(memory_.extents, rings_.size());
        compact_cars(memory_.cars.begin(), memory_.spare_cars.begin(), car_count_,
                     memory_.extents.device.begin(), rings_.size(), stream_);
        std::swap(memory_.cars, memory_.spare_cars);
    }

    [[nodiscard]] Cars cars(std::size_t ring) override {
        upload_staged();
        Cars cars(static_cast<std::size_t>(rings_[ring].job.cars));
        stream_.download(memory_.staged_cars, memory_.cars.begin() + rings_[ring].first_car,
                         cars.size());
        stream_.wait();
        convert_cars<double, Real>({memory_.staged_cars.data(), cars.size()}, cars.data());
        return cars;
    }

private:
    struct Ring {
        model::RingJob<Real> job;
        int kind;
        Layout layout;
        std::size_t first_car;
    };

    /// The current device belongs to the host thread, and an engine may change threads.
    void select_device() const { RONDO_CUDA(cudaSetDevice(device_)); }

    /// Callers wait for the stream before they return, which frees the staging area again.
    void upload_staged() {
        select_device();
        if (staged_count_ > 0) {
            stream_.upload(memory_.cars.begin() + (car_count_ - staged_count_), memory_.staged_cars,
                           staged_count_);
            staged_count_ = 0;
        }
    }

    Schedule upload_orders(std::span<const Orders> orders) {
        std::vector<std::pair<RingShape, unsigned>> sorted;
        for (unsigned slot = 0; slot < rings_.size(); ++slot) {
            Ring& ring = rings_[slot];
            apply(orders[slot], ring.job);
            sorted.push_back({{ring.kind, ring.layout, ring.job.steps, ring.job.cars}, slot});
        }
        if (!std::ranges::is_sorted(sorted)) {
            std::ranges::sort(sorted);
        }
        std::vector<RingShape> shapes;
        for (const auto& [shape, slot] : sorted) {
            const Ring& ring = rings_[slot];
            memory_.rings.host[shapes.size()] = {ring.job, static_cast<unsigned>(ring.first_car),
                                                 slot};
            shapes.push_back(shape);
        }
        Schedule schedule = schedule_round(shapes);
        std::ranges::copy(schedule.tasks, memory_.tasks.host.data());
        stream_.upload(memory_.rings, rings_.size());
        stream_.upload(memory_.tasks, schedule.tasks.size());
        return schedule;
    }

    int device_;
    std::shared_ptr<DeviceTables<Real>> tables_;
    Stream stream_;
    BatchMemory<Real> memory_;
    std::vector<Ring> rings_;
    std::size_t car_count_ = 0;
    std::size_t staged_count_ = 0;  ///< the last of the cars are still in the staging area
};

}  // namespace

std::unique_ptr<Engine> make_engine(const Device& device, Precision precision, Capacity work,
                                    int sharers) {
    RONDO_CUDA(cudaSetDevice(device.index));
    if (precision == Precision::float32) {
        return std::make_unique<CudaEngine<float>>(device, work, sharers);
    }
    return std::make_unique<CudaEngine<double>>(device, work, sharers);
}

}  // namespace rondo::cuda
