#include "libclient/ui/present/target.h"

#include <surface/gl/gl_surface.h>

#include "libclient/gl/access.h"
#include "libclient/ui/draw/cairo_painter.h"
#include "libclient/ui/gles/gles_painter.h"
#include "shared/damage_ring.h"
#include "shared/drm_nodes.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::ui::inner {
namespace {

Region damage_of(const FrameOptions& options, Size size) {
    return options.damage ? Region(*options.damage) : rect_of(size);
}

class SoftwareTarget final : public Target {
public:
    SoftwareTarget(Surface surface, bool copies_back)
        : surface_(std::move(surface)), copies_back_(copies_back) {}
    SoftwareTarget(const SoftwareTarget&) = delete;
    SoftwareTarget& operator=(const SoftwareTarget&) = delete;

    ~SoftwareTarget() override {
        frame_ = {};
        // disconnect() fails only if the queue no longer exists.
        std::ignore = surface_.disconnect();
    }

    Result<BackBuffer> begin(Rect damage) override {
        frame_ = {};
        if (copies_back_) {
            const LockedFrame& frame = frame_.emplace<LockedFrame>(TRY(surface_.lock(damage)));
            TRY(painter_.start(frame.pixels(), frame.stride(), frame.size(), frame.format()));
            return BackBuffer{frame.size(), frame.dirty()};
        }
        DequeuedBuffer slot = TRY(surface_.dequeue({.usage = Usage::cpu_read | Usage::cpu_write}));
        TRY(slot.release_fence().wait(std::chrono::seconds(1)));
        const Buffer& buffer = *slot.buffer();
        BackBuffer back_buffer{buffer.size(), damage_ring_.since(slot.age(), buffer.size())};
        Mapping mapping = TRY(buffer.map(Access::read_write));
        TRY(painter_.start(mapping.pixels(), mapping.stride(), buffer.size(), buffer.format()));
        frame_.emplace<Dequeued>(std::move(slot)).mapping = std::move(mapping);
        return back_buffer;
    }

    Painter& painter() override { return painter_; }
    Result<> finish(FrameRecord& /*record*/) override { return painter_.finish(); }

    Result<QueueFeedback> queue(const FrameOptions& options) override {
        if (auto* locked = std::get_if<LockedFrame>(&frame_)) {
            return locked->post(options);
        }
        auto& [slot, mapping] = std::get<Dequeued>(frame_);
        mapping.reset();
        const QueueFeedback feedback = TRY(slot.queue({}, options));
        damage_ring_.add(damage_of(options, slot.buffer()->size()), slot.buffer()->size());
        return feedback;
    }

    [[nodiscard]] Backend backend() const override { return Backend::software; }
    [[nodiscard]] std::uint64_t cache_bytes() override { return painter_.cache_bytes(); }

private:
    struct Dequeued {
        explicit Dequeued(DequeuedBuffer dequeued) : slot(std::move(dequeued)) {}

        DequeuedBuffer slot;
        std::optional<Mapping> mapping;
    };

    Surface surface_;
    bool copies_back_;
    std::variant<std::monostate, LockedFrame, Dequeued> frame_;
    DamageRing damage_ring_;
    CairoPainter painter_;
};

class GlesTarget final : public Target {
public:
    GlesTarget(GlContext context, GlSurface surface)
        : context_(std::move(context)),
          surface_(std::move(surface)),
          painter_(client::GlAccess::gpu_of(context_)) {}

    Result<BackBuffer> begin(Rect /*damage*/) override {
        TRY(context_.make_current());
        const GlFrame frame = TRY(surface_.begin());
        size_ = frame.size;
        painter_.start(frame.framebuffer, frame.size);
        return BackBuffer{frame.size, damage_ring_.since(frame.age, frame.size)};
    }

    Painter& painter() override { return painter_; }

    Result<> finish(FrameRecord& record) override {
        const Result<> outcome = painter_.finish();
        record.gl_draws = painter_.take_draw_count();
        record.cache_misses = painter_.textures().take_misses();
        return outcome;
    }

    Result<QueueFeedback> queue(const FrameOptions& options) override {
        const QueueFeedback feedback = TRY(surface_.swap(options));
        damage_ring_.add(damage_of(options, size_), size_);
        return feedback;
    }

    [[nodiscard]] Backend backend() const override { return Backend::gles; }
    [[nodiscard]] std::uint64_t cache_bytes() override { return painter_.textures().bytes(); }

private:
    GlContext context_;
    GlSurface surface_;
    GlesPainter painter_;
    Size size_;
    DamageRing damage_ring_;
};

Result<Backend> backend_from_environment() {
    const char* variable = std::getenv("SURFACE_UI_BACKEND");
    const std::string_view name = variable != nullptr ? variable : "";
    if (!name.empty() && name != "gles" && name != "software") {
        return fail(ErrorCode::invalid_argument,
                    R"(SURFACE_UI_BACKEND is {}, but must be "gles" or "software")", in_quotes(name));
    }
    return name.empty() ? Backend::automatic : name == "gles" ? Backend::gles : Backend::software;
}

}  // namespace

Result<std::unique_ptr<Target>> create_software_target(Surface surface, bool copies_back) {
    TRY(surface.connect(ProducerKind::cpu));
    return std::make_unique<SoftwareTarget>(std::move(surface), copies_back);
}

Result<std::unique_ptr<Target>> create_gles_target(Surface surface, const std::string& device,
                                                   bool needs_gpu) {
    GlContext context = client::GlAccess::context_of(std::make_shared<client::Gpu>(
        TRY(gl::Context::create({.drm_node = device, .needs_gpu = needs_gpu}))));
    GlSurface gl_surface = TRY(GlSurface::create(context, std::move(surface), {.y_up = false}));
    return std::make_unique<GlesTarget>(std::move(context), std::move(gl_surface));
}

Result<std::unique_ptr<Target>> create_target(const Surface& surface, const RendererOptions& options) {
    const Backend backend =
        options.backend == Backend::automatic ? TRY(backend_from_environment()) : options.backend;
    if (backend == Backend::gles) {
        return create_gles_target(surface, options.device, false);
    }
    if (backend == Backend::automatic && (!options.device.empty() || !first_render_node().empty())) {
        if (auto target = create_gles_target(surface, options.device, true)) {
            return target;
        }
    }
    return create_software_target(surface, false);
}

}  // namespace surface::ui::inner
