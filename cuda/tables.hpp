// The rows of the OV tables on one device. Its engines share them, so each table goes there once:
// an allocation stalls every stream of the device.
#pragma once

#include <algorithm>
#include <map>
#include <mutex>

#include "cuda/resources.hpp"
#include "ov/function.hpp"

namespace rondo::cuda {

template <class Real>
class DeviceTables {
public:
    /// They last as long as any engine of the device holds them.
    static std::shared_ptr<DeviceTables> of(int device) {
        static std::mutex mutex;
        static std::map<int, std::weak_ptr<DeviceTables>> by_device;
        const std::scoped_lock lock(mutex);
        std::shared_ptr<DeviceTables> tables = by_device[device].lock();
        if (!tables) {
            by_device[device] = tables = std::make_shared<DeviceTables>();
        }
        return tables;
    }

    /// The device must be current.
    const Real* rows(const Ov& ov, const Stream& stream) {
        const std::scoped_lock lock(mutex_);
        if (!rows_.contains(ov)) {
            const model::Coefficients<Real> host = ov->coefficients<Real>();
            const std::size_t count = std::size_t{3} * host.table_rows;
            Mirrored<Real> rows(count);
            std::copy_n(host.table, count, rows.host.data());
            stream.upload(rows, count);
            stream.wait();
            rows_[ov] = std::move(rows.device);
        }
        return rows_[ov].begin().address;
    }

private:
    std::mutex mutex_;
    std::map<Ov, DeviceArray<Real>> rows_;
};

}  // namespace rondo::cuda
