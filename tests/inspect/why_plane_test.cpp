// Each reason of `surfacectl why` for a layer without a plane, on the fake device.

#include <drm_fourcc.h>
#include <linux-dmabuf-unstable-v1-client.h>
#include <viewporter-client.h>

#include "tests/display/kms/rig.h"
#include "tests/inspect/rig.h"

namespace surface::test {
namespace {

/// Shows a layer through libclient or as a Wayland subsurface, in a dma-buf either way.
class DmaBufClient {
public:
    DmaBufClient(KmsRig& rig, bool by_wayland) : rig_(rig) {
        if (by_wayland) {
            app_.emplace(rig.daemon->wayland_socket());
        }
    }

    /// Returns the layer's id.
    std::string show(const Picture& picture, std::uint64_t modifier = linear_modifier) {
        const Size size = picture.buffer_size.empty() ? picture.area.size() : picture.buffer_size;
        // Allocate through a layer's queue, which is the only way for the test to get the device's memory.
        const SurfaceControl& own = layers_.emplace_back(rig_.session().create_layer({"memory"}).value());
        const BufferRef memory =
            own.surface().dequeue({size, picture.format, Usage::cpu_write}).value().detach().value();
        paint_tiles(*memory, 1, picture.alpha);
        const BufferPlane& plane = memory->planes().front();
        const SurfaceControl& layer =
            layers_.emplace_back(buffer_layer(rig_.session(), picture.area, picture.name));
        LayerId id = layer_named(rig_.session(), picture.name).id;
        if (app_) {
            id = show_surface(picture, size, plane, modifier, layer);
        } else {
            std::vector<BufferPlane> planes;
            planes.push_back({Fd::duplicate(plane.fd.get()).value(), plane.offset, plane.stride});
            const BufferRef buffer =
                Buffer::import({size, picture.format}, std::move(planes), modifier).value();
            layer.surface()
                .attach(buffer)
                .value()
                .queue({}, {.scaling_mode = ScalingMode::scale_to_window})
                .value();
        }
        rig_.settle();
        return std::to_string(static_cast<std::uint64_t>(id));
    }

    [[nodiscard]] const SurfaceControl& last() const { return layers_.back(); }

private:
    /// The privileged session puts the surface's window into `place`.
    LayerId show_surface(const Picture& picture, Size size, const BufferPlane& plane, std::uint64_t modifier,
                         const SurfaceControl& place) {
        auto* params = app_->keep(zwp_linux_dmabuf_v1_create_params(
            app_->global<zwp_linux_dmabuf_v1>(zwp_linux_dmabuf_v1_interface)));
        zwp_linux_buffer_params_v1_add(params, plane.fd.get(), 0, plane.offset, plane.stride,
                                       static_cast<std::uint32_t>(modifier >> 32U),
                                       static_cast<std::uint32_t>(modifier));
        const App::Window window = app_->toplevel("window");
        const LayerId container = rig_.session().windows().value().back().layer;
        const SurfaceControl control = rig_.session().control(container);
        Transaction().reparent(control, place).set_size(control, picture.area.size()).apply().value();
        rig_.settle();
        app_->sync();
        wp_viewport_set_destination(
            app_->keep(wp_viewporter_get_viewport(app_->global<wp_viewporter>(wp_viewporter_interface),
                                                  window.surface)),
            picture.area.width, picture.area.height);
        app_->show(window.surface,
                   app_->keep(zwp_linux_buffer_params_v1_create_immed(
                       params, size.width, size.height, static_cast<std::uint32_t>(picture.format), 0)));
        REQUIRE(app_->connection_error().empty());

        const std::vector<LayerInfo> layers = rig_.session().layers().value();
        return std::ranges::find(layers, container, &LayerInfo::parent)->id;
    }

