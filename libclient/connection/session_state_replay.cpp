// The part of SessionState that says it all again.

#include <algorithm>
#include <set>

#include "libclient/connection/session_state.h"
#include "protocol/others.h"

namespace surface::client {
namespace {

constexpr Duration any_timeout = std::chrono::seconds(1);

bool is_plain(const wire::Apply& request) {
    return request.fences.empty() && !request.present_time && !request.hand_over &&
           std::ranges::all_of(request.parts, [](const wire::Apply::Part& part) {
               return !part.merged && part.links.empty() && part.frames.empty() && !wire::names_others(part);
           });
}

}  // namespace

class SessionState::Writer {
public:
    Writer(SessionState& session_state, wire::Serial& last_serial)
        : session_state_(session_state), last_serial_(last_serial) {}

    /// Nothing in it waits for another session, so no two sessions can wait for each other.
    void write_own_state() {
        for (const auto& [handle, layer] : session_state_.layers_) {
            add(layer.creation);
        }
        for (const auto& [id, weak] : session_state_.buffers_) {
            if (BufferRef buffer = weak.lock()) {
                add(wire::AddBuffer{id, std::move(buffer)});
            }
        }
        // Links first: a confined user's z is free only where the layer has a parent.
        in_batches([this](wire::Handle handle, const Layer& layer, wire::Apply::Part& part) {
            for (wire::Apply::Link link : links_of(handle, layer.edits)) {
                // If the host never comes back, its guest must not appear directly under the display.
                link.target = wire::is_of_others(link.target) ? wire::NoParent{} : link.target;
                part.links.push_back(link);
            }
        });
        in_batches([this](wire::Handle handle, const Layer& layer, wire::Apply::Part& part) {
            // New confines may refuse one that lies directly under the display, and must refuse no other.
            const auto& parent = layer.edits.links.front();
            if (!parent || std::holds_alternative<wire::TheDisplay>(*parent)) {
                add_part({.changes = {{handle, layer.edits.change}}}, {});
            } else {
                part.changes.push_back({handle, layer.edits.change});
            }
        });
        for (const auto& [handle, layer] : session_state_.layers_) {
            for (const std::optional<Picture>& picture : layer.pictures) {
                if (picture) {
                    add_part({.frames = {picture->frame}},
                             {.stands_for = {{picture->serial, picture->index}}});
                }
            }
            for (const auto& [token, creation] : layer.tokens) {
                add(creation);
            }
        }
        write_roles();
    }

    /// Each is a request of its own, as one refusal must not take the others with it.
    void write_links_to_others() {
        const std::size_t mark = requests.size();
        add(wire::Restore::offered);
        for (const auto& [handle, layer] : session_state_.layers_) {
            for (const wire::Apply::Link& link : links_of(handle, layer.edits)) {
                if (wire::is_of_others(link.target)) {
                    add_part({.links = {link}}, {.rests_on_others = true});
                }
            }
        }
        for (const auto& [layer, edits] : session_state_.others_) {
            add_part({.changes = {{layer, edits.change}}, .links = links_of(layer, edits)},
                     {.rests_on_others = true});
        }
        for (const auto& [handle, request] : session_state_.opened_) {
            if (!std::holds_alternative<wire::OpenBroker>(request)) {
                add(copy_of(request), {.rests_on_others = true, .reopens = handle});
            }
        }
        const auto opens = [](const auto& entry) {
            return std::holds_alternative<wire::OpenSurface>(entry.second);
        };
        const bool has_own_only = std::ranges::all_of(session_state_.unconfirmed_, [](const auto& entry) {
            return std::ranges::none_of(entry.second.request.parts, wire::names_others);
        });
        if (requests.size() > mark + 1 || !has_own_only ||
            std::ranges::any_of(session_state_.unanswered_, opens)) {
            requests[mark].body = wire::Restore::own_state_restored_waiting;
        }
    }

