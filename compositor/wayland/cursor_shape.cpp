// cursor-shape: a client names its cursor, and the daemon takes the image from an Xcursor theme.

#include <cursor-shape-v1-server.h>

#include <array>
#include <map>

#include "compositor/base/worker.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"
#include "compositor/wayland/xcursor.h"

namespace surface::compositor::wayland {
namespace {

/// In the order of the protocol's enum, which starts at 1.
constexpr auto shape_names = std::to_array<const char*>(
    {"default",     "context-menu", "help",          "pointer",    "progress",  "wait",      "cell",
     "crosshair",   "text",         "vertical-text", "alias",      "copy",      "move",      "no-drop",
     "not-allowed", "grab",         "grabbing",      "e-resize",   "n-resize",  "ne-resize", "nw-resize",
     "s-resize",    "se-resize",    "sw-resize",     "w-resize",   "ew-resize", "ns-resize", "nesw-resize",
     "nwse-resize", "col-resize",   "row-resize",    "all-scroll", "zoom-in",   "zoom-out"});

/// Reads each image once, on a thread of its own.
class CursorImages {
public:
    using Image = std::optional<Cursor::Image>;

    explicit CursorImages(EventLoop& loop) : worker_("cursor theme", loop, Worker::Threading::own_thread) {}

    /// Returns null while the image is being read. The image is empty if the theme lacks it.
    const Image* find(const std::string& theme, const char* name, double scale) {
        if (std::exchange(theme_, theme) != theme) {
            images_.clear();
        }
        const auto [entry, is_new] = images_.try_emplace({name, scale}, std::make_shared<Entry>());
        if (is_new) {
            const auto read = std::make_shared<Image>();
            worker_.run([=] { *read = load_xcursor(theme, name, scale); },
                        [this, read, entry = entry->second] {
                            *entry = {std::move(*read), true};
                            loaded.emit();
                        });
        }
        return entry->second->is_loaded ? &entry->second->image : nullptr;
    }

    Signal<> loaded;

private:
    struct Entry {
        Image image;
        bool is_loaded = false;
    };

    std::string theme_;
    std::map<std::pair<std::string_view, double>, std::shared_ptr<Entry>> images_;
    Worker worker_;
};

class ShapeDevice final : public Object {
public:
    ShapeDevice(const NewId& place, std::shared_ptr<CursorImages> images, bool is_pen)
        : Object(place, wp_cursor_shape_device_v1_interface, &requests),
          images_(std::move(images)),
          is_pen_(is_pen) {}

private:
    void set_shape(std::uint32_t serial, std::uint32_t shape) {
        Seat& seat = client().seat();
        if (shape == 0 || shape > shape_names.size()) {
            refuse(WP_CURSOR_SHAPE_DEVICE_V1_ERROR_INVALID_SHAPE, "there is no cursor shape {}", shape);
        } else if (is_pen_ ? seat.tablet().may_set_cursor(serial) : seat.pointer().may_set_cursor(serial)) {
            seat.cursor().clear();
            show(shape_names[shape - 1]);
        }
    }

    void show(const char* name) {
        CursorRole& cursor = client().seat().cursor();
        const Input& input = context().input;
        if (const CursorImages::Image* image =
                images_->find(input.settings().cursor_theme, name, input.cursor_viewport().scale)) {
            return cursor.show(*image);
        }
        loaded_ = images_->loaded.connect([this, name, &cursor, changes = cursor.changes()] {
            if (cursor.changes() == changes) {
                show(name);
            }
        });
    }

    static constexpr struct wp_cursor_shape_device_v1_interface requests = {destroy_handler,
                                                                            handler<&ShapeDevice::set_shape>};

    std::shared_ptr<CursorImages> images_;
    bool is_pen_;
    SignalConnection loaded_;
};

class ShapeManager final : public Object {
public:
    ShapeManager(const NewId& place, std::shared_ptr<CursorImages> images)
        : Object(place, wp_cursor_shape_manager_v1_interface, &requests), images_(std::move(images)) {}

private:
    template <bool IsPen>
    void get_device(std::uint32_t id, Object* /*device*/) {
        create<ShapeDevice>(child(id), images_, IsPen).set_weight(256);
    }

    static constexpr struct wp_cursor_shape_manager_v1_interface requests = {
        destroy_handler, handler<&ShapeManager::get_device<false>>, handler<&ShapeManager::get_device<true>>};

    std::shared_ptr<CursorImages> images_;
};

}  // namespace

Global cursor_shape_global(EventLoop& loop) {
    return {&wp_cursor_shape_manager_v1_interface, 1,
            [images = std::make_shared<CursorImages>(loop)](const NewId& place) {
                create<ShapeManager>(place, images);
            }};
}

}  // namespace surface::compositor::wayland
