#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "compositor/base/clock.h"
#include "compositor/base/log.h"
#include "compositor/display/display.h"
#include "compositor/display/kms/card.h"
#include "compositor/display/kms/commits.h"
#include "compositor/display/kms/framebuffers.h"
#include "shared/damage_ring.h"

namespace surface::compositor::kms {

/// A connector, a CRTC and their planes. Test commits and real commits build the same request.
class KmsDisplay final : public Display {
public:
    struct Context {
        Card& card;
        Commits& commits;
        Framebuffers& framebuffers;
        Clock& clock;
        LogOnce& log_once;
        bool allows_direct_scanout = true;
    };

    /// Returns the two composition buffers, which `primary` must be able to scan out.
    using Allocate = std::function<Result<std::array<BufferRef, 2>>(const Plane& primary)>;

    /// Checks the mode with a test commit. Nothing on the screen changes.
    static Result<std::unique_ptr<Display>> open(const Context& context, const KmsConnector& connector,
                                                 const DisplayMode& mode, const Allocate& allocate);
    KmsDisplay(const KmsDisplay&) = delete;
    KmsDisplay& operator=(const KmsDisplay&) = delete;
    ~KmsDisplay() override;

    [[nodiscard]] std::vector<const Plane*> planes() const override;
    [[nodiscard]] bool allows_direct_scanout() const override { return context_.allows_direct_scanout; }
    [[nodiscard]] PlaneState composition_state(bool with_holes) const override;
    bool can_import(const BufferRef& buffer, Format format) override;
    bool test_commit(const Layout& layout) override;

    [[nodiscard]] const DisplayMode& mode() const override { return mode_; }
    Result<> set_mode(const DisplayMode& mode) override;
    [[nodiscard]] Vsync vsync() const override { return model_.vsync(); }
    [[nodiscard]] Retrace retrace_at(Instant present_time) const override;
    void resync_vsync() override;
    Target begin_composition(const Region& damage) override;
    Result<Fence> present(const Layout& layout, const Fence& drawn,
                          std::function<void(Instant)> presented) override;
    void turn_off() override;
    void keep_on_screen() override;

private:
    /// Keeps a plane's buffer alive for as long as it may be scanned out.
    struct Shown {
        const Plane* plane = nullptr;
        BufferRef buffer;
        std::shared_ptr<Framebuffer> framebuffer;
        std::shared_ptr<BufferLock> lock;  ///< Null for the composition.
    };

    /// The arguments of present(), which are kept until the kernel takes the commit.
    struct Frame {
        Layout layout;
        std::vector<Shown> sources;
        Fence drawn;
        std::function<void(Instant)> presented;
        std::optional<Result<Fence>> outcome{};
    };

    /// A commit whose page flip has not completed.
    struct Pending {
        std::uint32_t cookie = 0;
        Instant time;
        Fence fence;
        std::vector<Shown> leaving;
        std::function<void(Instant)> presented;
        std::optional<Instant> shown_at;  ///< The emulated vblank, if the device has no vblanks of its own.
    };

    KmsDisplay(const Context& context, const KmsConnector& connector, const DisplayMode& mode);
    [[nodiscard]] std::vector<Shown> sources_of(const Layout& layout) const;
    [[nodiscard]] std::optional<Request> build(const Layout& layout, std::span<const Shown> sources,
                                               int drawn, std::uint32_t damage) const;
    [[nodiscard]] int test(const Layout& layout) const;
    [[nodiscard]] Blob damage_clips(const Layout& layout) const;
    [[nodiscard]] bool suits_primary(Format format, std::uint32_t stride) const;
    [[nodiscard]] bool inherits_other_layout() const;
    void submit(const std::shared_ptr<Frame>& frame);
    int commit(Frame& frame, std::uint32_t flags, std::uint32_t cookie);
    void on_failure(Frame& frame, int failure);
    void on_flip(const Flip& flip);
    void on_timer();
    void finish(Instant time);
    /// Ends the current frame, and returns everything that may still be on the screen.
    std::vector<Shown> take_shown();
    static void remove_from_screen(const Context& context, std::vector<Shown> shown);

    const Context& context_;
    std::string name_;
    std::uint32_t connector_id_;
    const Crtc* crtc_ = nullptr;
    const Plane* primary_ = nullptr;
    DisplayMode mode_;
    Blob timing_;
    /// The swapchain. Buffer 0 has the latest composition. Two buffers are enough, because a frame starts
    /// only when the previous frame is on screen.
    std::array<BufferRef, 2> buffers_;
    DamageRing damage_ring_;
    bool latest_is_committed_ = false;
    Region uncommitted_damage_;  ///< Where buffer 0 differs from the last composition that was committed.
    VsyncModel model_;
    std::optional<Flip> last_vblank_;
    bool needs_modeset_ = true;
    std::vector<Shown> shown_;        ///< What the last commit put on the planes.
    std::shared_ptr<Frame> waiting_;  ///< Resetting this cancels the commit.
    Watch drawn_;  ///< Delays the commit of `waiting_`, on a device that cannot wait for the renderer itself.
    std::optional<Pending> pending_;
    Timer timer_;
    /// An already signalled fence, used as IN_FENCE_FD for client buffers. It stops the kernel from waiting
    /// for a buffer's implicit fences, which a client could add to after the latch.
    Fence signalled_fence_;
    SignalConnection flipped_;
};

}  // namespace surface::compositor::kms
