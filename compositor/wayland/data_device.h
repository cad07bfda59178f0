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
    /// Offers the current selection to the client that has the keyboard focus.
    static void announce(const Context& context);
    /// Sends wl_data_device.selection to `device`.
    void offer_to(Object& device) const;

private:
    std::vector<Ref<DataSource>> sources_;  ///< The newest is the last.
};

/// Starts a drag if `serial` belongs to a press or a touch that is still down. Otherwise cancels the source.
void start_drag(Client& client, DataSource* source, Surface* icon, std::uint32_t serial);
inline constexpr std::string_view drag_icon_kind = "icon";

}  // namespace surface::compositor::wayland
