#pragma once

#include <functional>

#include "compositor/native/ack_batch.h"
#include "compositor/native/input_outbox.h"
#include "compositor/native/queue_ends.h"
#include "compositor/native/transactions.h"
#include "compositor/native/virtual_display.h"
#include "compositor/recovery/recovery.h"
#include "protocol/freshness_backlog.h"

namespace surface::compositor {

class QueueBroker;
class Injection;
class Inspection;
class WindowOutbox;

/// One native client: it hands each request to the part that serves it.
class Session final : public Client, private Peer::Listener {
public:
    /// `on_ended` asks the owner to destroy the session, later.
    Session(Fd socket, Credentials credentials, Charge fds, const ServerContext& context,
            std::function<void(Session&)> on_ended);
    ~Session() override;

    void start() { peer_.start(); }
    void announce_displays();
    /// If it has asked, and may hear of that layer.
    void announce(const FreshnessEvent& event);
    /// Ends whatever rests on a permission that the new privilege lacks.
    void set_privilege(Privilege privilege);

    [[nodiscard]] Owner owner() const override { return owner_; }
    [[nodiscard]] const Privilege& privilege() const override { return privilege_; }
    [[nodiscard]] bool is_restoring() const override { return is_restoring_; }
    [[nodiscard]] bool manages_windows() const override { return windows_ != nullptr; }
    QuotaAllocator& allocator() override { return allocator_; }
    Peer& peer() override { return peer_; }
    void answer(wire::Event event) override;
    void note_applied(wire::Serial serial, std::size_t changes, bool is_urgent) override;
    Charge await_frame() override { return count_in(awaited_frames_); }

private:
    Result<> on_request(wire::Request request, Instant now) override;
    void on_drained() override;
    void on_closed(const Error& reason) override;

    Result<> handle(wire::Request& request);
    Result<> greet(const wire::Request& request);
    // An error refuses the request.
    Result<> serve(wire::Serial serial, const wire::CreateLayer& request);
    Result<> serve(wire::Serial serial, const wire::Destroy& request);
    Result<> serve(wire::Serial serial, wire::Apply& request);
    Result<> serve(wire::Serial serial, const wire::Sync& request);
    Result<> serve(wire::Serial serial, const wire::ListLayers& request);
    Result<> serve(wire::Serial serial, const wire::Capture& request);
    Result<> serve(wire::Serial serial, const wire::ListDisplays& request);
    Result<> serve(wire::Serial serial, const wire::SetPower& request);
    Result<> serve(wire::Serial serial, const wire::AwaitTick& request);
    Result<> serve(wire::Serial serial, const wire::ListFrames& request);
    Result<> serve(wire::Serial serial, const wire::CreateToken& request);
    Result<> serve(wire::Serial serial, const wire::RevokeToken& request);
    Result<> serve(wire::Serial serial, const wire::OpenSurface& request);
    Result<> serve(wire::Serial serial, wire::AddBuffer& request);
    Result<> serve(wire::Serial serial, const wire::DropBuffer& request);
    Result<> serve(wire::Serial serial, const wire::CreateVirtualDisplay& request);
    Result<> serve(wire::Serial serial, const wire::Inject& request);
    Result<> serve(wire::Serial serial, const wire::ListWindows& request);
    Result<> serve(wire::Serial serial, const wire::ManageWindows& request);
    Result<> serve(wire::Serial serial, const wire::FocusWindow& request);
    Result<> serve(wire::Serial serial, const wire::CloseWindow& request);
    Result<> serve(wire::Serial serial, const wire::OpenBroker& request);
    Result<> serve(wire::Serial serial, const wire::AllocateBuffer& request);
    /// An error ends the session.
    Result<> pass(wire::ToDisplay request);

    // In session_control.cpp.
    Result<> serve(wire::Serial serial, const wire::FocusLayer& request);
    Result<> serve(wire::Serial serial, const wire::RemoveLayer& request);
    Result<> serve(wire::Serial serial, const wire::Disconnect& request);
    Result<> serve(wire::Serial serial, const wire::Reload& request);
    ClientRegistry::Member registry_entry();

    // In session_service.cpp.
    Result<> serve(wire::Serial serial, wire::Restore mark);
    Result<> serve(wire::Serial serial, const wire::AdoptLayer& request);
    Result<> serve(wire::Serial serial, const wire::WatchFreshness& request);
    Result<> serve(wire::Serial serial, const wire::Inspect& request);
    void keep_to_rate(Instant now);
    void note_id(wire::Handle handle, LayerId id);

    /// Input, receipts and news. Unless it is `all`, only for as long as there is no backlog.
    void send_unasked(bool all);
    /// Answers Done if it went well.
    Result<> confirm(wire::Serial serial, Result<> outcome);
    Result<> check_unused(wire::Handle handle) const;
    Result<CaptureRequest> resolve(const wire::Capture& request) const;
    [[nodiscard]] DisplayInfo first_display() const;
    /// One more, for as long as the result lives.
    Charge count_in(std::size_t& awaited);
    void update_busy();

    const ServerContext& context_;
    Credentials credentials_;
    Owner owner_;
    Privilege privilege_;
    std::function<void(Session&)> on_ended_;
    std::uint32_t version_ = 0;           ///< Until the hello.
    bool displays_have_changed_ = false;  ///< Since the client was told.
    std::size_t awaited_frames_ = 0;
    std::size_t awaited_captures_ = 0;
    std::optional<Recovery::Member> member_;  ///< If it keeps a ledger.
    AckBatch acks_;
    bool awaits_own_states_ = false;
    bool is_restoring_ = false;
    Deferred sending_{context_.loop, [this] { send_unasked(false); }};
    std::optional<wire::FreshnessBacklog> freshness_;  ///< Once it has asked.
    Rate rate_;
    bool has_been_slowed_ = false;
    Charge fds_;
    QuotaAllocator allocator_;
    Peer peer_;
    OwnLayers layers_;
    QueueEnds queue_ends_;
    Transactions transactions_;
    /// Null for one that the daemon has ended, whose consumer may still send.
    std::map<wire::Handle, std::unique_ptr<VirtualDisplay>> displays_;
    std::map<wire::Handle, std::unique_ptr<QueueBroker>> brokers_;
    InputOutbox input_;
    std::unique_ptr<Injection> injection_;
    /// After the layers, so that the rules have taken back the windows in those before they go.
    std::unique_ptr<WindowOutbox> windows_;
    std::unique_ptr<Inspection> inspection_;
    ClientRegistry::Entry listing_;
};

}  // namespace surface::compositor
