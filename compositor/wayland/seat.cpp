#include "compositor/wayland/seat.h"

#include <wayland-server-protocol.h>

#include <algorithm>
#include <cmath>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/data_device.h"
#include "compositor/wayland/globals.h"

namespace surface::compositor::wayland {
namespace {

void end_pointer_frame(const Object& pointer) {
    if (pointer.version() >= WL_POINTER_FRAME_SINCE_VERSION) {
        wl_pointer_send_frame(pointer.resource());
    }
}

void set_cursor(Object& pointer, std::uint32_t serial, Surface* surface, std::int32_t x, std::int32_t y) {
    pointer.client().seat().set_cursor(pointer, serial, surface, {sane(x), sane(y)});
}

class SeatObject final : public Object {
public:
    explicit SeatObject(const NewId& place) : Object(place, wl_seat_interface, &requests) {
        if (version() >= WL_SEAT_NAME_SINCE_VERSION) {
            wl_seat_send_name(resource(), "seat0");
        }
        wl_seat_send_capabilities(
            resource(), WL_SEAT_CAPABILITY_POINTER | WL_SEAT_CAPABILITY_KEYBOARD | WL_SEAT_CAPABILITY_TOUCH);
    }

private:
    void get_pointer(std::uint32_t id) {
        static constexpr struct wl_pointer_interface pointer_requests = {handler<set_cursor>,
                                                                         destroy_handler};
        client().seat().add_pointer(create<Object>(child(id), wl_pointer_interface, &pointer_requests));
    }
    void get_keyboard(std::uint32_t id) {
        static constexpr struct wl_keyboard_interface keyboard_requests = {destroy_handler};
        client().seat().add_keyboard(create<Object>(child(id), wl_keyboard_interface, &keyboard_requests));
    }
    void get_touch(std::uint32_t id) {
        static constexpr struct wl_touch_interface touch_requests = {destroy_handler};
        client().seat().add_touch(create<Object>(child(id), wl_touch_interface, &touch_requests));
    }

