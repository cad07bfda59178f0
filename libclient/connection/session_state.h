#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "protocol/messages.h"

namespace surface::client {

/// What a session has in the daemon, worked out from the messages that pass, so that it can be said again to
/// the daemon's successor. Queues keep their own state. It does no I/O, and calls nothing back.
class SessionState {
public:
    using Buffers = std::map<wire::BufferId, std::weak_ptr<const Buffer>>;

    /// Whom an event is for, besides the ledger.
    struct Routing {
        bool is_for_app = true;
        /// It answers a request of replay() that opens this again.
        std::optional<wire::Handle> reopened{};
    };
    /// The queues resume between the two.
    struct Replay {
        std::vector<wire::Request> before_queues;
        std::vector<wire::Request> after_queues;
        std::vector<wire::Serial> lost;  ///< Requests that cannot be made twice, and will get no answer.
        /// Buffers of transactions that have been replaced, by serial and index. They are free once the
        /// last daemon's picture has gone.
        std::vector<std::pair<wire::Serial, std::uint32_t>> released;
    };

    /// `buffers` are those that the daemon has.
    explicit SessionState(const Buffers& buffers) : buffers_(buffers) {}

    /// It may ask for more answers than the app wants.
    void record(wire::Request& request);
    /// It may turn an answer to replay() into the one that the app still waits for.
    Routing record(wire::Event& event);

    /// All that brings a new daemon to the same state. New requests take serials after `last_serial`.
    Replay replay(wire::Serial& last_serial);
    /// Whether so much is unconfirmed that the app had better wait.
    [[nodiscard]] bool is_full() const;
    /// Lets go of all buffers and fences.
    void clear();

private:
    /// A buffer that a transaction has set, until it is released.
    struct ShownBuffer {
        wire::Apply::Frame frame;
        BufferRef buffer;
        wire::Serial serial = 0;
        std::uint32_t index = 0;
    };
    /// What this session has set on a layer, be it its own or another's.
    struct Edits {
        LayerChange change;
        std::array<std::optional<wire::ParentRef>, relation_keys.size()> links;
        wire::Serial last_serial = 0;
    };
    struct Layer {
        wire::CreateLayer creation;
        Edits edits;
        std::array<std::optional<ShownBuffer>, 2> shown_buffers;  ///< Its own, and its fallback.
        std::map<Token, wire::CreateToken> tokens;
    };
    struct Unconfirmed {
        wire::Apply request;
        std::vector<BufferRef> buffers;  ///< One for each frame.
        Instant sent;
        std::size_t size = 0;
    };
    struct Replayed {
        bool depends_on_others = false;  ///< They may have gone, so its refusal is no news.
        std::optional<wire::Handle> reopens{};
        std::optional<std::pair<wire::Serial, std::uint32_t>> original_frame{};  ///< A ShownBuffer.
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
    std::map<wire::Handle, wire::Serial> awaiting_id_;  ///< Layers whose id has not come.
    std::map<wire::LayerRef, Edits> foreign_edits_;
    std::map<std::pair<wire::Serial, std::uint32_t>, wire::Handle> unreleased_buffers_;
    std::map<wire::Handle, wire::RequestBody> opened_;  ///< Doors, surfaces and virtual displays.

    bool manages_windows_ = false;
    bool watches_freshness_ = false;

    std::map<wire::Serial, Unconfirmed> unconfirmed_;
    std::size_t unconfirmed_size_ = 0;
    std::map<wire::Serial, wire::RequestBody> unanswered_;
    std::map<wire::Serial, Replayed> replayed_;
};

/// Not for the messages of queues.
wire::RequestBody copy_of(const wire::RequestBody& body);
/// With duplicates of its fences, and without its ties: by a restart, most of those have had their frames.
wire::Apply duplicate(const wire::Apply& request);

/// Whether no other event follows this one for the same request.
bool is_last_answer(const wire::EventBody& event);

}  // namespace surface::client
