#pragma once

#include <functional>

#include "compositor/native/buffer_requests.h"
#include "compositor/native/critical_requests.h"
#include "compositor/native/display_requests.h"
#include "compositor/native/input_requests.h"
#include "compositor/native/layer_requests.h"
#include "compositor/native/operator_requests.h"
#include "compositor/native/restore_requests.h"
#include "compositor/native/window_requests.h"
#include "protocol/event_backlog.h"

namespace surface::compositor {

/// One native client's connection. Session does the handshake, applies back-pressure, and routes each request
/// to one of the `*Requests` classes. To add a request, give one of those classes a serve() overload for it.
/// An error from serve() refuses the request, and the session continues.
class Session final : public Client, private Peer::Listener {
public:
    /// `on_ended` asks the owner to destroy the session, later.
    Session(Fd socket, Clients::Admission admission, const ServerContext& context,
            std::function<void(Session&)> on_ended);

    /// Says what destroying the session will have to do.
    [[nodiscard]] Work work_to_end() const;
    void announce_displays();
    /// Sends the event if the client has sent WatchFreshness, and owns the layer or may list layers.
    void announce(const FreshnessEvent& event);
    /// After a reload, ends every activity that needs a permission which the user has lost.
    void enforce_privilege();

    [[nodiscard]] Owner owner() const override { return admission_.owner; }
    [[nodiscard]] const Privilege& privilege() const override {
        return context_.clients.policy().of(admission_.owner.uid);
    }
    [[nodiscard]] bool is_restoring() const override { return restore_.is_restoring(); }
    [[nodiscard]] bool manages_windows() const override { return window_requests_.is_manager(); }
    QuotaAllocator& allocator() override { return allocator_; }
    Peer& peer() override { return peer_; }
    void answer(wire::Event event) override;
    void note_applied(wire::Serial serial, std::size_t changes, bool is_urgent) override {
        restore_.acknowledge_transaction(serial, changes, is_urgent);
    }
    Charge await_frame() override { return count_awaited(awaited_frames_); }
    Charge await_capture() override { return count_awaited(awaited_captures_); }
    Result<> check_unused(wire::Handle handle) const override;

private:
    [[nodiscard]] Work work_for(const wire::Request& request) const override;
    Result<> on_request(wire::Request request, Instant now) override;
    void on_drained() override;
    void on_closed(const Error& reason) override;
    [[nodiscard]] Work work_to_destroy(wire::Handle handle) const;
    void end_in_its_turn();

    Result<> handle(wire::Request& request);
    Result<> greet(const wire::Request& request);
    Result<> destroy(wire::Handle handle);
    Result<> sync(wire::Serial serial);
    Result<> watch_freshness(wire::Serial serial);
    ClientRegistry::Member registry_entry();
    [[nodiscard]] DisplayInfo first_display() const;

    /// Sends the waiting acknowledgements and the freshness, input and window events. Without `all`, it stops
    /// when the socket is full.
    void send_events(bool all);
    void limit_request_rate(Instant now);
    /// Increments `awaited` until the result is destroyed.
    Charge count_awaited(std::size_t& awaited);
    void update_busy();

    const ServerContext& context_;
    Clients::Admission admission_;
    std::function<void(Session&)> on_ended_;
    Budgets::Task ending_{context_.budgets, admission_.owner.session, [this] { end_in_its_turn(); }};
    bool has_greeted_ = false;
    bool displays_have_changed_ = false;  ///< DisplaysChanged has yet to be sent.
    std::size_t awaited_frames_ = 0;
    std::size_t awaited_captures_ = 0;
    RestoreRequests restore_;
    Deferred next_step_of_ending_{context_.loop, [this] { end_in_its_turn(); }};
    Deferred sending_{context_.loop, [this] { send_events(false); }};
    std::optional<wire::EventBacklog<FreshnessEvent>> freshness_;  ///< Set by WatchFreshness.
    Rate rate_;
    bool has_been_slowed_ = false;
    QuotaAllocator allocator_;
    Peer peer_;
    OwnLayers layers_;
    QueueEnds queue_ends_;
    Transactions transactions_;
    LayerRequests layer_requests_;
    DisplayRequests display_requests_;
    BufferRequests buffer_requests_;
    InputOutbox input_;
    InputRequests input_requests_;
    /// Must be destroyed before `layers_`, so that the window rules take back any windows that the manager
    /// has put under its own layers.
    WindowRequests window_requests_;
    OperatorRequests operator_requests_;
    CriticalRequests critical_requests_{*this, layers_, context_};
    ClientRegistry::Entry listing_;
};

}  // namespace surface::compositor
