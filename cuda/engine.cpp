// Keeps a batch of rings on one device, and runs their rounds on a stream of its own.
#include <deque>
#include <utility>

#include "cuda/batch_memory.hpp"
#include "cuda/devices.hpp"
#include "cuda/histories.hpp"
#include "cuda/schedule.hpp"
#include "cuda/tables.hpp"
#include "engine/slots.hpp"

namespace rondo::cuda {
namespace {

/// For each multiprocessor. Enough to fill it, and few enough that a launch takes about a tenth of
/// a second where float64 is slowest, well inside a display's watchdog.
constexpr Capacity multiprocessor_load{128, 8192};
/// The engines of a device hold this many loads between them: one runs while the host judges the
/// other. More would only make each round, and so the slowest ring, take longer.
constexpr std::uint64_t loads_at_once = 2;
/// With fewer cars than this a multiprocessor has no more than a warp for each of its four
/// schedulers, even at the shortest runs.
constexpr std::uint64_t sparse_cars = 4 * warp_size * block_run;
/// For one engine: as many as there are layouts of warps, and one for blocks.
constexpr std::size_t most_streams = warp_runs.size() + 1;

template <class Real>
class CudaEngine final : public Engine {
public:
    /// The device must be current.
    CudaEngine(const Device& device, const Load& load)
        : device_(device.index), tables_(DeviceTables<Real>::of(device.index)) {
        const auto share = [&](std::uint64_t each, std::uint64_t loads) {
            return each * device.multiprocessors * loads /
                   std::max<std::uint64_t>(load.sharers, loads);
        };
        few_cars_ = load.few_cars.value_or(share(sparse_cars, 1));
        memory_ = BatchMemory<Real>::fitting(
            {std::min(load.most.rings, share(multiprocessor_load.rings, loads_at_once)),
             std::min(load.most.cars, share(multiprocessor_load.cars, loads_at_once))},
            0.5 / load.sharers, Histories<Real>::bytes_for_car(load.history_rows));
        memory_.clear_what_comes_down(stream_);
    }

    ~CudaEngine() override {
        cudaSetDevice(device_);
        cudaStreamSynchronize(stream_.handle());
    }

    [[nodiscard]] Capacity capacity() const override { return memory_.capacity; }

    Slot admit(const RingSetup& setup, const Cars& cars, const Orders& orders,
               const Past* past) override {
        make_room(cars.size());
        const Slot slot = rings_.take();
        Ring& ring = rings_[slot];
        ring.setup = as_stepped(setup);
        ring.orders = OrderedRing<Real>::of(ring.setup);
        const model::RingJob<Real>& job = ring.orders.job;
        histories_.add(slot, job.cars * job.layers, history_columns(job.cars) * job.layers,
                       history_of<Real>(ring.setup, cars, past));
        const int record_pairs = job.cars * job.record_pairs;
        records_.add(slot, record_pairs, record_pairs, records_of(ring.setup, job, past));
        if (ring.orders.job.ov.table != nullptr) {
            select_device();
            ring.orders.job.ov.table = tables_->rows(ring.setup.given_ov(), stream_);
        }
        if (ring.orders.job.program != nullptr) {
            ring.orders.job.program = upload_program(slot, *ring.orders.job.program);
        }
        note_change(slot, orders,
                    past == nullptr ? model::Forget::everything : model::Forget::nothing);
        by_shape_.add(ring.shape, {slot, static_cast<unsigned>(cars_end_)});
        is_scheduled_ = false;
        convert<model::Car, Real, double>(cars, &memory_.staged_cars[staged_count_]);
        staged_count_ += cars.size();
        cars_end_ += cars.size();
        car_count_ += cars.size();
        if (past != nullptr) {
            select_device();
            memory_.staged_notes[0] = past->notes;
            stream_.upload(memory_.notes.begin() + slot, memory_.staged_notes, 1);
            stream_.wait();
        }
        return slot;
    }

