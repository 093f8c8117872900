#include "store/trajectory_file.hpp"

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
    const h5::Extent extent{trajectory.time.size(), trajectory.h.size() / trajectory.time.size()};
    const h5::Handle time = dataset("t", "time t", H5T_IEEE_F64LE, {extent[0]}, trajectory.time);
    h5::make_dimension(time, "t");
    const h5::Handle car =
        create_counting_dimension(file, "car", "car n, which follows car n - 1", extent[1]);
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
    write_whole_file(output, provenance, spec,
                     [&](hid_t file) { write_contents(file, result, trajectory); });
}

}  // namespace rondo
