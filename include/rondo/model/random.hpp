// Random numbers that are a function of a seed and a place, so there is no state to save and every
// back end gets the same. The bits are those of Random123's Threefry.
#pragma once

#include "rondo/model/number.hpp"

#define R123_USE_SSE 0  // or it includes every intrinsic
#define R123_ASSERT(condition) static_cast<void>(0)
#ifdef __CUDACC__
#define R123_CUDA_DEVICE __host__ __device__
#endif
#include <Random123/threefry.h>

namespace rondo::model {

/// What the numbers are drawn for. Each purpose has a stream of its own.
enum class Stream : std::uint8_t { noise, placement, spread };

inline constexpr int draws_at_once = 4;

struct Draws {
    std::uint32_t bits[draws_at_once];
};

/// A 64-bit number in halves, with which a loop over cars can be vectorised.
struct Halves {
    std::uint32_t low, high;

    static RONDO_SHARED Halves of(std::uint64_t whole) {
        return {static_cast<std::uint32_t>(whole), static_cast<std::uint32_t>(whole >> 32)};
    }
};

RONDO_SHARED Draws draw(Halves seed, Stream stream, std::uint32_t car, Halves place) {
    constexpr unsigned rounds = 12;  // with which its authors have it pass all of BigCrush
    const threefry4x32_ctr_t bits =
        threefry4x32_R(rounds, {{car, place.low, place.high, static_cast<std::uint32_t>(stream)}},
                       {{seed.low, seed.high, 0, 0}});
    return {{bits.v[0], bits.v[1], bits.v[2], bits.v[3]}};
}

/// A standard normal number, by its quantile. That is right to 3e-4 within 3, and to 3e-3 at its
/// greatest, 6.3. It has no branch, so it vectorises. It calls no library and fuses no operation,
/// so every processor gives the same bits.
RONDO_SHARED float normal(std::uint32_t bits) {
    constexpr std::uint32_t sign = 0x80000000, mantissa = 0x007FFFFF, one = 0x3F800000;
    const float tails =
        static_cast<float>(static_cast<std::int32_t>(bits & ~sign)) * 0x1p-31F + 0x1p-32F;
    const auto product = bit_cast<std::uint32_t>(tails * (2 - tails));

    const float m = bit_cast<float>((product & mantissa) | one) - 1;
    float log2 = 0.0442437413F * m - 0.191262512F;
    log2 = ((log2 * m + 0.413555051F) * m - 0.708372152F) * m + 1.44183587F;
    const float w = static_cast<float>(127 - static_cast<std::int32_t>(product >> 23)) - log2 * m;

    float ratio = (-9.05741431e-10F * w + 1.11479916e-7F) * w - 5.5976327e-6F;
    ratio = ((ratio * w + 1.45924986e-4F) * w - 2.0123136e-3F) * w + 9.89274427e-3F;
    ratio = (ratio * w + 0.225649664F) * w + 1.25366166F;
    return bit_cast<float>(bit_cast<std::uint32_t>(ratio * (1 - tails)) ^ (bits & sign));
}

/// The bits of a car's noise, for the four steps that this one is among.
RONDO_SHARED Draws noise_draws(std::uint64_t seed, int car, std::uint64_t step) {
    return draw(Halves::of(seed), Stream::noise, static_cast<std::uint32_t>(car),
                Halves::of(step / draws_at_once));
}

}  // namespace rondo::model
