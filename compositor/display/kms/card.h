#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "compositor/base/deferred.h"
#include "compositor/base/event_loop.h"
#include "compositor/base/seat.h"
#include "compositor/base/worker.h"
#include "compositor/display/kms/connectors.h"
#include "compositor/display/kms/kms_plane.h"

namespace surface::compositor::kms {

struct Crtc {
    std::uint32_t id = 0;
    std::size_t index = 0;
    Property active, mode, out_fence;
    /// Reset on a modeset, because a previous DRM master may have set them.
    std::vector<Property> color_tables;
};

/// A page-flip event, which completes a commit.
struct Flip {
    std::uint32_t crtc = 0;
    std::uint32_t cookie = 0;
    Instant time;  ///< It is 0 if the kernel has no timestamp, as after a modeset on some drivers.
    /// The count of vblanks. It is 0 if the device has no vblanks, and sends the event immediately, but see
    /// Quirks::has_uncounted_vblanks.
    std::uint32_t sequence = 0;
};

/// A DRM device and the resources that its displays share: connectors, CRTCs, planes and events.
class Card {
public:
    /// `device` must have been opened through `seat`. Blocks until the connectors have been probed.
    static Result<std::unique_ptr<Card>> create(std::shared_ptr<Seat> seat, SeatDevice device,
                                                std::string path, EventLoop& loop,
                                                Worker::Threading threading = Worker::Threading::own_thread);
    Card(const Card&) = delete;
    Card& operator=(const Card&) = delete;
    ~Card() = default;

    [[nodiscard]] int fd() const { return device_.fd.get(); }
    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] std::string description() const;
    [[nodiscard]] const Quirks& quirks() const { return quirks_; }
    [[nodiscard]] EventLoop& loop() const { return loop_; }
    [[nodiscard]] Seat& seat() const { return *seat_; }
    [[nodiscard]] const std::vector<KmsConnector>& connectors() const { return connectors_; }
    [[nodiscard]] const std::vector<KmsPlane>& planes() const { return planes_; }

    /// Returns false once the device is unplugged or another driver has replaced it.
    [[nodiscard]] bool is_present() const;
    /// Probes the connectors on the card's thread, and then emits `connectors_changed`.
    void probe();
    /// Blocks, so call this only before any display is open.
    void probe_now() { set_connectors(probe_connectors(fd())); }
    /// A probe holds the kernel's connection_mutex, which each modeset and each test of a modeset needs.
    [[nodiscard]] bool is_probing() const { return is_probing_; }
    /// Whether a probe that was asked for has not ended.
    [[nodiscard]] bool awaits_probe() const { return is_probing_ || wants_probe_; }
    /// Counts a link failure, so that the connector's display is opened again.
    void note_failure(std::uint32_t connector_id);
    /// Removes the framebuffer on the card's thread. While the kernel has a reference to the framebuffer,
    /// which it keeps for a moment after a flip, the removal needs all of the device's locks.
    void remove_framebuffer(std::uint32_t id);
    /// Calls `then` once the framebuffers given to remove_framebuffer() are off the screen.
    void after_removals(MoveOnlyFunction<void()> then);
    /// Frees the objects that a previous daemon left on an inherited fd, which the kernel would keep until
    /// the fd is closed. A framebuffer stays until it leaves the screen. Call this before creating any
    /// object.
    void free_stale_objects();
    /// Reads which CRTC each plane is attached to. Call it after another DRM master has used the device.
    void take_over();

    /// Reserves a free CRTC for the connector. It prefers the CRTC that already drives the connector, then
    /// one that drives no other monitor, then the one that the fewest connectors can use.
    Result<const Crtc*> take_crtc(const KmsConnector& connector);
    void release_crtc(const Crtc& crtc);
    /// Attaches the connector to the CRTC if `on` is set, and detaches every other connector from the CRTC.
    void route(Request& request, std::uint32_t connector_id, const Crtc& crtc, bool on) const;
    /// Call this after the request from route() has been committed.
    void note_routed(std::uint32_t connector_id, const Crtc& crtc, bool on);

    // A plane must be disabled before it moves to another CRTC, so each CRTC claims the planes that it uses.

    /// The planes that the CRTC may use now. Planes that several active CRTCs support are distributed
    /// round-robin.
    [[nodiscard]] std::vector<const Plane*> planes_for(const Crtc& crtc) const;
    [[nodiscard]] bool is_claimed(const Plane& plane, const Crtc& crtc) const;
    void claim(const Layout& layout, const Crtc& crtc);
    void drop_claims(const Crtc& crtc, std::span<const Plane* const> kept);

    /// Dispatches the pending page-flip events, without blocking.
    void read_events();

    Signal<> connectors_changed;
    Signal<const Flip&> flipped;

private:
    Card(EventLoop& loop, Worker::Threading threading);
    Result<> read_resources();
    void set_connectors(std::vector<KmsConnector> connectors);
    void free_stale_framebuffers();
    [[nodiscard]] const KmsPlane* primary_for(const Crtc& crtc) const;

    EventLoop& loop_;
    std::shared_ptr<Seat> seat_;
    SeatDevice device_;
    std::string path_;
    std::string driver_;
    Quirks quirks_;
    Watch events_;
    std::vector<Crtc> crtcs_;
    std::vector<KmsPlane> planes_;
    std::vector<std::uint32_t> stale_framebuffers_;
    std::vector<KmsConnector> connectors_;
    std::set<std::uint32_t> taken_crtcs_;
    std::map<std::uint32_t, std::uint32_t> crtcs_of_planes_;
    bool is_probing_ = false;
    bool wants_probe_ = false;
    Deferred report_failures_;
    Worker worker_;  ///< The last member, because its jobs use the device.
};

}  // namespace surface::compositor::kms
