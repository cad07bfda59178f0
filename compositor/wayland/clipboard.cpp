#include "compositor/wayland/clipboard.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstring>

#include "compositor/wayland/client.h"
#include "compositor/wayland/seat.h"
#include "shared/limits.h"

namespace surface::compositor::wayland {
namespace {

/// Accepts only files whose close cannot block. AT_STATX_DONT_SYNC avoids waiting for a FUSE server.
bool can_be_passed_on(const ClientFd& fd) {
    struct statx status{};
    const bool is_pipe =
        ::statx(fd.get(), "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_TYPE, &status) == 0 &&
        S_ISFIFO(status.stx_mode);
    return is_pipe || kind_of(fd.get()) != FdKind::other;
}

}  // namespace

bool may_share_data(const Client& one, const Client& other) {
    return one.owner().uid == other.owner().uid ||
           (one.privilege().has(Permission::clipboard) && other.privilege().has(Permission::clipboard));
}

bool is_mime_type(const char* type) {
    return type == nullptr || std::strlen(type) <= limits::name_bytes;
}

SelectionSource::~SelectionSource() {
    if (is_selection_ && !is_cancelled_) {
        context().clipboard.announce(context());
    }
}

void SelectionSource::offer(const char* type) {
    // The bytes that an `offer` event needs besides the string.
    constexpr std::size_t overhead = 16;
    if (const std::size_t bytes = type_bytes_ + std::strlen(type) + overhead;
        bytes <= max::mime_type_bytes && is_mime_type(type)) {
        types_.emplace_back(type);
        type_bytes_ = bytes;
        set_weight(1 + static_cast<int>(types_.size()));
    }
}

/// A congested client is not asked, as a flood of requests from another client would disconnect it.
void SelectionSource::transfer(const Client& reader, const char* type, const ClientFd& pipe) const {
    if (!is_cancelled_ && may_share_data(client(), reader) && is_mime_type(type) && can_be_passed_on(pipe) &&
        !client().is_congested()) {
        client().relay_fd([&] { send_data(type, pipe.get()); });
    }
}

void SelectionSource::cancel() {
    if (!std::exchange(is_cancelled_, true)) {
        send_cancelled();
    }
}

void Clipboard::set(SelectionSource* source, const Client& client) {
    bool has_changed = false;
    std::erase_if(sources_, [&](const Ref<SelectionSource>& before) {
        const bool is_replaced = before && before.get() != source && may_share_data(before->client(), client);
        if (is_replaced) {
            before->cancel();
            has_changed = true;
        }
        return !before || is_replaced;
    });
    if (source != nullptr && std::ranges::count(sources_, source, &Ref<SelectionSource>::get) == 0) {
        source->is_selection_ = true;
        sources_.emplace_back(source);
        has_changed = true;
    }
    if (has_changed) {
        announce(client.context());
    }
}

SelectionSource* Clipboard::find_for(const Client& client) const {
    SelectionSource* newest = nullptr;
    for (const Ref<SelectionSource>& source : sources_) {
        if (source && may_share_data(source->client(), client)) {
            newest = source.get();
        }
    }
    return newest;
}

void Clipboard::announce(const Context& context) {
    const auto& holder = context.input.focus().holder();
    if (const Surface* focused = holder ? context.surface_of(holder->layer) : nullptr;
        focused != nullptr && focused->client().is_alive()) {
        focused->client().seat().on_selection_changed();
    }
    changed.emit();
}

}  // namespace surface::compositor::wayland
