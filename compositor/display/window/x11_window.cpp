#include "compositor/display/window/x11_window.h"

#include <sys/socket.h>
#include <xcb/shm.h>

#include <algorithm>
#include <array>
#include <span>

#include "shared/fail.h"
#include "shared/limits.h"

namespace surface::compositor::window {
namespace {

using std::int16_t;
using std::uint16_t;
using std::uint32_t;

constexpr std::uint8_t depth = 24;

/// Passing an fd requires a Unix socket and MIT-SHM 1.2.
bool takes_fds(xcb_connection_t* connection) {
    int family = 0;
    socklen_t length = sizeof family;
    ::getsockopt(::xcb_get_file_descriptor(connection), SOL_SOCKET, SO_DOMAIN, &family, &length);
    const xcb_query_extension_reply_t* extension = ::xcb_get_extension_data(connection, &xcb_shm_id);
    if (family != AF_UNIX || extension == nullptr || extension->present == 0) {
        return false;
    }
    const auto version =
        own_reply(::xcb_shm_query_version_reply(connection, ::xcb_shm_query_version(connection), nullptr));
    return version && std::pair<int, int>(version->major_version, version->minor_version) >= std::pair(1, 2);
}

}  // namespace

Result<> X11Window::check(xcb_connection_t* connection, const xcb_screen_t& screen) {
    const xcb_setup_t* setup = ::xcb_get_setup(connection);
    const auto is_ours = [](const xcb_format_t& format) {
        return format.depth == depth && format.bits_per_pixel == 32;
    };
    const std::span formats(::xcb_setup_pixmap_formats(setup), setup->pixmap_formats_len);
    if (screen.root_depth != depth || setup->image_byte_order != XCB_IMAGE_ORDER_LSB_FIRST ||
        std::ranges::none_of(formats, is_ours)) {
        return fail(ErrorCode::unsupported,
                    "its screen has depth {}, and surfaced needs 24 in little-endian words of 32 bits",
                    screen.root_depth);
    }
    return {};
}

X11Window::X11Window(xcb_connection_t* connection, const xcb_screen_t& screen, Size size)
    : connection_(connection),
      window_(::xcb_generate_id(connection)),
      context_(::xcb_generate_id(connection)),
      close_request_(atom("WM_DELETE_WINDOW")),
      can_share_(takes_fds(connection)) {
    constexpr uint32_t events = XCB_EVENT_MASK_EXPOSURE | XCB_EVENT_MASK_STRUCTURE_NOTIFY |
                                XCB_EVENT_MASK_KEY_PRESS | XCB_EVENT_MASK_KEY_RELEASE |
                                XCB_EVENT_MASK_FOCUS_CHANGE | XCB_EVENT_MASK_BUTTON_PRESS |
                                XCB_EVENT_MASK_BUTTON_RELEASE | XCB_EVENT_MASK_POINTER_MOTION |
                                XCB_EVENT_MASK_ENTER_WINDOW | XCB_EVENT_MASK_LEAVE_WINDOW;
    // With that gravity, the old picture stays through a resize until there is a new one.
    const std::array<uint32_t, 3> values{screen.black_pixel, XCB_GRAVITY_NORTH_WEST, events};
    ::xcb_create_window(connection, depth, window_, screen.root, 0, 0, static_cast<uint16_t>(size.width),
                        static_cast<uint16_t>(size.height), 0, XCB_WINDOW_CLASS_INPUT_OUTPUT,
                        screen.root_visual, XCB_CW_BACK_PIXEL | XCB_CW_BIT_GRAVITY | XCB_CW_EVENT_MASK,
                        values.data());
    ::xcb_create_gc(connection, context_, window_, 0, nullptr);
    set_wm_properties();
    hide_cursor();
    ::xcb_map_window(connection, window_);
}

xcb_atom_t X11Window::atom(std::string_view name) const {
    const auto asked = ::xcb_intern_atom(connection_, 0, static_cast<uint16_t>(name.size()), name.data());
    const auto reply = own_reply(::xcb_intern_atom_reply(connection_, asked, nullptr));
    return reply ? reply->atom : xcb_atom_t{XCB_ATOM_NONE};
}

void X11Window::set_wm_properties() {
    const auto set_text = [this](xcb_atom_t property, const std::string& text) {
        ::xcb_change_property(connection_, XCB_PROP_MODE_REPLACE, window_, property, XCB_ATOM_STRING, 8,
                              static_cast<uint32_t>(text.size()), text.data());
    };
    set_text(XCB_ATOM_WM_NAME, window_title);
    set_text(XCB_ATOM_WM_CLASS, fmt::format("{0}{1}{0}{1}", window_title, '\0'));
    ::xcb_change_property(connection_, XCB_PROP_MODE_REPLACE, window_, atom("WM_PROTOCOLS"), XCB_ATOM_ATOM,
                          32, 1, &close_request_);
}

void X11Window::hide_cursor() {
    const xcb_pixmap_t mask = ::xcb_generate_id(connection_);
    const xcb_gcontext_t zeros = ::xcb_generate_id(connection_);
    const xcb_cursor_t cursor = ::xcb_generate_id(connection_);
    const xcb_rectangle_t all{0, 0, 1, 1};
    ::xcb_create_pixmap(connection_, 1, mask, window_, 1, 1);
    ::xcb_create_gc(connection_, zeros, mask, 0, nullptr);
    ::xcb_poly_fill_rectangle(connection_, mask, zeros, 1, &all);
    ::xcb_create_cursor(connection_, cursor, mask, mask, 0, 0, 0, 0, 0, 0, 0, 0);
    ::xcb_change_window_attributes(connection_, window_, XCB_CW_CURSOR, &cursor);
}

void X11Window::put(const BufferRef& picture, const std::vector<Rect>& rects) {
    if (can_share_ && shared_picture_ != picture->id()) {
        share(*picture);
    }
    if (can_share_) {
        const auto row_length = static_cast<uint16_t>(picture->planes().front().stride / 4);
        for (const Rect rect : rects) {
            ::xcb_shm_put_image(connection_, window_, context_, row_length,
                                static_cast<uint16_t>(picture->size().height), static_cast<uint16_t>(rect.x),
                                static_cast<uint16_t>(rect.y), static_cast<uint16_t>(rect.width),
                                static_cast<uint16_t>(rect.height), static_cast<int16_t>(rect.x),
                                static_cast<int16_t>(rect.y), depth, XCB_IMAGE_FORMAT_Z_PIXMAP, 0, segment_,
                                0);
        }
    } else if (const auto pixels = picture->map(Access::read)) {
        std::ranges::for_each(rects, [&](Rect rect) { send(*pixels, rect); });
    }
    // A round trip ensures that the server has read the pixels. Any request with a reply will do.
    own_reply(::xcb_get_input_focus_reply(connection_, ::xcb_get_input_focus(connection_), nullptr));
}

void X11Window::share(const Buffer& picture) {
    if (std::exchange(shared_picture_, picture.id())) {
        ::xcb_shm_detach(connection_, segment_);
    }
    segment_ = ::xcb_generate_id(connection_);
    auto fd = Fd::duplicate(picture.planes().front().fd.get());
    can_share_ =
        fd && !own_reply(::xcb_request_check(
                  connection_, ::xcb_shm_attach_fd_checked(connection_, segment_, fd->release(), 1)));
}

/// Sends the rectangle in bands that each fit the maximum request length.
void X11Window::send(const Mapping& pixels, Rect rect) {
    const std::ptrdiff_t row_bytes = std::ptrdiff_t{4} * rect.width;
    const std::ptrdiff_t max_bytes =
        std::ptrdiff_t{4} * ::xcb_get_setup(connection_)->maximum_request_length -
        std::ptrdiff_t{sizeof(xcb_put_image_request_t)};
    const auto max_rows = static_cast<std::int32_t>(std::max<std::ptrdiff_t>(max_bytes / row_bytes, 1));
    std::vector<std::uint8_t> band;
    for (std::int32_t top = rect.y; top < rect.bottom(); top += max_rows) {
        const std::int32_t rows = std::min(max_rows, rect.bottom() - top);
        band.clear();
        for (std::ptrdiff_t y = top; y < top + rows; ++y) {
            const std::uint8_t* row = pixels.pixels() + y * pixels.stride() + 4 * rect.x;
            band.insert(band.end(), row, row + row_bytes);
        }
        ::xcb_put_image(connection_, XCB_IMAGE_FORMAT_Z_PIXMAP, window_, context_,
                        static_cast<uint16_t>(rect.width), static_cast<uint16_t>(rows),
                        static_cast<int16_t>(rect.x), static_cast<int16_t>(top), 0, depth,
                        static_cast<uint32_t>(band.size()), band.data());
    }
}

std::optional<DesktopEvent> X11Window::translate(const xcb_generic_event_t& event) const {
    switch (type_of(event)) {
    case XCB_EXPOSE: {
        const auto lost = as<xcb_expose_event_t>(event);
        return Exposed{{lost.x, lost.y, lost.width, lost.height}};
    }
    case XCB_CONFIGURE_NOTIFY: {
        const auto now = as<xcb_configure_notify_event_t>(event);
        return Resized{{std::clamp<std::int32_t>(now.width, 1, limits::buffer_side),
                        std::clamp<std::int32_t>(now.height, 1, limits::buffer_side)}};
    }
    case XCB_CLIENT_MESSAGE:
        if (as<xcb_client_message_event_t>(event).data.data32[0] != close_request_) {
            return std::nullopt;
        }
        return Ended{};
    case XCB_DESTROY_NOTIFY: return Ended{};
    default: return std::nullopt;
    }
}

}  // namespace surface::compositor::window
