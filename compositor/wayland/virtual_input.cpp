// The virtual pointer and keyboard. Events are stamped with the daemon's clock; client timestamps are
// ignored.

#include <unistd.h>
#include <virtual-keyboard-unstable-v1-server.h>
#include <wlr-virtual-pointer-unstable-v1-server.h>

#include "compositor/input/device.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/commit.h"
#include "compositor/wayland/displays.h"
#include "compositor/wayland/globals.h"

namespace surface::compositor::wayland {
namespace {

class VirtualPointer final : public Object {
public:
    VirtualPointer(const NewId& place, std::string display)
        : Object(place, zwlr_virtual_pointer_v1_interface, &requests),
          display_(std::move(display)),
          input_(context().input),
          device_(input_) {}

private:
    void motion(std::uint32_t /*time*/, wl_fixed_t dx, wl_fixed_t dy) {
        in_frame([=, this] {
            device_.move_by(Point{wl_fixed_to_double(dx), wl_fixed_to_double(dy)}, input_.now());
        });
    }

    void motion_absolute(std::uint32_t /*time*/, std::uint32_t x, std::uint32_t y, std::uint32_t width,
                         std::uint32_t height) {
        const Output* output = context().outputs.find(display_);
        const RectF area = output != nullptr ? output->viewport().area() : input_.layout().extent();
        if (width > 0 && height > 0) {
            in_frame([=, this] {
                device_.move_to(input_.layout().nearest(
                                    {area.x + area.width * x / width, area.y + area.height * y / height}),
                                input_.now());
            });
        }
    }

    void button(std::uint32_t /*time*/, std::uint32_t button, std::uint32_t state) {
        in_frame([=, this] { device_.button(button, state != 0, input_.now()); });
    }

    void axis(std::uint32_t time, std::uint32_t axis, wl_fixed_t value) {
        axis_discrete(time, axis, value, 0);
    }
    void axis_stop(std::uint32_t time, std::uint32_t axis) {
        axis_discrete(time, axis, 0, 0);
        (axis == WL_POINTER_AXIS_VERTICAL_SCROLL ? scroll_.stops_y : scroll_.stops_x) = true;
    }

    void axis_discrete(std::uint32_t /*time*/, std::uint32_t axis, wl_fixed_t value, std::int32_t notches) {
        if (axis > WL_POINTER_AXIS_HORIZONTAL_SCROLL) {
            return refuse(ZWLR_VIRTUAL_POINTER_V1_ERROR_INVALID_AXIS, "there is no axis {}", axis);
        }
        double Point::* const along = axis == WL_POINTER_AXIS_VERTICAL_SCROLL ? &Point::y : &Point::x;
        has_scrolled_ = true;
        scroll_.pixels.*along += wl_fixed_to_double(value);
        scroll_.notches.*along += sane(notches);
    }

    void axis_source(std::uint32_t source) {
        if (source <= WL_POINTER_AXIS_SOURCE_WHEEL_TILT) {
            source_ = static_cast<ScrollSource>(source);
        } else {
            refuse(ZWLR_VIRTUAL_POINTER_V1_ERROR_INVALID_AXIS_SOURCE, "there is no axis source {}", source);
        }
    }

    void in_frame(std::function<void()> event) {
        constexpr std::size_t max_in_frame = 64;
        events_.push_back(std::move(event));
        if (events_.size() == max_in_frame) {
            frame();
        }
    }

    void frame() {
        for (const auto& event : std::exchange(events_, {})) {
            event();
        }
        if (std::exchange(has_scrolled_, false)) {
            scroll_.source =
                std::exchange(source_, {})
                    .value_or(scroll_.notches != Point{} ? ScrollSource::wheel : ScrollSource::finger);
            device_.scroll(std::exchange(scroll_, {}), input_.now());
        }
    }

