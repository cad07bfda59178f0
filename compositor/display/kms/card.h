#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "compositor/base/event_loop.h"
#include "compositor/base/seat.h"
#include "compositor/display/kms/connectors.h"
#include "compositor/display/kms/kms_plane.h"
#include "compositor/display/kms/stale_framebuffers.h"

namespace surface::compositor::kms {

struct Crtc {
    std::uint32_t id = 0;
    std::size_t index = 0;
    Property active, mode, out_fence;
    std::vector<Property> color_tables;  ///< Any that an earlier user may have left set.
};

/// The end of a commit.
struct Flip {
    std::uint32_t cookie = 0;
    Instant time;
    bool is_vblank = false;  ///< A device without vblanks answers as soon as it has the frame.
};

/// A DRM device, and what its displays have to share: connectors, CRTCs, planes and events.
class Card {
public:
    /// `device` is from the seat.
    static Result<std::unique_ptr<Card>> create(std::shared_ptr<Seat> seat, SeatDevice device,
                                                std::string path, EventLoop& loop);
    Card(const Card&) = delete;
    Card& operator=(const Card&) = delete;
    ~Card() = default;

    [[nodiscard]] int fd() const { return device_.fd.get(); }
    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] std::string description() const;
    [[nodiscard]] Seat& seat() const { return *seat_; }
    [[nodiscard]] const std::vector<KmsConnector>& connectors() const { return connectors_; }
    [[nodiscard]] const std::vector<KmsPlane>& planes() const { return planes_; }

    /// False once it is unplugged, or has made way for another driver.
    [[nodiscard]] bool is_present() const;
    void probe();
    /// The fd was a dead daemon's. Call this before making anything with it.
    void clear_out() { stale_framebuffers_ = StaleFramebuffers(fd(), planes_); }
    /// Finds out which planes are in use, after somebody else has had the device.
    void take_over();

    /// A free CRTC for the connector: the one that drives it already, or else one that drives no other
    /// monitor and that the fewest others could use.
    Result<const Crtc*> take_crtc(const KmsConnector& connector, std::function<void(const Flip&)> on_flip);
    void give_back(const Crtc& crtc);
    /// Sets the connector's CRTC, and takes that from any other connector.
    void route(Request& request, std::uint32_t connector_id, const Crtc& crtc, bool on) const;
    /// Call once that has been committed.
    void note_routed(std::uint32_t connector_id, const Crtc& crtc, bool on);

    // A plane that can serve several CRTCs must be off before it changes sides.

    /// Those that it may use now. Planes that could serve several of the CRTCs in use are dealt out among
    /// them.
    [[nodiscard]] std::vector<const Plane*> planes_for(const Crtc& crtc) const;
    [[nodiscard]] bool is_claimed(const Plane& plane, const Crtc& crtc) const;
    void claim(const Layout& layout, const Crtc& crtc);
    void drop_claims(const Crtc& crtc, std::span<const Plane* const> kept);

    /// Delivers the flips that have ended. It does not wait.
    void read_events();
    /// A number that no commit has had.
    std::uint32_t next_cookie() { return ++last_cookie_; }

private:
    Card() = default;
    Result<> read_resources();
    [[nodiscard]] const KmsPlane* primary_for(const Crtc& crtc) const;

    std::shared_ptr<Seat> seat_;
    SeatDevice device_;
    std::string path_;
    std::string driver_;
    Watch events_;
    std::vector<Crtc> crtcs_;
    std::vector<KmsPlane> planes_;
    StaleFramebuffers stale_framebuffers_;
    std::vector<KmsConnector> connectors_;
    std::map<std::uint32_t, std::function<void(const Flip&)>> taken_crtcs_;
    std::map<std::uint32_t, std::uint32_t> crtcs_of_planes_;
    std::uint32_t last_cookie_ = 0;
};

}  // namespace surface::compositor::kms
