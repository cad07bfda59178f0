#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <surface/result.h>

namespace surface::compositor::cpu {

/// Memory for buffers that cannot be decoded row by row, and so are decoded before drawing. A block that one
/// frame has used is kept for the next frame.
class Staging {
public:
    /// Returns room for `words` words, plus `decoding_slack` on both sides. The memory is not initialised.
    Result<std::uint32_t*> take(std::size_t words);
    /// Makes this frame's blocks available again, and frees the unused blocks.
    void end_frame();

private:
    struct Block {
        std::unique_ptr<std::uint32_t[]> words;  // NOLINT(modernize-avoid-c-arrays): a vector would fill it
        std::size_t size = 0;
    };

    std::vector<Block> blocks_;
    std::size_t taken_ = 0;
};

}  // namespace surface::compositor::cpu