    static constexpr struct zwlr_virtual_pointer_v1_interface requests = {
        handler<&VirtualPointer::motion>,
        handler<&VirtualPointer::motion_absolute>,
        handler<&VirtualPointer::button>,
        handler<&VirtualPointer::axis>,
        handler<&VirtualPointer::frame>,
        handler<&VirtualPointer::axis_source>,
        handler<&VirtualPointer::axis_stop>,
        handler<&VirtualPointer::axis_discrete>,
        destroy_handler};

    std::string display_;
    Input& input_;
    InputDevice device_;
    std::vector<std::function<void()>> events_;
    std::optional<ScrollSource> source_;
    bool has_scrolled_ = false;
    Scroll scroll_;
};

void create_virtual_pointer_on(Object& manager, Object* /*seat*/, OutputObject* output, std::uint32_t id) {
    create<VirtualPointer>(manager.child(id), output != nullptr ? output->name() : "");
}

void create_virtual_pointer(Object& manager, Object* seat, std::uint32_t id) {
    create_virtual_pointer_on(manager, seat, nullptr, id);
}

Result<KeymapRef> read_keymap(std::uint32_t format, const ClientFd& sent, std::uint32_t size) {
    constexpr std::uint32_t largest = 1U << 20U;
    // This read can block, as wtype keeps its keymap in /tmp. Only clients with `input` permission get here.
    std::string text(std::min(size, largest), '\0');
    if (format != WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1 || size > largest ||
        ::pread(sent.get(), text.data(), text.size(), 0) <= 0) {
        return Error{ErrorCode::invalid_argument, "a keymap must be XKB's text, in a file of at most 1 MiB"};
    }
    return Keymap::from_text(text);
}

class VirtualKeyboard final : public Object {
public:
    explicit VirtualKeyboard(const NewId& place)
        : Object(place, zwp_virtual_keyboard_v1_interface, &requests),
          device_(context().input, client().owner().session) {
        client().note_is_keyboard();
    }

private:
    void keymap(std::uint32_t format, ClientFd file, std::uint32_t size) {
        const auto keymap = read_keymap(format, file, size);
        if (!keymap) {
            return refuse(ZWP_VIRTUAL_KEYBOARD_V1_ERROR_NO_KEYMAP, "{}", keymap.error().message);
        }
        device_.set_keymap(*keymap);
        has_keymap_ = true;
    }

    void key(std::uint32_t /*time*/, std::uint32_t key, std::uint32_t state) {
        if (check_keymap()) {
            device_.key(key, state != 0, context().input.now());
        }
    }

    void modifiers(std::uint32_t depressed, std::uint32_t latched, std::uint32_t locked,
                   std::uint32_t group) {
        if (check_keymap()) {
            device_.set_masks({depressed, latched, locked, group});
        }
    }

    [[nodiscard]] bool check_keymap() const {
        if (!has_keymap_) {
            refuse(ZWP_VIRTUAL_KEYBOARD_V1_ERROR_NO_KEYMAP, "it has no keymap yet");
        }
        return has_keymap_;
    }

    static constexpr struct zwp_virtual_keyboard_v1_interface requests = {
        handler<&VirtualKeyboard::keymap>, handler<&VirtualKeyboard::key>,
        handler<&VirtualKeyboard::modifiers>, destroy_handler};

    InputDevice device_;
    bool has_keymap_ = false;
};

void create_virtual_keyboard(Object& manager, Object* /*seat*/, std::uint32_t id) {
    create<VirtualKeyboard>(manager.child(id));
}

}  // namespace

Global virtual_pointer_global() {
    static constexpr struct zwlr_virtual_pointer_manager_v1_interface requests = {
        handler<create_virtual_pointer>, destroy_handler, handler<create_virtual_pointer_on>};
    return stateless_global(zwlr_virtual_pointer_manager_v1_interface, 2, &requests, Permission::input);
}

Global virtual_keyboard_global() {
    static constexpr struct zwp_virtual_keyboard_manager_v1_interface requests = {
        handler<create_virtual_keyboard>};
    return stateless_global(zwp_virtual_keyboard_manager_v1_interface, 1, &requests, Permission::input);
}

}  // namespace surface::compositor::wayland
