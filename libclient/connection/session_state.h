#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "protocol/messages.h"

namespace surface::client {

/// A replay cache: it derives the session's state in the daemon from the requests and events that pass, so
/// that the state can be sent to a restarted daemon. Queues keep their own state. The class does no I/O.
class SessionState {
public:
    using Buffers = std::map<wire::BufferId, std::weak_ptr<const Buffer>>;

    /// Says who else must see an event that has been recorded.
    struct Routing {
        bool is_for_app = true;
        /// Set if the event answers a replayed request that reopens this handle.
        std::optional<wire::Handle> reopened{};
    };
    /// The caller sends `before_queues`, resumes the queues, and then sends `after_queues`.
    struct Replay {
        std::vector<wire::Request> before_queues;
        std::vector<wire::Request> after_queues;
        std::vector<wire::Serial> lost;  ///< Unanswered requests that are unsafe to repeat.
        /// Transaction buffers that were replaced but not yet released, by serial and frame index. They are
        /// free once no display shows the previous daemon's last frame.
        std::vector<std::pair<wire::Serial, std::uint32_t>> released;
    };

    /// `buffers` lists the buffers that the daemon has, and must outlive this object.
    explicit SessionState(const Buffers& buffers) : buffers_(buffers) {}

    /// May change the request to ask for release events, which the cache needs even if the app does not.
    void record(wire::Request& request);
    /// May rewrite the answer to a replayed request into the answer that the app is still waiting for.
    Routing record(wire::Event& event);

    /// Returns the requests that bring a new daemon to the same state. New serials advance `last_serial`.
    Replay replay(wire::Serial& last_serial);
    /// Returns whether so many transactions are unconfirmed that the app should wait.
    [[nodiscard]] bool is_full() const;
    /// Drops all references to buffers and fences.
    void clear();

private:
    /// A buffer that a transaction set on a layer, kept until the daemon releases it.
    struct ShownBuffer {
        wire::Apply::Frame frame;
        BufferRef buffer;
        wire::Serial serial = 0;
        std::uint32_t index = 0;
    };
    /// The properties and links that this session has set on a layer.
    struct Edits {
        LayerChange change;
        std::array<std::optional<wire::ParentRef>, relation_keys.size()> links;
        wire::Serial last_serial = 0;
    };
    struct Layer {
        wire::CreateLayer creation;
        Edits edits;
        std::array<std::optional<ShownBuffer>, 2> shown_buffers;  ///< The content, then the fallback image.
        std::map<Token, wire::CreateToken> tokens;
        std::optional<TextField> text_field{};
    };
    struct Unconfirmed {
        wire::Apply request;
        std::vector<BufferRef> buffers;  ///< One buffer for each frame of the request.
        std::size_t size = 0;
    };
    struct Replayed {
        /// The request names another session's objects, which may be gone, so a refusal is not reported.
        bool depends_on_others = false;
        std::optional<wire::Handle> reopens{};
        /// The serial and frame index under which the app first sent the replayed buffer.
        std::optional<std::pair<wire::Serial, std::uint32_t>> original_frame{};
    };
    class ReplayWriter;

    void add_transaction(wire::Serial serial, wire::Apply& request);
    void accept(wire::Serial serial);
    Edits* edits_of(const wire::LayerRef& layer, wire::Serial serial);
    void record_answer(wire::Serial serial, const wire::EventBody& answer);
    void adopt(const wire::AdoptLayer& request, const LayerInfo& layer);
    void forget_buffer(wire::Serial serial, std::uint32_t index);
    static Routing translate(const Replayed& replayed, wire::Event& event);

    const Buffers& buffers_;
    std::map<wire::Handle, Layer> layers_;
    std::map<wire::Handle, wire::Serial> awaiting_id_;
    std::map<wire::LayerRef, Edits> foreign_edits_;
    std::map<std::pair<wire::Serial, std::uint32_t>, wire::Handle> unreleased_buffers_;
    std::map<wire::Handle, wire::RequestBody> opened_;  ///< Queue brokers, surfaces and virtual displays.

    bool manages_windows_ = false;
    bool watches_freshness_ = false;
    bool watches_critical_ = false;
    bool watches_window_faults_ = false;

    std::map<wire::Serial, Unconfirmed> unconfirmed_;
    std::size_t unconfirmed_size_ = 0;
    std::map<wire::Serial, wire::RequestBody> unanswered_;
    std::map<wire::Serial, Replayed> replayed_;
};

/// Returns whether this event is the final answer to its request.
bool is_last_answer(const wire::EventBody& event);

}  // namespace surface::client
