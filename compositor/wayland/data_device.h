#pragma once

#include <vector>

#include "compositor/wayland/data_offer.h"

namespace surface::compositor::wayland {

class Surface;

/// The selections: one for each user, except that users with the `clipboard` permission share theirs. Only
/// the client that has the keyboard's focus is offered one.
class Clipboard {
public:
    /// Replaces the selection that the client is offered. A null `source` clears it.
    void set(DataSource* source, const Client& client);
    /// Tells the client that has the focus.
    static void announce(const Context& context);
    /// To a wl_data_device.
    void offer_to(Object& device) const;

private:
    std::vector<Ref<DataSource>> sources_;  ///< The newest is the last.
};

/// Does nothing but cancel the source, unless the serial is of a press or a touch that is still down.
void start_drag(Client& client, DataSource* source, Surface* icon, std::uint32_t serial);
inline constexpr std::string_view drag_icon_kind = "icon";

}  // namespace surface::compositor::wayland