    /// With `only_plain`, up to the first that could wait or that links layers. Those have most likely been
    /// applied, so they go ahead of what other sessions have set on the same layers.
    void write_unconfirmed(bool only_plain) {
        // A buffer's release goes by its place in the transaction, so a layer that has gone gets a stand-in.
        std::set<wire::Handle> stand_ins;
        for (auto& [serial, entry] : session_state_.unconfirmed_) {
            if (only_plain && !is_plain(entry.request)) {
                break;
            }
            if (serial <= last_written_) {
                continue;
            }
            last_written_ = serial;
            for (wire::Apply::Part& part : entry.request.parts) {
                std::erase_if(part.changes, [this](const auto& change) { return has_gone(change.layer); });
                std::erase_if(part.links, [this](const auto& link) { return has_gone(link.layer); });
                for (wire::Apply::Link& link : part.links) {
                    link.target = has_gone(link.target) ? wire::NoParent{} : link.target;
                }
                for (const wire::Apply::Frame& frame : part.frames) {
                    if (!session_state_.layers_.contains(frame.layer) &&
                        stand_ins.insert(frame.layer).second) {
                        add(wire::CreateLayer{frame.layer, {.name = "destroyed"}});
                    }
                }
            }
            requests.push_back({serial, duplicate(entry.request)});
        }
        for (const wire::Handle handle : stand_ins) {
            add(wire::Destroy{handle});
        }
    }

    std::vector<wire::Request> requests;

private:
    void write_roles() {
        for (const auto& [handle, request] : session_state_.opened_) {
            if (std::holds_alternative<wire::OpenBroker>(request)) {
                add(copy_of(request), {.reopens = handle});
            }
        }

        if (session_state_.manages_windows_) {
            add(wire::ManageWindows{});
        }
        if (session_state_.watches_freshness_) {
            add(wire::WatchFreshness{});
        }
    }

    template <class Ref>
    [[nodiscard]] bool has_gone(const Ref& layer) const {
        const auto* handle = std::get_if<wire::Handle>(&layer);
        return handle != nullptr && !session_state_.layers_.contains(*handle);
    }

    [[nodiscard]] std::vector<wire::Apply::Link> links_of(const wire::LayerRef& layer,
                                                          const Edits& edits) const {
        std::vector<wire::Apply::Link> links;
        for (std::size_t i = 0; i < edits.links.size(); ++i) {
            if (const auto& target = edits.links[i]) {
                links.push_back(
                    {layer, has_gone(*target) ? wire::NoParent{} : *target, static_cast<Relation>(i)});
            }
        }
        return links;
    }

    /// So many layers at a time fit one request, whatever their properties.
    template <class Write>
    void in_batches(Write write) {
        constexpr std::size_t maximum = 1024;
        wire::Apply::Part part;
        for (const auto& [handle, layer] : session_state_.layers_) {
            write(handle, layer, part);
            if (part.changes.size() + part.links.size() >= maximum) {
                add_part(std::exchange(part, {}), {});
            }
        }
        if (part.changes.size() + part.links.size() > 0) {
            add_part(std::move(part), {});
        }
    }

    void add_part(wire::Apply::Part part, const Replayed& replayed) {
        wire::Apply request{.timeout = any_timeout};
        request.parts.push_back(std::move(part));
        add(std::move(request), replayed);
    }

    void add(wire::RequestBody body, const Replayed& replayed = {}) {
        session_state_.replayed_[++last_serial_] = replayed;
        requests.push_back({last_serial_, std::move(body)});
    }

    SessionState& session_state_;
    wire::Serial& last_serial_;
    wire::Serial last_written_ = 0;  ///< Of the unconfirmed.
};

SessionState::Replay SessionState::replay(wire::Serial& last_serial) {
    replayed_.clear();
    Replay replay;
    for (const auto& [use, handle] : pictures_) {
        const auto layer = layers_.find(handle);
        const auto is_that_use = [&use](const std::optional<Picture>& picture) {
            return picture && std::pair(picture->serial, picture->index) == use;
        };
        if (layer == layers_.end() || std::ranges::none_of(layer->second.pictures, is_that_use)) {
            replay.released.push_back(use);
        }
    }

    Writer writer(*this, last_serial);
    writer.write_own_state();
    writer.write_unconfirmed(true);
    writer.write_links_to_others();
    writer.write_unconfirmed(false);
    replay.before_queues = std::move(writer.requests);
    std::erase_if(unanswered_, [&](const auto& entry) {
        const bool is_lost = std::holds_alternative<wire::Inject>(entry.second);
        if (is_lost) {
            replay.lost.push_back(entry.first);
        } else {
            replay.after_queues.push_back({entry.first, copy_of(entry.second)});
        }
        return is_lost;
    });
    return replay;
}

}  // namespace surface::client