    static constexpr struct wl_seat_interface requests = {handler<&SeatObject::get_pointer>,
                                                          handler<&SeatObject::get_keyboard>,
                                                          handler<&SeatObject::get_touch>, destroy_handler};
};

}  // namespace

void CursorRole::show(Surface* surface, Point hotspot) {
    clear();
    surface_ = surface;
    hotspot_ = hotspot;
    if (surface != nullptr) {
        surface->take_role(kind, this);
    }
    update();
}

void CursorRole::clear() {
    if (const Ref surface = std::exchange(surface_, {})) {
        surface->take_role(kind, nullptr);
    }
}

bool CursorRole::prepare(Commit& commit, bool /*has_buffer*/) {
    commit.finish = [this, surface = surface_, offset = commit.offset] {
        if (surface == surface_) {
            hotspot_ = {sane(std::llround(hotspot_.x - offset.x)), sane(std::llround(hotspot_.y - offset.y))};
            update();
        }
    };
    return true;
}

void CursorRole::update() const {
    Cursor::Image image;
    if (surface_) {
        image.content = context_.scene.at(surface_->layer()).content;
        // Limit the size, because the cursor is above all layers, even those that this user may not cover.
        const std::int32_t largest = surface_->client().privilege().is_confined() ? 64 : 256;
        const Size size = surface_->size();
        const double shrink = std::min(1.0, 1.0 * largest / std::max({size.width, size.height, 1}));
        image.size = {static_cast<std::int32_t>(std::lround(size.width * shrink)),
                      static_cast<std::int32_t>(std::lround(size.height * shrink))};
        image.hotspot = {std::clamp<double>(hotspot_.x * shrink, 0, image.size.width),
                         std::clamp<double>(hotspot_.y * shrink, 0, image.size.height)};
    }
    if (image.content) {
        image.content->damage = image.content->crop;
    }
    context_.input.set_cursor_image(std::move(image));
    context_.note_change();
}

Seat::Seat(Client& client)
    : InputReceiver(client.context().input.receivers(), client.owner().session),
      client_(client),
      input_(client.context().input),
      cursor_(client.context()),
      keymap_(input_.keyboard()->keymap()) {}

std::uint32_t Seat::next_serial() const {
    return wl_display_next_serial(client_.context().display);
}

void Seat::add(Refs<Object>& objects, Object& object) {
    objects.add(object);
    if (objects.all().size() > max::seat_objects) {
        client_.disconnect(fmt::format("it has more than {} of {}, which is the limit", max::seat_objects,
                                       wl_resource_get_class(object.resource())));
    }
}

void Seat::receive(LayerId layer, const InputEvent& event) {
    if (client_.is_alive()) {
        std::visit([&](const auto& one) { deliver(client_.context().surface_of(layer), one); }, event);
    }
}

void Seat::on_surface_destroyed(Surface& surface) {
    if (hovered_ == Ref(&surface)) {
        send_pointer_leave(surface);
    }
    if (focused_ == Ref(&surface)) {
        send_keyboard_leave(surface);
    }
}

void Seat::catch_up(Instant time) {
    send_hover();
    send_moves(time);
    send_focus();
}

void Seat::catch_up_unless_congested(Instant time) {
    if (client_.is_congested()) {
        caught_up_ = client_.when_caught_up([this] { catch_up(input_.now()); });
    } else {
        catch_up(time);
    }
}

// The pointer.

void Seat::add_pointer(Object& pointer) {
    add(pointers_, pointer);
    send_pointer_enter(pointer);
}

void Seat::deliver(Surface* surface, const PointerEvent& event) {
    using enum PointerEvent::Action;
    position_ = event.position;
    if (event.action == enter || event.action == leave) {
        next_hovered_ = event.action == enter ? surface : nullptr;
        press_serial_.reset();
        cursor_.clear();
    }
    if (event.action == enter || event.action == leave || event.action == move) {
        has_unsent_position_ = true;
        return catch_up_unless_congested(event.time);
    }
    catch_up(event.time);
    const std::uint32_t serial = next_serial();
    if (event.action == press) {
        press_serial_ = serial;
    }
    // Before version 8, wl_pointer has only whole wheel notches, so accumulate the fractions.
    const Point whole{std::trunc(part_notches_.x + event.notches.x),
                      std::trunc(part_notches_.y + event.notches.y)};
    part_notches_ = {part_notches_.x + event.notches.x - whole.x,
                     part_notches_.y + event.notches.y - whole.y};

    for (const Object* pointer : hovered_ ? pointers_.all() : std::vector<Object*>()) {
        if (event.action == scroll) {
            send_scroll(*pointer, event, whole);
        } else {
            wl_pointer_send_button(pointer->resource(), serial, milliseconds_of(event.time), event.button,
                                   event.action == press ? 1 : 0);
        }
        end_pointer_frame(*pointer);
    }
}

void Seat::send_hover() {
    if (!next_hovered_) {
        return;
    }
    if (hovered_) {
        send_pointer_leave(*hovered_);
    }
    hovered_ = *std::exchange(next_hovered_, std::nullopt);
    has_unsent_position_ = false;
    enter_serial_ = next_serial();
    for (const Object* pointer : pointers_.all()) {
        send_pointer_enter(*pointer);
    }
}

void Seat::send_pointer_enter(const Object& pointer) const {
    if (hovered_) {
        wl_pointer_send_enter(pointer.resource(), enter_serial_, hovered_->resource(), fixed_of(position_.x),
                              fixed_of(position_.y));
        end_pointer_frame(pointer);
    }
}

void Seat::send_pointer_leave(const Surface& surface) const {
    for (const Object* pointer : pointers_.all()) {
        wl_pointer_send_leave(pointer->resource(), next_serial(), surface.resource());
        end_pointer_frame(*pointer);
    }
}

void Seat::send_scroll(const Object& pointer, const PointerEvent& event, Point whole_notches) const {
    const bool knows_sources = pointer.version() >= WL_POINTER_AXIS_SOURCE_SINCE_VERSION;
    const std::uint32_t time = milliseconds_of(event.time);
    if (knows_sources) {
        wl_pointer_send_axis_source(pointer.resource(),
                                    static_cast<std::uint32_t>(input_.pointer().scroll_source()));
    }
    const auto send_axis = [&](std::uint32_t axis, double Point::* along) {
        if (event.notches.*along != 0 && pointer.version() >= WL_POINTER_AXIS_VALUE120_SINCE_VERSION) {
            wl_pointer_send_axis_value120(pointer.resource(), axis,
                                          sane(std::llround(120 * (event.notches.*along))));
        } else if (whole_notches.*along != 0 && knows_sources) {
            wl_pointer_send_axis_discrete(pointer.resource(), axis, sane(std::llround(whole_notches.*along)));
        }
        if (event.scroll.*along != 0) {
            wl_pointer_send_axis(pointer.resource(), time, axis, fixed_of(event.scroll.*along));
        } else if (event.scroll == Point{} && knows_sources) {
            wl_pointer_send_axis_stop(pointer.resource(), time, axis);
        }
    };
    send_axis(WL_POINTER_AXIS_VERTICAL_SCROLL, &Point::y);
    send_axis(WL_POINTER_AXIS_HORIZONTAL_SCROLL, &Point::x);
}

void Seat::send_moves(Instant time) {
    if (std::exchange(has_unsent_position_, false) && hovered_) {
        for (const Object* pointer : pointers_.all()) {
            wl_pointer_send_motion(pointer->resource(), milliseconds_of(time), fixed_of(position_.x),
                                   fixed_of(position_.y));
            end_pointer_frame(*pointer);
        }
    }
    for (auto& [number, finger] : fingers_) {
        if (const auto position = std::exchange(finger.unsent, std::nullopt)) {
            for (const Object* touch : touches_.all()) {
                wl_touch_send_motion(touch->resource(), milliseconds_of(time), number, fixed_of(position->x),
                                     fixed_of(position->y));
                wl_touch_send_frame(touch->resource());
            }
        }
    }
}

void Seat::set_cursor(const Object& pointer, std::uint32_t serial, Surface* surface, Point hotspot) {
    if (surface != nullptr && surface->role() != &cursor_ && !surface->can_be(CursorRole::kind)) {
        return pointer.refuse(WL_POINTER_ERROR_ROLE, "the surface has the role {} already", surface->kind());
    }
    // Toolkits pass the serial of their latest event, so accept any serial since the enter.
    if (hovered_ && !next_hovered_ && static_cast<std::int32_t>(serial - enter_serial_) >= 0) {
        cursor_.show(surface, hotspot);
    }
}

// Touch.

void Seat::add_touch(Object& touch) {
    add(touches_, touch);
}

void Seat::deliver(Surface* surface, const TouchEvent& event) {
    using enum TouchEvent::Action;
    if (event.action == down ? surface == nullptr : !fingers_.contains(event.finger)) {
        return;
    }
    if (event.action == move) {
        fingers_[event.finger].unsent = event.position;
        return catch_up_unless_congested(event.time);
    }
    send_moves(event.time);
    // wl_touch.cancel ends all touches, so send `up` instead for a touch whose surface was destroyed.
    const bool cancels = event.action == cancel && surface != nullptr;
    const std::uint32_t serial = next_serial();
    for (const Object* touch : touches_.all()) {
        if (cancels) {
            wl_touch_send_cancel(touch->resource());
            continue;
        }
        if (event.action == down) {
            wl_touch_send_down(touch->resource(), serial, milliseconds_of(event.time), surface->resource(),
                               event.finger, fixed_of(event.position.x), fixed_of(event.position.y));
        } else {
            wl_touch_send_up(touch->resource(), serial, milliseconds_of(event.time), event.finger);
        }
        wl_touch_send_frame(touch->resource());
    }
    if (event.action == down) {
        fingers_[event.finger] = {serial};
    } else {
        std::erase_if(fingers_, [&](const auto& entry) { return cancels || entry.first == event.finger; });
    }
}

bool Seat::grab(std::uint32_t serial, std::shared_ptr<Grab> grab) {
    if (press_serial_ == serial) {
        return input_.pointer().grab(std::move(grab), input_.now());
    }
    const auto finger =
        std::ranges::find(fingers_, serial, [](const auto& entry) { return entry.second.serial; });
    return finger != fingers_.end() && input_.touches().grab(finger->first, std::move(grab), input_.now());
}

// The keyboard, and the selection, which follows the keyboard focus.

void Seat::add_keyboard(Object& keyboard) {
    add(keyboards_, keyboard);
    send_keymap(keyboard);
    if (keyboard.version() >= WL_KEYBOARD_REPEAT_INFO_SINCE_VERSION) {
        const InputSettings& settings = input_.settings();
        wl_keyboard_send_repeat_info(
            keyboard.resource(), settings.repeat_rate,
            static_cast<std::int32_t>(milliseconds_of(Instant(settings.repeat_delay))));
    }
    if (focused_) {
        send_enter(keyboard);
    }
}

void Seat::add_data_device(Object& device) {
    add(data_devices_, device);
    if (focused_ && !next_focused_) {
        client_.context().clipboard.offer_to(device);
    }
}

void Seat::on_selection_changed() {
    has_unsent_selection_ = true;
    catch_up_unless_congested(input_.now());
}

void Seat::deliver(Surface* surface, const FocusEvent& event) {
    next_focused_ = event.focused ? surface : nullptr;
    on_selection_changed();
}

void Seat::send_focus() {
    const std::optional<Ref<Surface>> next = std::exchange(next_focused_, std::nullopt);
    if (const Ref before = next ? std::exchange(focused_, {}) : nullptr) {
        send_keyboard_leave(*before);
    }
    if (std::exchange(has_unsent_selection_, false) && next.value_or(focused_)) {
        for (Object* device : data_devices_.all()) {
            client_.context().clipboard.offer_to(*device);
        }
    }
    if (next && *next) {
        on_keyboard_changed();
        focused_ = *next;
        for (const Object* keyboard : keyboards_.all()) {
            send_enter(*keyboard);
        }
    }
}

void Seat::send_keyboard_leave(const Surface& surface) const {
    for (const Object* keyboard : keyboards_.all()) {
        wl_keyboard_send_leave(keyboard->resource(), next_serial(), surface.resource());
    }
}

void Seat::deliver(Surface* /*surface*/, const KeyEvent& event) {
    catch_up(event.time);
    for (const Object* keyboard : focused_ ? keyboards_.all() : std::vector<Object*>()) {
        wl_keyboard_send_key(keyboard->resource(), next_serial(), milliseconds_of(event.time), event.key,
                             event.action == KeyEvent::Action::press ? 1 : 0);
    }
}

void Seat::on_keyboard_changed() {
    const Keyboard& current = input_.focus().keyboard();
    const bool is_new = std::exchange(keymap_, current.keymap()) != current.keymap();
    const bool has_changed = std::exchange(masks_, current.masks()) != current.masks();
    for (const Object* keyboard : keyboards_.all()) {
        if (is_new) {
            send_keymap(*keyboard);
        }
        if (focused_ && (is_new || has_changed)) {
            send_masks(*keyboard);
        }
    }
}

void Seat::send_keymap(const Object& keyboard) const {
    client_.send_fd([&] {
        wl_keyboard_send_keymap(keyboard.resource(), WL_KEYBOARD_KEYMAP_FORMAT_XKB_V1, keymap_->fd(),
                                keymap_->file_size());
    });
}

void Seat::send_enter(const Object& keyboard) const {
    const auto down = input_.focus().keyboard().keys_down();
    std::vector<std::uint32_t> keys(down.begin(), down.end());
    wl_array array = array_of(keys);
    wl_keyboard_send_enter(keyboard.resource(), next_serial(), focused_->resource(), &array);
    send_masks(keyboard);
}

void Seat::send_masks(const Object& keyboard) const {
    wl_keyboard_send_modifiers(keyboard.resource(), next_serial(), masks_.depressed, masks_.latched,
                               masks_.locked, masks_.group);
}

Global seat_global() {
    return {&wl_seat_interface, 8, bind_as<SeatObject>};
}

}  // namespace surface::compositor::wayland
