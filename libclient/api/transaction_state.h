#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "libclient/api/control_state.h"
#include "shared/fail.h"

namespace surface::client {

/// The contents of a Transaction. Setters record the first error, and sending reports it.
class TransactionState {
public:
    template <class T>
    void set(const SurfaceControl& layer, T LayerProperties::* member, const std::type_identity_t<T>& value) {
        if (const auto* target = use(layer)) {
            check(*target, parts_.back().changes[target->ref].set(member, value));
        }
    }

    void link(const SurfaceControl& layer, Relation relation, wire::ParentRef other);
    void link(const SurfaceControl& layer, Relation relation, const SurfaceControl& other);
    void set_buffer(const SurfaceControl& layer, BufferRef buffer, FrameOptions options,
                    std::function<void(Fence)> on_release);
    void set_fallback(const SurfaceControl& layer, BufferRef image);
    void wait_for(Fence fence);
    void wait_until(std::optional<Instant> time) { present_time_ = std::max(present_time_, time); }
    void add_resize_sync(const SurfaceControl& layer);
    void merge(TransactionState other);
    void merge(const Token& handed_over) { parts_.push_back({.merged = handed_over}); }
    void join(const std::shared_ptr<Connection>& connection);

    // Each of these three functions consumes the contents.
    Result<> apply();
    Result<Presentation> apply_and_wait();
    Result<Token> hand_over();

    TransactionCallbacks callbacks;
    std::optional<Duration> timeout;
    std::optional<std::uint32_t> queue;

private:
    struct Frame {
        wire::Handle layer{};
        BufferRef buffer;
        FrameOptions options;
        std::function<void(Fence)> on_release;
        bool is_fallback = false;  ///< Only a fallback frame may have a null buffer.
    };

    struct Part {
        std::optional<Token> merged;
        std::map<wire::LayerRef, LayerChange> changes;
        std::map<std::pair<wire::LayerRef, Relation>, wire::ParentRef> links;
        std::vector<Frame> frames;
    };

    /// Returns null if `layer` has been moved from.
    const ControlAccess::State* use(const SurfaceControl& layer);
    void check(const ControlAccess::State& layer, const LayerChange& change);
    void record_error(Error error);
    Result<wire::Apply> take_request();
    Result<wire::Serial> send(Connection::Lock& lock, wire::Apply request);

    std::shared_ptr<Connection> connection_;
    std::vector<Part> parts_{1};
    std::vector<Fence> fences_;
    std::optional<Instant> present_time_;
    std::set<wire::LayerRef> resize_syncs_;
    std::optional<Error> first_error_;
};

}  // namespace surface::client
