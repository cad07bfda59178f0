#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <unordered_map>

#include "compositor/compositor.h"
#include "compositor/ipc/layer_queue.h"
#include "compositor/ipc/peer.h"
#include "compositor/ipc/privilege.h"
#include "compositor/ipc/quota.h"

namespace surface::compositor {

/// Every layer's queue, whoever owns it: a privileged client's transaction can resize any.
using LayerQueues = std::unordered_map<LayerId, std::shared_ptr<LayerQueue>>;

/// One native client: it turns requests into changes of the scene, and owns the layers that they create.
class Session final : public Peer::Listener, public std::enable_shared_from_this<Session> {
public:
    struct Context {
        Compositor& compositor;
        EventLoop& loop;
        Allocator& allocator;
        LayerQueues& queues;
        ClientLimits limits;
        std::shared_ptr<Reserves> reserves;
        /// Asks the owner to destroy the session, later.
        std::function<void(Session&)> on_ended;
    };

    Session(Fd socket, Owner owner, Privilege privilege, FdShare fds, Context context);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session() override;

    void start() { peer_.start(); }
    void announce_displays();
    [[nodiscard]] Owner owner() const { return owner_; }

private:
    struct OwnLayer {
        LayerId id{};
        std::optional<Format> queue_format;  ///< Of a buffer layer.
    };

    Result<> on_request(wire::Request request) override;
    void on_drained() override;
    void on_closed(const Error& reason) override;

    Result<> greet(const wire::Request& request);
    // An error refuses the request.
    Result<> serve(wire::Serial serial, const wire::CreateLayer& request);
    Result<> serve(wire::Serial serial, const wire::DestroyLayer& request);
    Result<> serve(wire::Serial serial, const wire::Apply& request);
    Result<> serve(wire::Serial serial, const wire::Sync& request);
    Result<> serve(wire::Serial serial, const wire::ListLayers& request);
    Result<> serve(wire::Serial serial, const wire::Capture& request);
    Result<> serve(wire::Serial serial, const wire::ListDisplays& request);
    Result<> serve(wire::Serial serial, const wire::SetPower& request);
    Result<> serve(wire::Serial serial, const wire::AwaitTick& request);
    Result<> serve(wire::Serial serial, const wire::ListFrames& request);
    // An error ends the session.
    Result<> pass_to_queue(wire::ToQueue request);

    Result<LayerId> resolve(wire::Handle handle) const;
    Result<LayerId> resolve(LayerId id) const;
    Result<SceneTransaction> resolve(const wire::Apply& request) const;
    void destroy(LayerId id);
    std::optional<FrameObserver> observer_for(wire::Serial serial, const wire::Apply& request);
    [[nodiscard]] DisplayInfo first_display() const;
    void update_busy();

    void answer(wire::Event event);
    void note_queue_messages(wire::Handle handle);
    void send_queue_messages(bool as_answers);

    Context context_;
    Owner owner_;
    Privilege privilege_;
    bool greeted_ = false;
    bool displays_have_changed_ = false;  ///< Since the client was told.
    FdShare fds_;
    QuotaAllocator allocator_;
    std::map<wire::Handle, OwnLayer> layers_;
    std::set<LayerId> own_ids_;
    std::set<wire::Handle> queues_with_messages_;
    bool sending_is_deferred_ = false;
    std::size_t awaited_frames_ = 0;
    std::size_t awaited_captures_ = 0;
    Peer peer_;
};

}  // namespace surface::compositor