    std::span<const Report> advance() override {
        upload_pending();
        if (!std::exchange(is_scheduled_, true)) {
            schedule_ = by_shape_.schedule(car_count_ < few_cars_, memory_.places.host.data(),
                                           memory_.tasks.host.data());
            stream_.upload(memory_.places, schedule_.ring_count);
            stream_.upload(memory_.tasks, schedule_.task_count);
        }
        stream_.clear(memory_.news_bytes.device.begin());
        start_launches();
        stream_.download(memory_.news_bytes, 1);
        stream_.wait();
        return download_news(memory_.news_bytes.host[0]);
    }

    void order(Slot slot, const Orders& orders) override {
        const RingShape before = rings_[slot].shape;
        note_change(slot, orders, orders.forget);
        if (const RingShape shape = rings_[slot].shape; shape != before) {
            by_shape_.add(shape, by_shape_.remove(before, slot));
            is_scheduled_ = false;
        }
    }

    void drop(Slot slot) override {
        by_shape_.remove(rings_[slot].shape, slot);
        is_scheduled_ = false;
        car_count_ -= static_cast<std::size_t>(rings_[slot].shape.cars);
        histories_.drop(slot);
        records_.drop(slot);
        rings_[slot].setup = {};  // so that its table can make way
        rings_.give_back(slot);
    }

    [[nodiscard]] Cars cars(Slot slot) override {
        upload_pending();
        const RingShape shape = rings_[slot].shape;
        Cars cars(static_cast<std::size_t>(shape.cars));
        stream_.download(memory_.staged_cars,
                         memory_.cars.begin() + by_shape_.place_of(shape, slot).first_car,
                         cars.size());
        stream_.wait();
        convert<model::Car, double, Real>({memory_.staged_cars.data(), cars.size()}, cars.data());
        return cars;
    }

    [[nodiscard]] Past past(Slot slot) override {
        histories_.put_in_order(slot);
        upload_pending();
        stream_.download(memory_.staged_notes, memory_.notes.begin() + slot, 1);
        stream_.wait();
        return {memory_.staged_notes[0], histories_.download(slot, stream_),
                records_.download(slot, stream_)};
    }

private:
    struct Ring {
        OrderedRing<Real> orders{};
        RingSetup setup{};
        RingShape shape{};
        std::size_t change{};  ///< its place among the pending ones, if it has one
    };

    [[nodiscard]] Launcher<Real> launcher() const { return {memory_.on_device(), stream_}; }

    /// Side by side, since each may be too small to fill the device.
    void start_launches() {
        const std::vector<Launch>& launches = schedule_.launches;
        const std::size_t streams = std::clamp<std::size_t>(launches.size(), 1, most_streams);
        while (side_streams_.size() + 1 < streams) {
            side_streams_.emplace_back();
        }
        for (std::size_t i = 1; i < streams; ++i) {
            side_streams_[i - 1].follow(stream_);
        }
        for (std::size_t i = 0; i < launches.size(); ++i) {
            const Stream& stream = i % streams == 0 ? stream_ : side_streams_[i % streams - 1];
            Launcher<Real>{memory_.on_device(), stream}.round(launches[i]);
        }
        for (std::size_t i = 1; i < streams; ++i) {
            stream_.follow(side_streams_[i - 1]);
        }
    }

    /// The current device belongs to the host thread, and an engine may change threads.
    void select_device() const { RONDO_CUDA(cudaSetDevice(device_)); }

    /// Returns where it will be on the device. Only a batch that has programs takes room for them.
    const model::LawProgram<Real>* upload_program(Slot slot,
                                                  const model::LawProgram<Real>& program) {
        select_device();
        if (programs_.host.data() == nullptr) {
            programs_ = Mirrored<model::LawProgram<Real>>(memory_.capacity.rings);
        }
        programs_.host[slot] = program;
        stream_.upload_one(programs_, slot);
        return (programs_.device.begin() + slot).address;
    }

    /// A slot has at most one pending change, since they are carried out all at once.
    void note_change(Slot slot, const Orders& orders, model::Forget forget) {
        Ring& ring = rings_[slot];
        ring.shape = {ring.orders.take(ring.setup, orders), orders.steps, ring.setup.cars};
        histories_.set_depth(slot, ring.orders.job.depth);
        if (ring.change >= change_count_ || memory_.changes.host[ring.change].slot != slot) {
            ring.change = change_count_++;
        }
        memory_.changes.host[ring.change] = {ring.orders, slot, forget};
    }

