#pragma once

#include <optional>

#include "compositor/wayland/clipboard.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

/// A wl_data_source.
class DataSource final : public SelectionSource {
public:
    explicit DataSource(const NewId& place);

    /// Reserves the source for a drag or the selection. Posts an error and returns false if the source would
    /// be used for both.
    bool start_use(bool for_drag);
    /// Before version 3 a drag can only copy.
    [[nodiscard]] std::uint32_t actions() const { return actions_.value_or(version() < 3 ? 1 : 0); }

private:
    static const void* requests();
    void set_actions(std::uint32_t actions);
    void send_data(const char* type, int fd) const override;
    void send_cancelled() const override;

    std::optional<std::uint32_t> actions_;
    bool is_for_drag_ = false;
    bool is_for_selection_ = false;
};

/// A wl_data_offer, for the selection or for a drag. The data goes from client to client through a pipe.
class DataOffer final : public Object {
public:
    /// Sends wl_data_device.data_offer, followed by the source's MIME types.
    DataOffer(const NewId& place, const Object& device, SelectionSource& data, DataSource* dragged);
    DataOffer(const DataOffer&) = delete;
    DataOffer& operator=(const DataOffer&) = delete;
    ~DataOffer() override;

    /// Call after wl_data_device.enter.
    void announce_actions();
    [[nodiscard]] bool would_take_drop() const {
        return source_ && (version() < 3 || (has_accepted_ && action_ != 0));
    }
    void note_drop() { is_dropped_ = true; }
    /// Detaches the offer from its source. Call this when the drag leaves the surface.
    void withdraw();

private:
    static const void* requests();
    void accept(std::uint32_t serial, const char* type);
    void receive(const char* type, ClientFd pipe);
    void finish();
    void set_actions(std::uint32_t actions, std::uint32_t preferred);
    void choose_action(std::uint32_t actions, std::uint32_t preferred);

    Ref<SelectionSource> data_;
    Ref<DataSource> source_;  ///< Null for the selection.
    bool is_for_drag_;
    bool has_accepted_ = false;
    bool is_dropped_ = false;
    std::uint32_t action_ = 0;
};

class Surface;

/// Sends wl_data_device.selection to `device`.
void offer_selection(Object& device);

/// Starts a drag if `serial` belongs to a press or a touch that is still down. Otherwise cancels the source.
void start_drag(Client& client, DataSource* source, Surface* icon, std::uint32_t serial);
inline constexpr std::string_view drag_icon_kind = "icon";

}  // namespace surface::compositor::wayland
