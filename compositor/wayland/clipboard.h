#pragma once

#include <string>
#include <vector>

#include "compositor/base/signal.h"
#include "compositor/wayland/object.h"

namespace surface::compositor::wayland {

/// Whether data may pass between the two clients: they are of one user, or both have the `clipboard`
/// permission.
bool may_share_data(const Client& one, const Client& other);

/// Limits the length of a MIME type, which is forwarded to another client and must not fill its socket.
bool is_mime_type(const char* type);

/// What the sources of wl_data_device and of data-control have in common.
class SelectionSource : public Object {
public:
    using Object::Object;
    SelectionSource(const SelectionSource&) = delete;
    SelectionSource& operator=(const SelectionSource&) = delete;
    ~SelectionSource() override;

    void offer(const char* type);
    /// Asks the client to write into the pipe. If it is not asked, the reader sees the end of the file.
    void transfer(const Client& reader, const char* type, const ClientFd& pipe) const;
    /// Tells the client that the source is cancelled. Offers of the source stop delivering data.
    void cancel();

    [[nodiscard]] const std::vector<std::string>& types() const { return types_; }

protected:
    /// The source is put to use, perhaps for the second time.
    void revive() { is_cancelled_ = false; }

private:
    friend class Clipboard;

    virtual void send_data(const char* type, int fd) const = 0;
    virtual void send_cancelled() const = 0;

    std::vector<std::string> types_;
    std::size_t type_bytes_ = 0;
    bool is_selection_ = false;
    bool is_cancelled_ = false;
};

/// The selections: one for each user, except that users with the `clipboard` permission share theirs.
class Clipboard {
public:
    /// Replaces the selection that the client is offered. A null `source` clears it.
    void set(SelectionSource* source, const Client& client);
    /// Null if the client has no selection.
    [[nodiscard]] SelectionSource* find_for(const Client& client) const;
    /// Offers the current selection to the client that has the keyboard focus, and emits `changed`.
    void announce(const Context& context);

    Signal<> changed;

private:
    std::vector<Ref<SelectionSource>> sources_;  ///< The newest is the last.
};

}  // namespace surface::compositor::wayland
