#include "store/trajectory_file.hpp"

#include <numeric>

#include "store/datasets.hpp"

namespace rondo {
namespace {

void write_contents(hid_t file, const RingResult& result, const Trajectory& trajectory) {
    const auto dataset = [&](const char* name, const char* long_name, hid_t type,
                             const h5::Extent& extent, std::span<const double> values) {
        h5::Handle made = h5::create_dataset(file, name, type, extent, long_name);
        h5::write(made, 0, values);
        return made;
    };
    std::vector<double> cars(trajectory.h.size() / trajectory.time.size());
    std::iota(cars.begin(), cars.end(), 0);
    const h5::Extent extent{trajectory.time.size(), cars.size()};
    const h5::Handle time = dataset("t", "time t", H5T_IEEE_F64LE, {extent[0]}, trajectory.time);
    const h5::Handle car =
        dataset("car", "car n, which follows car n - 1", H5T_STD_I64LE, {extent[1]}, cars);
    h5::make_dimension(time, "t");
    h5::make_dimension(car, "car");
    for (const h5::Handle& motion :
         {dataset("h", "headway", H5T_IEEE_F64LE, extent, trajectory.h),
          dataset("v", "speed", H5T_IEEE_F64LE, extent, trajectory.v),
          dataset("x", "position, not wrapped", H5T_IEEE_F64LE, extent, trajectory.x)}) {
        h5::attach_dimension(motion, 0, time, "t");
        h5::attach_dimension(motion, 1, car, "car");
    }
    for (const Variable& variable : variables) {
        h5::write(create_variable(file, variable, {}), 0, std::array{variable.of(result)});
    }
}

}  // namespace

void write_trajectory(const OutputFile& output, const Provenance& provenance, const Spec& spec,
                      const RingResult& result, const Trajectory& trajectory) {
    output.require_space(3 * trajectory.h.size() * sizeof(double));
    try {
        const h5::Lock lock;
        h5::Handle file = h5::create_file(output.draft());
        write_provenance(file, provenance, spec);
        write_contents(file, result, trajectory);
        file.close_file();
    } catch (const h5::Failure& cause) {
        output.fail_to_write(cause);
    }
    output.publish();
}

}  // namespace rondo