    /// Callers wait for the stream before they return, which frees the staging areas again.
    void upload_pending() {
        select_device();
        if (staged_count_ > 0) {
            stream_.upload(memory_.cars.begin() + (cars_end_ - staged_count_), memory_.staged_cars,
                           staged_count_);
            staged_count_ = 0;
        }
        if (change_count_ > 0) {
            stream_.upload(memory_.changes, change_count_);
            launcher().changes(memory_.changes.device.begin(), static_cast<int>(change_count_));
            change_count_ = 0;
        }
        histories_.carry_out(launcher(), memory_.histories.address());
        records_.carry_out(launcher(), memory_.records.address());
    }

    void make_room(std::size_t cars) {
        if (rings_.taken() == 0 && cars > memory_.capacity.cars) {
            select_device();
            const std::uint64_t rings = memory_.capacity.rings;
            memory_ = {};
            memory_ = BatchMemory<Real>({rings, cars});
            memory_.clear_what_comes_down(stream_);
            cars_end_ = staged_count_ = change_count_ = 0;
        }
        if (rings_.taken() == memory_.capacity.rings || car_count_ + cars > memory_.capacity.cars) {
            throw std::logic_error("a ring was admitted beyond the engine's capacity");
        }
        if (cars_end_ + cars > memory_.car_room || staged_count_ + cars > memory_.capacity.cars) {
            close_gaps();
        }
    }

    void close_gaps() {
        upload_pending();
        std::size_t count = 0;
        cars_end_ = 0;
        by_shape_.for_each([&](RingShape shape, Place& place) {
            const auto first = static_cast<unsigned>(cars_end_);
            cars_end_ += static_cast<std::size_t>(shape.cars);
            memory_.extents.host[count++] = {static_cast<unsigned>(cars_end_),
                                             std::exchange(place.first_car, first) - first};
        });
        stream_.upload(memory_.extents, count);
        compact_cars(memory_.cars.begin(), memory_.spare_cars.begin(), cars_end_,
                     memory_.extents.device.begin(), count, stream_);
        std::swap(memory_.cars, memory_.spare_cars);
    }

    std::span<const Report> download_news(std::size_t bytes) {
        reports_.clear();
        if (bytes > 0) {
            stream_.download(memory_.news, bytes);
            stream_.wait();
        }
        for (std::size_t place = 0; place < bytes;) {
            const auto* packed = reinterpret_cast<const PackedReport*>(&memory_.news.host[place]);
            const int fronts = packed->observation.front_count;
            const std::span own(reinterpret_cast<const model::Front*>(packed + 1),
                                static_cast<std::size_t>(fronts));
            const auto* samples = reinterpret_cast<const model::Samples*>(own.data() + fronts);
            reports_.push_back(
                {packed->slot, packed->observation, own, packed->has_samples ? samples : nullptr});
            place += PackedReport::bytes_with(fronts, packed->has_samples);
        }
        return reports_;
    }

    int device_;
    std::shared_ptr<DeviceTables<Real>> tables_;
    Stream stream_;
    std::deque<Stream> side_streams_;
    BatchMemory<Real> memory_;
    Histories<Real> histories_, records_;
    Mirrored<model::LawProgram<Real>> programs_;  ///< by slot
    std::size_t few_cars_ = 0;

    Slots<Ring> rings_;
    RingsByShape by_shape_;
    Schedule schedule_;
    bool is_scheduled_ = false;
    std::vector<Report> reports_;
    std::size_t car_count_ = 0;
    std::size_t cars_end_ = 0;      ///< in the array of all cars, with its gaps
    std::size_t staged_count_ = 0;  ///< the last of the cars are still in the staging area
    std::size_t change_count_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_engine(const Device& device, Precision precision, const Load& load) {
    RONDO_CUDA(cudaSetDevice(device.index));
    if (precision == Precision::float32) {
        return std::make_unique<CudaEngine<float>>(device, load);
    }
    return std::make_unique<CudaEngine<double>>(device, load);
}

}  // namespace rondo::cuda
