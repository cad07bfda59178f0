#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <surface/result.h>

namespace surface::compositor::cpu {

/// Memory for buffers that are decoded ahead, because they are not read row by row. A block that a frame has
/// used is kept for the next.
class Staging {
public:
    /// `words` of them, with `decoding_slack` on both sides. Pages that are not touched cost nothing.
    Result<std::uint32_t*> take(std::size_t words);
    /// Makes the blocks that were taken free again, and lets go of the others.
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
