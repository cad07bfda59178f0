#include "compositor/render/cpu/staging.h"

#include "compositor/render/cpu/non_rgba8_source.h"
#include "shared/fail.h"

namespace surface::compositor::cpu {

Result<std::uint32_t*> Staging::take(std::size_t words) {
    if (taken_ == blocks_.size()) {
        blocks_.emplace_back();
    }
    Block& block = blocks_[taken_];
    if (block.size != words) {
        block = {};
        block.words.reset(new (std::nothrow) std::uint32_t[words + 2 * decoding_slack]);
        if (!block.words) {
            return fail(ErrorCode::system, "there is no memory to decode {} pixels", words);
        }
        block.size = words;
    }
    ++taken_;
    return block.words.get() + decoding_slack;
}

void Staging::end_frame() {
    blocks_.resize(std::exchange(taken_, 0));
}

}  // namespace surface::compositor::cpu
