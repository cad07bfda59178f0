#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

/// Whether data may pass between the two clients: they are of one user, or both have the `clipboard`
/// permission.
bool may_share_data(const Client& one, const Client& other);

/// A wl_data_source.
class DataSource final : public Object {
public:
    explicit DataSource(const NewId& place);
    DataSource(const DataSource&) = delete;
    DataSource& operator=(const DataSource&) = delete;
    ~DataSource() override;

    /// Reserves the source for a drag or the selection. Posts an error and returns false if the source would
    /// be used for both.
    bool start_use(bool for_drag);
    /// Tells the client that the source is cancelled. Offers of the source stop delivering data.
    void cancel();

    [[nodiscard]] const std::vector<std::string>& types() const { return types_; }
    /// Before version 3 a drag can only copy.
    [[nodiscard]] std::uint32_t actions() const { return actions_.value_or(version() < 3 ? 1 : 0); }
    [[nodiscard]] bool is_cancelled() const { return is_cancelled_; }

private:
    static const void* requests();
    void offer(const char* type);
    void set_actions(std::uint32_t actions);

    std::vector<std::string> types_;
    std::size_t type_bytes_ = 0;
    std::optional<std::uint32_t> actions_;
    bool is_for_drag_ = false;
    bool is_for_selection_ = false;
    bool is_cancelled_ = false;
};

/// A wl_data_offer, for the selection or for a drag. The data goes from client to client through a pipe.
class DataOffer final : public Object {
public:
    /// Sends wl_data_device.data_offer, followed by the source's MIME types.
    DataOffer(const NewId& place, const Object& device, DataSource& source, bool for_drag);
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

    Ref<DataSource> source_;
    bool is_for_drag_;
    bool has_accepted_ = false;
    bool is_dropped_ = false;
    std::uint32_t action_ = 0;
};

class Surface;

/// The selections: one for each user, except that users with the `clipboard` permission share theirs. Only
/// the client that has the keyboard focus is offered a selection.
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