    KmsRig& rig_;
    std::optional<App> app_;
    std::deque<SurfaceControl> layers_;
};

/// Returns "plane", or else the reason and the names of its culprits. A culprit is named after its root
/// layer, so that Wayland and native layers give the same text.
std::string reason_of(KmsRig& rig, const std::string& layer) {
    const Json findings = json_from(rig.daemon->socket(), {"why", layer}).at("findings");
    const auto finding =
        std::ranges::find(findings, "plane", [](const Json& one) { return one.at("topic"); });
    if (finding == findings.end()) {
        return "plane";
    }
    const std::vector<LayerInfo> layers = rig.session().layers().value();
    std::string text = finding->at("reason");
    for (const LayerId id : finding->at("culprits")) {
        const LayerInfo* culprit = &*std::ranges::find(layers, id, &LayerInfo::id);
        while (culprit->parent) {
            culprit = &*std::ranges::find(layers, culprit->parent, &LayerInfo::id);
        }
        text += ' ' + culprit->name;
    }
    return text;
}

const Picture page{"page", whole_screen};
const Picture card{"card", {16, 16, 32, 32}};

TEST_CASE("why not on a plane: format, scaling and effects") {
    KmsRig rig(fake::rockchip());
    DmaBufClient client(rig, GENERATE(false, true));
    const std::string below = client.show(page);
    CHECK(mentions(why(rig.session(), below), ", on plane "));
    SECTION("format") {
        const std::string id = client.show({"deep", card.area, Format::xrgb2101010});
        CHECK(reason_of(rig, id) == "format");
        CHECK(mentions(why(rig.session(), id), "no plane takes XRGB2101010"));
    }
    SECTION("scaling") {
        const std::string id = client.show({"zoom", {0, 0, 72, 48}, Format::rgb565, {36, 24}});
        CHECK(reason_of(rig, id) == "scaling");
        CHECK(mentions(why(rig.session(), id), "from 36x24 to 72x48"));
    }
    SECTION("corners") {
        const std::string id = client.show(card);
        Transaction().set_corner_radius(client.last(), 6).apply().value();
        rig.settle();
        CHECK(reason_of(rig, id) == "effect card");
    }
    SECTION("a blur above the layer") {
        const SurfaceControl glass = color_layer(rig.session(), card.area, red, "glass");
        Transaction().set_blur(glass, 3).set_alpha(glass, 0.5).apply().value();
        rig.settle();
        CHECK(reason_of(rig, below) == "effect glass");
    }
}

TEST_CASE("why not on a plane: a modifier that only the renderer takes") {
    class TakesTiles final : public compositor::Renderer {
    public:
        [[nodiscard]] Composition kind() const override { return Composition::gles; }
        [[nodiscard]] std::string description() const override { return "a stand-in that draws nothing"; }
        [[nodiscard]] FormatSet texture_formats() const override {
            FormatSet formats;
            formats.add(Format::xrgb8888, linear_modifier);
            formats.add(Format::xrgb8888, I915_FORMAT_MOD_Y_TILED);
            return formats;
        }
        Result<Fence> draw(const compositor::RenderPass& /*pass*/) override { return Fence(); }
    };
    KmsRig rig({.table = fake::rockchip(),
                .renderer = [] { return std::make_unique<TakesTiles>(); },
                .readable = TakesTiles().texture_formats()});
    DmaBufClient client(rig, GENERATE(false, true));
    const std::string id = client.show(card, I915_FORMAT_MOD_Y_TILED);
    CHECK(reason_of(rig, id) == "modifier");
    CHECK(mentions(why(rig.session(), id), "XRGB8888 with the modifier 0x100000000000002"));
}

TEST_CASE("why not on a plane: the order, the number of planes, and the device's refusal") {
    const bool by_wayland = GENERATE(false, true);
    const fake::PlaneRow overlay{.formats = {Format::xrgb8888, Format::argb8888}};
    fake::Table table{.driver = "other",
                      .planes = {{.kind = PlaneKind::primary, .formats = {Format::xrgb8888}}, overlay}};
    SECTION("stacking") {
        KmsRig rig(table);
        DmaBufClient client(rig, by_wayland);
        const SurfaceControl back = color_layer(rig.session(), whole_screen, red, "back");
        const std::string id = client.show({"card", card.area, Format::argb8888, {}, 128});
        const SurfaceControl badge = color_layer(rig.session(), {20, 20, 8, 8}, blue, "badge");
        const SurfaceControl beside = color_layer(rig.session(), {70, 20, 8, 8}, blue, "beside");
        rig.settle();
        CHECK(reason_of(rig, id) == "stacking badge");
    }
    SECTION("no plane left") {
        KmsRig rig(table);
        DmaBufClient client(rig, by_wayland);
        const SurfaceControl back = color_layer(rig.session(), whole_screen, red, "back");
        client.show(card);
        CHECK(reason_of(rig, client.show({"small", {60, 20, 8, 8}})) == "no-plane-left card");
    }
    SECTION("refused") {
        table.refuses = [](const std::vector<fake::LitPlane>& planes) { return planes.size() > 1; };
        KmsRig rig(table);
        DmaBufClient client(rig, by_wayland);
        const SurfaceControl back = color_layer(rig.session(), whole_screen, red, "back");
        CHECK(reason_of(rig, client.show(card)) == "refused");
    }
}

TEST_CASE("why: a frame that the display has missed") {
    KmsRig rig;
    DmaBufClient client(rig, GENERATE(false, true));
    client.show(page);
    rig.set(&fake::Kernel::vblanks_to_miss, 1);
    const Json findings = json_from(rig.daemon->socket(), {"why", client.show(card)}).at("findings");
    REQUIRE(findings.size() == 1);
    CHECK(findings[0].at("reason") == "display");
}

TEST_CASE("the tint is on what is composed and changes no plane, and screenshots have the aids") {
    KmsRig rig;
    const SurfaceControl back = color_layer(rig.session(), whole_screen, blue, "back");
    const SurfaceControl video = buffer_layer(rig.session(), card.area, "video");
    post(video, green);
    must(rig.daemon->socket(), {"aids", "on", "tint"});
    rig.settle();
    CHECK(rig.way_of("video") == "plane");
    CHECK(rig.pixel(20, 20) == green);
    CHECK(rig.pixel(2, 2) == 0x5000af);
    CHECK(rig.difference() == "");

    must(rig.daemon->socket(), {"aids", "on", "bounds"});
    rig.settle();
    CHECK(rig.pixel(16, 20) != green);
    CHECK(rig.difference() == "");
}

}  // namespace
}  // namespace surface::test
