#pragma once

#include "compositor/wayland/data_offer.h"

namespace surface::compositor::wayland {

class Surface;

/// The selection. Only the client that has the keyboard's focus is offered it.
class Clipboard {
public:
    void set(DataSource* source, const Context& context);
    /// Tells the client that has the focus.
    static void announce(const Context& context);
    /// To a wl_data_device.
    void offer_to(Object& device) const;

private:
    Ref<DataSource> source_;
};

/// Does nothing but cancel the source, unless the serial is of a press or a touch that is still down.
void start_drag(Client& client, DataSource* source, Surface* icon, std::uint32_t serial);
inline constexpr std::string_view drag_icon_kind = "icon";

}  // namespace surface::compositor::wayland
