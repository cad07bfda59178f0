#include "compositor/memory/gbm_allocator.h"

#include <gbm.h>

#include <algorithm>
#include <vector>

#include "shared/fail.h"
#include "shared/format.h"
#include "shared/format_set.h"
#include "shared/gl/gbm_device.h"

namespace surface::compositor {
namespace {

using BufferObject = std::unique_ptr<gbm_bo, decltype(&::gbm_bo_destroy)>;

class GbmAllocator final : public GpuAllocator {
public:
    explicit GbmAllocator(GbmDevice device) : device_(std::move(device)) {}

    Result<BufferRef> allocate(const BufferSpec& spec, std::span<const std::uint64_t> modifiers,
                               std::uint32_t generation) override {
        TRY(check_spec(spec));
        const auto width = static_cast<std::uint32_t>(spec.size.width);
        const auto height = static_cast<std::uint32_t>(spec.size.height);
        const auto fourcc = static_cast<std::uint32_t>(spec.format);
        const std::uint32_t flags = GBM_BO_USE_RENDERING |
                                    (has(spec.usage, Usage::scanout) ? GBM_BO_USE_SCANOUT : 0) |
                                    (has(spec.usage, Usage::protected_content) ? GBM_BO_USE_PROTECTED : 0);
        std::vector named(modifiers.begin(), modifiers.end());
        const bool may_be_implicit = std::erase(named, implicit_modifier) > 0;

        if (!named.empty()) {
            const BufferObject object(
                ::gbm_bo_create_with_modifiers2(device_.get(), width, height, fourcc, named.data(),
                                                static_cast<unsigned>(named.size()), flags),
                ::gbm_bo_destroy);
            if (object) {
                return export_buffer(object.get(), spec, ::gbm_bo_get_modifier(object.get()), generation);
            }
        }
        // A driver without modifier support can still allocate its implicit layout and the linear layout.
        if (const bool linear = std::ranges::count(named, linear_modifier) > 0; linear || may_be_implicit) {
            const BufferObject object(::gbm_bo_create(device_.get(), width, height, fourcc,
                                                      flags | (linear ? GBM_BO_USE_LINEAR : 0)),
                                      ::gbm_bo_destroy);
            if (object) {
                return export_buffer(object.get(), spec, linear ? linear_modifier : implicit_modifier,
                                     generation);
            }
        }
        return fail(ErrorCode::unsupported, "GBM cannot make a {}x{} {} buffer", width, height,
                    info_of(spec.format).name);
    }

private:
    /// Exports the buffer object. The dma-bufs keep the memory alive, so the object may be destroyed
    /// afterwards.
    static Result<BufferRef> export_buffer(gbm_bo* object, const BufferSpec& spec, std::uint64_t modifier,
                                           std::uint32_t generation) {
        std::vector<BufferPlane> planes;
        for (int i = 0; i < ::gbm_bo_get_plane_count(object); ++i) {
            Fd fd(i == 0 ? ::gbm_bo_get_fd(object) : ::gbm_bo_get_fd_for_plane(object, i));
            if (!fd) {
                return fail_errno("GBM cannot export a buffer");
            }
            planes.push_back(
                {std::move(fd), ::gbm_bo_get_offset(object, i), ::gbm_bo_get_stride_for_plane(object, i)});
        }
        return Buffer::import(spec, std::move(planes), modifier, generation);
    }

    GbmDevice device_;
};

}  // namespace

Result<std::unique_ptr<GpuAllocator>> open_gbm_allocator(const std::string& drm_node) {
    return std::make_unique<GbmAllocator>(TRY(GbmDevice::open(drm_node)));
}

}  // namespace surface::compositor
