#include "compositor/memory/layer_allocator.h"

#include <algorithm>

#include "shared/fail.h"
#include "shared/format.h"

namespace surface::compositor {
namespace {

/// The scene's thread blocks while the kernel clears a new dma-buf. This limit allows 4K at 32 bits per
/// pixel.
constexpr std::uint64_t largest_dma_buf = std::uint64_t{36} << 20U;

bool is_protected(const BufferSpec& spec) {
    return has(spec.usage, Usage::protected_content);
}

}  // namespace

LayerAllocator::LayerAllocator(Dependencies dependencies)
    : gpu_(dependencies.gpu),
      scanout_(dependencies.scanout),
      readable_(std::move(dependencies.readable)),
      device_(dependencies.device) {
    for (MemorySource& memory : dependencies.sources) {
        // The probe is large enough not to be physically contiguous by chance.
        const BufferSpec probe{{256, 256}, Format::xrgb8888};
        const bool may_scan_out = scanout_ != nullptr && memory.suits_planes;
        const auto sample = may_scan_out ? memory.allocate(probe, 0).value_or(nullptr) : nullptr;
        // If the probe cannot be allocated, from_sources() still tests each later buffer.
        const bool scans_out = may_scan_out && (!sample || scanout_->can_import(*sample));
        sources_.push_back({std::move(memory), scans_out});
    }
}

Result<BufferRef> LayerAllocator::allocate(const BufferSpec& spec, std::uint32_t generation,
                                           ModifierList modifiers) {
    TRY(check_spec(spec));
    const bool is_mapped = has(spec.usage, Usage::cpu_read) || has(spec.usage, Usage::cpu_write);
    const bool may_be_linear = accepts_modifier(modifiers, linear_modifier);
    const bool is_for_device = is_protected(spec) || has(spec.usage, Usage::render_target) || !may_be_linear;
    BufferRef buffer =
        gpu_ != nullptr && is_for_device && !is_mapped ? from_gpu(spec, generation, modifiers) : nullptr;
    if (may_be_linear && LinearLayout(spec, 4).bytes() <= largest_dma_buf) {
        if (!buffer && std::ranges::count(plane_modifiers(spec), linear_modifier) > 0) {
            buffer = from_sources(spec, generation, true);
        }
        if (!buffer && (is_for_device || has(spec.usage, Usage::scanout) || !readable_.empty())) {
            buffer = from_sources(spec, generation, false);
        }
    }
    if (buffer) {
        return buffer;
    }
    buffer = TRY(MemfdAllocator().allocate(spec, generation, modifiers));
    log_once_("buffers that no device will read come from sealed memfds");
    return buffer;
}

Result<BufferRef> LayerAllocator::adopt(BufferRef buffer) {
    const std::uint64_t modifier = buffer->modifier();
    if (modifier != linear_modifier && !readable_.has(buffer->format(), modifier) &&
        std::ranges::count(plane_modifiers(buffer->spec()), listed_form(modifier)) == 0) {
        return fail(
            ErrorCode::unsupported,
            "neither the renderer nor a plane takes {} with modifier {:#x}; the linear one always works",
            info_of(buffer->format()).name, modifier);
    }
    return buffer;
}

std::vector<std::uint64_t> LayerAllocator::plane_modifiers(const BufferSpec& spec) const {
    return scanout_ != nullptr ? scanout_->modifiers_for(spec) : std::vector<std::uint64_t>();
}

BufferRef LayerAllocator::from_gpu(const BufferSpec& spec, std::uint32_t generation, ModifierList writable) {
    const auto is_unwritable = [&](std::uint64_t modifier) { return !accepts_modifier(writable, modifier); };
    // Any frame may need composition, so the renderer must support the modifier too.
    std::vector<std::uint64_t> modifiers = plane_modifiers(spec);
    std::erase_if(modifiers, [&](std::uint64_t modifier) {
        return is_unwritable(modifier) || (!is_protected(spec) && !readable_.has(spec.format, modifier));
    });
    if (!modifiers.empty()) {
        const auto buffer =
            gpu_->allocate({spec.size, spec.format, spec.usage | Usage::scanout}, modifiers, generation);
        if (buffer && scanout_->can_import(**buffer)) {
            log_once_("a GPU's buffers for planes come from GBM");
            return *buffer;
        }
    }
    modifiers = readable_.modifiers(spec.format);
    std::erase_if(modifiers, is_unwritable);
    BufferRef buffer =
        is_protected(spec) ? nullptr : gpu_->allocate(spec, modifiers, generation).value_or(nullptr);
    if (buffer) {
        log_once_("a GPU's buffers for the renderer come from GBM");
    }
    return buffer;
}

BufferRef LayerAllocator::from_sources(const BufferSpec& spec, std::uint32_t generation, bool for_plane) {
    for (const auto& [memory, scans_out] : sources_) {
        if (for_plane ? !scans_out : memory.is_scarce) {
            continue;
        }
        const auto buffer = memory.allocate(spec, generation);
        if (!buffer) {
            log_once_("{}: {}; using other memory", memory.name, buffer.error().message);
        } else if (!for_plane || scanout_->can_import(**buffer)) {
            log_once_("buffers for {} come from {}", for_plane ? "planes" : "other devices", memory.name);
            return *buffer;
        }
    }
    return nullptr;
}

}  // namespace surface::compositor
