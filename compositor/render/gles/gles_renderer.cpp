// The GLES renderer draws the items into a canvas of its own and reads the repainted rectangles back to the
// target. Row y of the output is row y of the canvas, so nothing is flipped.

#include "compositor/render/gles/gles_renderer.h"

#include <algorithm>
#include <vector>

#include "compositor/render/gles/context.h"
#include "compositor/render/gles/programs.h"
#include "compositor/render/gles/texture_cache.h"
#include "compositor/render/item.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

using namespace gles;

class GlesRenderer final : public Renderer {
public:
    GlesRenderer(std::unique_ptr<Context> context, const Programs& programs)
        : gl_(std::move(context)), programs_(programs), textures_(*gl_) {
        GLuint framebuffer = 0;
        gl_->glGenFramebuffers(1, &framebuffer);
        gl_->glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        gl_->glDisable(GL_DITHER);
        gl_->glEnable(GL_SCISSOR_TEST);
        gl_->glBlendFuncSeparate(GL_ONE, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
        gl_->glEnableVertexAttribArray(position_attribute);
    }

    [[nodiscard]] Composition kind() const override { return Composition::gles; }
    [[nodiscard]] std::string description() const override { return fmt::format("GLES ({})", gl_->driver()); }

    Result<> draw(std::span<const Item> items, const Region& repaint, const Buffer& target) override {
        if (repaint.empty()) {
            return {};
        }
        const Rect bounds = repaint.bounds();
        INVARIANT(contains(rect_of(target.size()), bounds));
        const Mapping output = TRY(target.map(Access::read_write));
        TRY(gl_->make_current());
        TRY(resize_canvas(target.size()));
        repaint_.clear();
        for (std::size_t i = 0; i < repaint.rect_count(); ++i) {
            repaint_.push_back(repaint.rect(i));
        }

        const Item background{.shape = Shape(bounds), .visible = bounds, .opaque = true, .source = Color{}};
        Result<> outcome = draw_item(background, target.format());
        for (const Item& item : items) {
            if (auto drawn = draw_item(item, target.format()); !drawn && outcome) {
                outcome = left_out(item, drawn.error());
            }
        }
        read_back(output);
        textures_.end_frame(items);
        TRY(gl_->check_errors());
        return outcome;
    }

private:
    struct Vertex {
        float x;
        float y;
    };

    /// Blending rounds after each layer. Ten bits a channel keep that from adding up, at the bandwidth of
    /// eight.
    Result<> resize_canvas(Size size) {
        if (size == canvas_size_) {
            return {};
        }
        gl_->glDeleteTextures(1, &canvas_);
        canvas_ = 0;
        canvas_size_ = {};
        canvas_ = TRY(gl_->is_gles3() ? gl_->create_texture(size, GL_RGB10_A2, GL_UNSIGNED_INT_2_10_10_10_REV)
                                      : gl_->create_texture(size, GL_RGBA, GL_UNSIGNED_BYTE));
        gl_->glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, canvas_, 0);
        if (gl_->glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) {
            return fail(ErrorCode::unsupported, "{} cannot draw a picture of {}x{}", gl_->driver(),
                        size.width, size.height);
        }
        gl_->glViewport(0, 0, size.width, size.height);
        canvas_size_ = size;
        return {};
    }

    Result<> draw_item(const Item& item, Format target) {
        find_parts(item.visible);
        if (parts_.empty()) {
            return {};
        }
        if (const auto* texture = std::get_if<Texture>(&item.source)) {
            TRY(textures_.bind(item.layer, *texture));
        }
        programs_.use_for(item, target);
        (item.covers() ? gl_->glDisable : gl_->glEnable)(GL_BLEND);
        vertices_.clear();
        if (item.shape.is_rect()) {
            fill_parts();
        } else {
            fill_polygon(item.shape.corners());
        }
        return {};
    }

    /// Sets parts_ to what is both visible and to be repainted.
    void find_parts(const Region& visible) {
        parts_.clear();
        for (std::size_t i = 0; i < visible.rect_count(); ++i) {
            const Rect area = visible.rect(i);
            auto rect = std::ranges::upper_bound(repaint_, area.y, {}, &Rect::bottom);
            for (; rect != repaint_.end() && rect->y < area.bottom(); ++rect) {
                if (const Rect part = intersect(*rect, area); !part.empty()) {
                    parts_.push_back(part);
                }
            }
        }
    }

    void fill_parts() {
        for (const Rect& part : parts_) {
            const auto corners = Affine{}.corners(part);
            for (const int corner : {0, 1, 2, 0, 2, 3}) {
                add_vertex(corners[corner]);
            }
        }
        draw_vertices(GL_TRIANGLES, rect_of(canvas_size_));
    }

    /// Cutting the polygon to each part would round its edges differently from one repaint to the next.
    void fill_polygon(std::span<const Point> corners) {
        for (const Point& corner : corners) {
            add_vertex(corner);
        }
        for (const Rect& part : parts_) {
            draw_vertices(GL_TRIANGLE_FAN, part);
        }
    }

    void add_vertex(Point point) {
        vertices_.push_back({static_cast<float>(2 * point.x / canvas_size_.width - 1),
                             static_cast<float>(2 * point.y / canvas_size_.height - 1)});
    }

    void draw_vertices(GLenum mode, Rect within) const {
        gl_->glScissor(within.x, within.y, within.width, within.height);
        gl_->glVertexAttribPointer(position_attribute, 2, GL_FLOAT, GL_FALSE, sizeof(Vertex),
                                   vertices_.data());
        gl_->glDrawArrays(mode, 0, static_cast<GLsizei>(vertices_.size()));
    }

    void read_back(const Mapping& output) const {
        gl_->glPixelStorei(GL_PACK_ROW_LENGTH, output.stride() / 4);
        for (const Rect& rect : repaint_) {
            gl_->glReadPixels(rect.x, rect.y, rect.width, rect.height, GL_RGBA, GL_UNSIGNED_BYTE,
                              output.pixels() + rect.y * output.stride() + rect.x * 4);
        }
    }

    std::unique_ptr<Context> gl_;
    Programs programs_;
    TextureCache textures_;
    GLuint canvas_ = 0;
    Size canvas_size_;
    std::vector<Rect> repaint_;
    std::vector<Rect> parts_;
    std::vector<Vertex> vertices_;
};

}  // namespace

Result<std::unique_ptr<Renderer>> create_gles_renderer(const GlesOptions& options) {
    auto context = Context::create(options);
    if (!context) {
        const Error& error = context.error();
        return fail(error.code, "{}; install Mesa's EGL and drivers, or use the CPU renderer", error.message);
    }
    const Programs programs = TRY(Programs::compile(**context));
    return std::make_unique<GlesRenderer>(std::move(*context), programs);
}

}  // namespace surface::compositor
